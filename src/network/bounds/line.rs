//! A straight line over a log MGF.

use std::iter::Sum;
use std::ops::Add;

/// The bound offset + growth·t on log E\[exp(±θA(t))\].
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Line {
    pub(crate) offset: f64,
    pub(crate) growth: f64,
}

impl Line {
    pub(super) fn at(self, time: f64) -> f64 {
        self.offset + self.growth * time
    }
}

impl Add for Line {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            offset: self.offset + other.offset,
            growth: self.growth + other.growth,
        }
    }
}

impl Sum for Line {
    fn sum<I: Iterator<Item = Self>>(lines: I) -> Self {
        lines.fold(Self::default(), Self::add)
    }
}
