//! The result of a Perron solve.

use std::fmt;

use super::lanes::{assign, most};
use super::scalar::Scalar;
use super::wide::Wide;

/// The Perron root of a non-negative matrix, bounds that enclose it, and its right vector.
///
/// [`perron_root`](super::perron_root) returns it.
#[derive(Debug, Clone, PartialEq)]
pub struct PerronRoot {
    pub(super) value: f64,
    pub(super) lower: f64,
    pub(super) upper: f64,
    pub(super) vector: Vec<f64>,
    /// Empty unless a positive entry of the vector underflows.
    pub(super) ln_vector: Vec<f64>,
}

impl PerronRoot {
    /// No result yet.
    pub(super) const EMPTY: Self = Self {
        value: 0.0,
        lower: 0.0,
        upper: 0.0,
        vector: Vec::new(),
        ln_vector: Vec::new(),
    };

    /// The spectral radius λ, which is also the largest real eigenvalue.
    #[must_use]
    pub fn value(&self) -> f64 {
        self.value
    }

    /// A proved lower bound on λ, with rounding allowed for.
    #[must_use]
    pub fn lower(&self) -> f64 {
        self.lower
    }

    /// A proved upper bound on λ, with rounding allowed for.
    #[must_use]
    pub fn upper(&self) -> f64 {
        self.upper
    }

    /// A non-negative v with A·v = λ·v, scaled so that its largest entry is 1.
    ///
    /// For an irreducible matrix it is unique and positive, although entries under 1e-308 underflow:
    /// see [`Self::ln_vector`]. Each row of the equation holds to relative accuracy, however small
    /// its entry.
    #[must_use]
    pub fn vector(&self) -> &[f64] {
        &self.vector
    }

    /// The logarithms of [`Self::vector`], which never underflow. An entry is −∞ only where the
    /// vector of a reducible matrix is exactly 0.
    #[must_use]
    pub fn ln_vector(&self) -> Vec<f64> {
        if self.ln_vector.is_empty() {
            self.vector.iter().map(|value| value.ln()).collect()
        } else {
            self.ln_vector.clone()
        }
    }

    #[inline]
    pub(super) fn set_root(&mut self, root: Enclosure) {
        (self.value, self.lower, self.upper) = (root.value, root.lower, root.upper);
    }

    pub(super) fn set_vector<T: Scalar>(&mut self, vector: &[T]) {
        let largest = most([vector], |[value]| value);
        assign(
            &mut self.vector,
            vector.iter().map(|&value| (value / largest).to_f64()),
        );
        let mut pairs = self.vector.iter().zip(vector);
        if pairs.any(|(&scaled, &value)| scaled < f64::MIN_POSITIVE && value > T::ZERO) {
            let scaled = vector
                .iter()
                .map(|value| value.to_wide() / largest.to_wide());
            assign(&mut self.ln_vector, scaled.map(Wide::ln));
        }
    }
}

impl fmt::Display for PerronRoot {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{:?} in [{:?}, {:?}]",
            self.value, self.lower, self.upper
        )
    }
}

/// A root and proved bounds on it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Enclosure {
    pub(super) value: f64,
    pub(super) lower: f64,
    pub(super) upper: f64,
}

impl Enclosure {
    pub(super) fn exact(value: f64) -> Self {
        Self {
            value,
            lower: value,
            upper: value,
        }
    }

    /// Widens the `least` and `most` computed (A·v)ᵢ/vᵢ for rounding. Each is a sum of `terms`
    /// non-negative products, with a few more operations, and each operation errs by half an ε.
    #[inline]
    pub(super) fn of_ratios<T: Scalar>(value: T, least: T, most: T, terms: usize) -> Self {
        let rounding = (terms / 2 + 6) as f64 * f64::EPSILON;
        // The outward steps matter only to subnormal roots.
        let lower = least.times(1.0 - rounding).to_f64().next_down().max(0.0);
        let upper = most.times(1.0 + rounding).to_f64().next_up();
        let value = value.larger(least).smaller(most).to_f64();
        Self {
            value,
            lower,
            upper,
        }
    }

    /// Whether two sums of `terms` non-negative numbers differ by no more than typical rounding.
    pub(super) fn are_equal<T: Scalar>(least: T, most: T, terms: usize) -> bool {
        most - least <= most.times((2 + terms.isqrt()) as f64 * f64::EPSILON)
    }

    /// Encloses the larger of two roots.
    pub(super) fn larger(self, other: Self) -> Self {
        Self {
            value: self.value.max(other.value),
            lower: self.lower.max(other.lower),
            upper: self.upper.max(other.upper),
        }
    }
}
