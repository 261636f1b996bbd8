//! The two kinds of number that the solvers run on: `f64` while it suffices, then [`Wide`].

use std::fmt::Debug;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use super::wide::Wide;

pub(super) trait Scalar:
    Copy
    + Debug
    + Default
    + PartialOrd
    + Add<Output = Self>
    + AddAssign
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    const ZERO: Self;
    const ONE: Self;

    fn of(value: f64) -> Self;
    fn of_wide(value: Wide) -> Self;
    fn to_f64(self) -> f64;
    fn to_wide(self) -> Wide;
    fn exp(exponent: f64) -> Self;
    fn sqrt(self) -> Self;
    fn is_finite(self) -> bool;

    /// Whether this is positive and finite and, if the type can overflow, between 1/`limit` and
    /// `limit`.
    fn is_within(self, limit: f64) -> bool;

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        if other > self { other } else { self }
    }

    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    #[inline(always)]
    fn magnitude(self) -> Self {
        self.larger(-self)
    }

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        self * Self::of(factor)
    }
}

impl Scalar for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }

    fn of_wide(value: Wide) -> Self {
        value.to_f64()
    }

    #[inline(always)]
    fn to_f64(self) -> f64 {
        self
    }

    #[inline(always)]
    fn to_wide(self) -> Wide {
        Wide::of(self)
    }

    fn exp(exponent: f64) -> Self {
        exponent.exp()
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        self.sqrt()
    }

    #[inline(always)]
    fn is_finite(self) -> bool {
        self.is_finite()
    }

    #[inline(always)]
    fn is_within(self, limit: f64) -> bool {
        self >= 1.0 / limit && self <= limit
    }
}
