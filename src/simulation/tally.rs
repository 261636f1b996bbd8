//! Sums over independent replications, and the interval that follows from them.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// What one replication saw. The estimate is the sum of the parts over the sum of the wholes.
///
/// Both should be divided by the replication's length, so that runs of any length can be merged.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Ratio {
    pub(crate) part: f64,
    pub(crate) whole: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Tally {
    pub(super) count: u64,
    pub(super) part: f64,
    pub(super) whole: f64,
    pub(super) part_squared: f64,
    pub(super) whole_squared: f64,
    pub(super) product: f64,
}

impl Tally {
    pub(super) fn add(&mut self, Ratio { part, whole }: Ratio) {
        let (part_squared, whole_squared, product) = (part * part, whole * whole, part * whole);
        self.absorb(&Self {
            count: 1,
            part,
            whole,
            part_squared,
            whole_squared,
            product,
        });
    }

    pub(super) fn absorb(&mut self, other: &Self) {
        self.count = self.count.saturating_add(other.count);
        self.part += other.part;
        self.whole += other.whole;
        self.part_squared += other.part_squared;
        self.whole_squared += other.whole_squared;
        self.product += other.product;
    }

    /// The tally if every part had been multiplied by `factor`.
    pub(super) fn scaled(&self, factor: f64) -> Self {
        Self {
            part: self.part * factor,
            part_squared: self.part_squared * factor * factor,
            product: self.product * factor,
            ..*self
        }
    }

    pub(super) fn value(&self) -> f64 {
        if self.whole > 0.0 {
            self.part / self.whole
        } else {
            0.0
        }
    }

    /// How many replications would give this variance if each that counted gave the same part.
    pub(super) fn effective_count(&self) -> f64 {
        let usable = self.part_squared > 0.0 && self.part_squared.is_finite() && self.whole > 0.0;
        if usable {
            self.part / self.part_squared * self.part
        } else {
            0.0
        }
    }

    /// The standard error of the ratio, by the delta method.
    pub(super) fn standard_error(&self) -> f64 {
        if self.count < 2 || self.whole <= 0.0 {
            return f64::INFINITY;
        }
        let (value, count) = (self.value(), self.count as f64);
        let residual =
            self.part_squared - 2.0 * value * self.product + value * value * self.whole_squared;
        if residual.is_nan() {
            f64::INFINITY
        } else {
            (residual.max(0.0) * count / (count - 1.0)).sqrt() / self.whole
        }
    }

    /// The half-width of a 95% interval, in standard errors. Replications that saw nothing say
    /// little about the variance, so the degrees of freedom follow the effective count.
    pub(super) fn coverage_factor(&self) -> f64 {
        let freedom = (self.effective_count() - 1.0).clamp(1.0, 1e4);
        StudentsT::new(0.0, 1.0, freedom).map_or(f64::INFINITY, |law| law.inverse_cdf(0.975))
    }
}
