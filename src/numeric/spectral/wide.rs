//! Floating point without overflow or underflow.

use std::cmp::Ordering;
use std::f64::consts::LN_2;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use super::scalar::Scalar;

/// A number with the digits of an `f64` and an exponent that does not overflow:
/// mantissa · 2^(512 · level), with the mantissa's magnitude in [2⁻²⁵⁶, 2²⁵⁶).
///
/// The level seldom changes, so an operation costs one on `f64` and a well predicted branch, and
/// rounds as that one does.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Wide {
    mantissa: f64,
    level: i64,
}

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

const STEP: f64 = power_of_two(512);
const HALF_STEP: f64 = power_of_two(256);
const LN_STEP: f64 = 512.0 * LN_2;
/// What [`LN_STEP`] loses to rounding.
const LN_STEP_REST: f64 = 512.0 * 2.319_046_813_846_299_6e-17;
/// The level of 0, and minus that of infinity. Twice it still fits an `i64`.
const ZERO_LEVEL: i64 = -(1 << 60);

impl Wide {
    /// The largest magnitude of a logarithm, with room for products of a few such numbers.
    pub(super) const MAX_LN: f64 = 1e19;

    #[inline(always)]
    fn new(mantissa: f64, level: i64) -> Self {
        if (1.0 / HALF_STEP..HALF_STEP).contains(&mantissa.abs()) {
            Self { mantissa, level }
        } else {
            Self::renormalised(mantissa, level)
        }
    }

    #[cold]
    fn renormalised(mantissa: f64, level: i64) -> Self {
        if mantissa == 0.0 || (mantissa.is_finite() && level < ZERO_LEVEL / 2) {
            Self::ZERO
        } else if !mantissa.is_finite() || level > -ZERO_LEVEL / 2 {
            Self {
                mantissa: mantissa * f64::INFINITY,
                level: -ZERO_LEVEL,
            }
        } else if mantissa.abs() < 1.0 {
            Self::new(mantissa * STEP, level - 1)
        } else {
            Self::new(mantissa / STEP, level + 1)
        }
    }

    pub(super) fn ln(self) -> f64 {
        let level = self.level as f64;
        level * LN_STEP + (level * LN_STEP_REST + self.mantissa.ln())
    }

    /// Keeps a product or quotient's level where the next one cannot overflow it.
    #[inline(always)]
    fn bounded(level: i64) -> i64 {
        level.clamp(ZERO_LEVEL, -ZERO_LEVEL)
    }
}

impl Default for Wide {
    fn default() -> Self {
        Self::ZERO
    }
}

impl Scalar for Wide {
    const ZERO: Self = Self {
        mantissa: 0.0,
        level: ZERO_LEVEL,
    };
    const ONE: Self = Self {
        mantissa: 1.0,
        level: 0,
    };

    #[inline(always)]
    fn of(value: f64) -> Self {
        Self::new(value, 0)
    }

    fn of_wide(value: Wide) -> Self {
        value
    }

    #[inline]
    fn to_f64(self) -> f64 {
        match self.level {
            0 => self.mantissa,
            1 => self.mantissa * STEP,
            2 => self.mantissa * STEP * STEP,
            3.. => self.mantissa * f64::INFINITY,
            -1 => self.mantissa / STEP,
            -2 => self.mantissa / STEP / STEP,
            _ => 0.0,
        }
    }

    #[inline(always)]
    fn to_wide(self) -> Wide {
        self
    }

    fn exp(exponent: f64) -> Self {
        if exponent.abs() < 700.0 {
            return Self::of(exponent.exp());
        }
        let exponent = exponent.clamp(-Self::MAX_LN, Self::MAX_LN);
        let level = (exponent / LN_STEP).round();
        let rest = (-level).mul_add(LN_STEP, exponent) - level * LN_STEP_REST;
        Self::new(rest.clamp(-700.0, 700.0).exp(), level as i64)
    }

    fn sqrt(self) -> Self {
        let odd = if self.level & 1 == 1 { HALF_STEP } else { 1.0 };
        Self::new(self.mantissa.sqrt() * odd, self.level >> 1)
    }

    fn is_finite(self) -> bool {
        self.mantissa.is_finite()
    }

    fn is_within(self, _: f64) -> bool {
        self.mantissa > 0.0 && self.is_finite()
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        match self.level - other.level {
            0 => Self::new(self.mantissa + other.mantissa, self.level),
            1 => Self::new(self.mantissa + other.mantissa / STEP, self.level),
            -1 => Self::new(self.mantissa / STEP + other.mantissa, other.level),
            2.. => self,
            _ => other,
        }
    }
}

impl AddAssign for Wide {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Neg for Wide {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self {
            mantissa: -self.mantissa,
            ..self
        }
    }
}

impl Sub for Wide {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let level = Self::bounded(self.level + other.level);
        Self::new(self.mantissa * other.mantissa, level)
    }
}

impl Div for Wide {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let level = Self::bounded(self.level - other.level);
        Self::new(self.mantissa / other.mantissa, level)
    }
}

impl PartialOrd for Wide {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        match self.level.cmp(&other.level) {
            Ordering::Equal => self.mantissa.partial_cmp(&other.mantissa),
            Ordering::Greater => self.mantissa.partial_cmp(&0.0),
            Ordering::Less => 0.0.partial_cmp(&other.mantissa),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_rounds_as_f64_does_where_both_can() {
        let values = [
            -3e200, -1.5, 0.0, 5e-324, 7e-160, 1e-77, 0.3, 1.2e77, 2e154, 1e308,
        ];
        for (a, b) in values.iter().flat_map(|&a| values.map(|b| (a, b))) {
            let (x, y) = (Wide::of(a), Wide::of(b));
            assert_eq!(x.to_f64(), a);
            assert_eq!(x.partial_cmp(&y), a.partial_cmp(&b));
            for (wide, plain) in [
                (x + y, a + b),
                (x - y, a - b),
                (x * y, a * b),
                (x / y, a / b),
            ] {
                assert!(!plain.is_normal() || wide.to_f64() == plain, "{a} and {b}");
            }
            assert_eq!(x.magnitude().sqrt().to_f64(), a.abs().sqrt());
        }
    }

    #[test]
    fn wide_keeps_its_digits_far_outside_f64() {
        let product = (0..1000).fold(Wide::ONE, |product, _| product * Wide::exp(-500.0));
        assert!(((product / Wide::exp(-5e5)).to_f64() - 1.0).abs() < 2e-13);
        assert!((product.ln() / -5e5 - 1.0).abs() < 1e-15);
        assert!((Wide::exp(1e18).ln() / 1e18 - 1.0).abs() < 1e-15);
    }
}
