//! The computed distribution of the backlog.

use std::fmt;

use super::table::{Estimated, Table, ln_checked_floor};
use crate::{Bounds, Error, check};

/// The computed tail is compared with the bounds at about this many levels.
const CHECKED_LEVELS: usize = 512;

/// The stationary backlog's distribution, from
/// [`Queue::backlog_distribution`](crate::Queue::backlog_distribution).
///
/// It is a numerical result with an estimated error, not a proof, but it never leaves the queue's
/// proved [bounds](crate::Queue::bounds).
#[derive(Clone, PartialEq)]
pub struct BacklogDistribution {
    pub(super) table: Table,
    pub(super) bounds: Bounds,
    pub(super) mean: f64,
    pub(super) relative_error: f64,
}

impl BacklogDistribution {
    pub(super) fn new(solved: Estimated<Table>, bounds: Bounds) -> Self {
        let table = solved.value;
        // Holding the tail within the bounds must not hide an error that they reveal.
        let floor = ln_checked_floor(table.ln_tail(0.0));
        let spans = table
            .spans()
            .step_by(1 + table.pieces.len() / CHECKED_LEVELS);
        let excess = spans.map(|(piece, width)| {
            let level = (piece.start + width / 2.0) * table.unit;
            let ln_tail = table.ln_tail(level).max(floor);
            (ln_tail - bounds.ln_upper(level).max(floor)).max(bounds.ln_lower(level) - ln_tail)
        });
        let excess = excess.fold(0.0, f64::max).exp_m1();
        Self {
            relative_error: solved.error.max(excess).min(f64::MAX),
            mean: (table.mean().max(bounds.mean_backlog_lower())).min(bounds.mean_backlog_upper()),
            table,
            bounds,
        }
    }

    /// P(Q > `level`). It is 1 below 0, and for NaN.
    #[must_use]
    pub fn tail(&self, level: f64) -> f64 {
        let tail = self.ln_tail(level).exp();
        tail.max(self.bounds.lower(level))
            .min(self.bounds.upper(level))
    }

    /// ln P(Q > `level`), which does not underflow.
    ///
    /// Far past the tails that [`relative_error`](Self::relative_error) covers, it goes on at the
    /// decay rate.
    #[must_use]
    pub fn ln_tail(&self, level: f64) -> f64 {
        if level.is_nan() || level < 0.0 {
            return 0.0;
        }
        let ln_tail = self.table.ln_tail(level).max(self.bounds.ln_lower(level));
        ln_tail.min(self.bounds.ln_upper(level))
    }

    /// The quantile: the least level x ≥ 0 with P(Q > x) ≤ `probability`.
    ///
    /// # Errors
    /// Unless `probability` lies strictly between 0 and 1.
    pub fn buffer_for(&self, probability: f64) -> Result<f64, Error> {
        check::open_probability("probability", probability)?;
        let meets = |bits: u64| self.tail(f64::from_bits(bits)) <= probability;
        // Non-negative floats are ordered as their bits.
        let (mut low, mut high) = (0, f64::MAX.to_bits());
        while low < high {
            let middle = low.midpoint(high);
            if meets(middle) {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        Ok(self.table.snapped(f64::from_bits(high)))
    }

    /// The mean backlog E\[Q\].
    #[must_use]
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// An estimate of the largest relative error of the mean and of the tail, down to 1e-12 or to
    /// a thousandth of P(Q > 0), whichever is less. Where it is large, that is nearly always
    /// owed to the levels next to a jump of the tail.
    #[must_use]
    pub fn relative_error(&self) -> f64 {
        self.relative_error
    }
}

/// Leaves out the table, which has thousands of entries.
impl fmt::Debug for BacklogDistribution {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("BacklogDistribution"))
            .field("mean", &self.mean)
            .field("relative_error", &self.relative_error)
            .field("bounds", &self.bounds)
            .finish_non_exhaustive()
    }
}

impl fmt::Display for BacklogDistribution {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "P(Q > 0) = {:.4e}, mean backlog {:.4e}, relative error about {:.0e}",
            self.tail(0.0),
            self.mean,
            self.relative_error
        )
    }
}
