//! A pivot of s·I − A, from whichever of its row's sum and its diagonal entry holds more digits.

use super::scalar::Scalar;

/// A row's sum is given up once elimination has put this many times its entries through it.
const MAX_STRAIN: f64 = 8.0;

/// What the value given for each state is.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Given {
    /// Its diagonal entry.
    #[default]
    Diagonal,
    /// The sum of its row. Pivots then come from sums, as in the method of Grassmann, Taksar and
    /// Heyman, and moves far slower than others in the same row lose no digits.
    RowSum,
}

/// What elimination keeps of a row besides its entries.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Pivot<T> {
    /// The shift less the diagonal entry, before elimination.
    diagonal: T,
    /// The shift less the row's sum, as elimination updates it.
    slack: T,
    /// The largest term to pass through the sum so far, and the most that it can bear. Terms grow,
    /// and cancel, where the Perron vector spans many decades.
    strain: T,
    limit: T,
}

impl<T: Scalar> Pivot<T> {
    /// For a row whose `given` value is `under` the shift, and whose other entries sum to `leaves`.
    #[inline(always)]
    pub(super) fn new(given: Given, under: T, leaves: T) -> Self {
        match given {
            Given::Diagonal => Self {
                diagonal: under,
                ..Self::default()
            },
            Given::RowSum => Self {
                diagonal: under + leaves,
                slack: under,
                strain: T::ZERO,
                limit: (under.magnitude() + leaves).times(MAX_STRAIN),
            },
        }
    }

    /// Takes in `multiplier` times a row that is settled.
    #[inline(always)]
    pub(super) fn absorb(&mut self, multiplier: T, earlier: &Self) {
        self.slack += multiplier * earlier.slack;
        self.strain = self.strain.larger(multiplier * earlier.strain);
    }

    /// The pivot, now that the row `returns` so much to its diagonal and `leaves` to later states.
    #[inline(always)]
    pub(super) fn settle(&mut self, given: Given, returns: T, leaves: impl FnOnce() -> T) -> T {
        let mut pivot = self.diagonal - returns;
        if given == Given::RowSum {
            let leaves = leaves();
            if self.strain <= self.limit {
                pivot = self.slack + leaves;
            } else {
                self.slack = pivot - leaves;
            }
            // From here on it is the size of the terms that this row puts through others.
            self.strain = pivot.larger(leaves);
        }
        pivot
    }
}
