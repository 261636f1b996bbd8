//! The vector of a birth-death matrix: a running product of ratios of pivots, taken outwards from
//! its heaviest state, which cannot underflow.

use super::{Pivots, RANGE, Tridiagonal};
use crate::numeric::spectral::lanes::refill;
use crate::numeric::spectral::pivot::Given;
use crate::numeric::spectral::scalar::Scalar;
use crate::numeric::spectral::wide::Wide;

impl Tridiagonal {
    /// Sets `vector` to the right vector of `root`. `entry(row, column, stored)` gives the entries
    /// next to the diagonal without underflow.
    pub(in crate::numeric::spectral) fn vector(
        &mut self,
        root: f64,
        entry: impl Fn(usize, usize, f64) -> Wide,
        vector: &mut Vec<Wide>,
    ) -> Option<()> {
        let (low, high) = self.row_sums();
        let moves = f64::from(self.given == Given::RowSum);
        // Only row sums blur the root. Beside a diagonal, their spread may be mere bad scaling.
        let blur = moves * 1e-9 * (high - low);
        let mut nudge = 0.0;
        let (shift, twist) = (0..40).find_map(|_| {
            let shift = root + nudge;
            nudge = (4.0 * nudge).max(f64::EPSILON * root.abs().max(blur));
            let twist = match self.given {
                Given::Diagonal => self.twist::<false>(shift),
                Given::RowSum => self.twist::<true>(shift),
            };
            twist.map(|twist| (shift, twist))
        })?;
        refill(vector, self.values.len(), Wide::ONE);
        let mut sound = true;
        let mut ratio = |row: usize, column: usize, added: f64, onward: f64| {
            let pivot = shift - self.values[row] + added + moves * onward;
            sound &= pivot.is_within(RANGE * RANGE);
            entry(row, column, onward) * Wide::of(1.0 / pivot)
        };
        let mut value = Wide::ONE;
        for row in (0..twist).rev() {
            value = value * ratio(row, row + 1, self.above[row], self.up[row]);
            vector[row] = value;
        }
        value = Wide::ONE;
        for (row, target) in vector.iter_mut().enumerate().skip(twist + 1) {
            value = value * ratio(row, row - 1, self.below[row], self.down[row]);
            *target = value;
        }
        sound.then_some(())
    }

    /// Eliminates from both ends, and returns the row at which to join them: the one with the
    /// smallest last pivot among those reached by positive pivots from both sides.
    fn twist<const SUMS: bool>(&mut self, shift: f64) -> Option<usize> {
        let size = self.values.len();
        self.above.resize(size, 0.0);
        self.below.resize(size, 0.0);
        let (mut forward, mut backward) = (Pivots::<SUMS>::START, Pivots::<SUMS>::START);
        let (mut first, mut last) = (0, size - 1);
        for (row, mirror) in (0..size).zip((0..size).rev()) {
            self.above[row] = forward.step(shift - self.values[row], self.down[row], self.up[row]);
            self.below[mirror] = backward.step(
                shift - self.values[mirror],
                self.up[mirror],
                self.down[mirror],
            );
            if forward.inverse < 0.0 {
                last = last.min(row);
            }
            if backward.inverse < 0.0 {
                first = first.max(mirror);
            }
        }
        let residual =
            |row: usize| (shift - self.values[row] + self.above[row] + self.below[row]).abs();
        let rows = (first..last + 1).map(|row| (row, residual(row)));
        rows.reduce(|best, row| if row.1 < best.1 { row } else { best })
            .map(|best| best.0)
    }
}
