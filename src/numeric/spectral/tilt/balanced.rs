//! Steep tilts of a slotted chain, whose root is set by its heaviest cycle.
//!
//! With μ the mean weight of that cycle and b what each state gains on its best way there, the
//! tilted matrix is similar to e^μ times the one with entries P\[i, j\]·exp(wⱼ − μ + bⱼ − bᵢ). No
//! exponent in it is positive and each row has one that is 0, so its root is of ordinary size.

use super::form::{Form, Tilt};
use crate::numeric::cycle_mean::Value;
use crate::numeric::spectral::general::{Loaded, Problem};
use crate::numeric::spectral::groups::Groups;
use crate::numeric::spectral::inverse::ENTRY_RANGE;
use crate::numeric::spectral::lanes::{assign, refill};
use crate::numeric::spectral::rows::Rows;
use crate::numeric::spectral::scalar::Scalar;
use crate::numeric::spectral::structure::Structure;
use crate::numeric::spectral::wide::Wide;
use crate::numeric::spectral::workspace::Buffers;

/// Weights closer together than this are solved as fast without balancing.
const MIN_SPREAD: f64 = 30.0;
/// Balancing rounds on the scale of the spread, so the root must be at least this share of it.
const MIN_ROOT: f64 = 1.0 / 16.0;

struct Balanced<'a> {
    tilt: &'a Tilt<'a>,
    groups: &'a Groups,
    mean: f64,
    values: &'a [Value],
}

impl Balanced<'_> {
    fn factor<T: Scalar>(&self, row: usize, column: usize) -> T {
        let gain = self.values[column].bias - self.values[row].bias;
        T::exp(gain + (self.tilt.weights[column] - self.mean))
    }
}

impl Problem for Balanced<'_> {
    fn pattern(&self) -> &Rows {
        &self.tilt.chain.moves
    }

    fn groups(&self) -> &Groups {
        self.groups
    }

    fn load<T: Scalar>(&self, matrix: &mut Loaded<T>) -> bool {
        // An entry of 0 stays 0 even if its factor overflows.
        let entry = |row: usize, column: usize, share: f64| {
            if share > 0.0 {
                self.factor::<T>(row, column).times(share)
            } else {
                T::ZERO
            }
        };
        let stays = self.tilt.chain.stays().iter().enumerate();
        assign(
            &mut matrix.diagonal,
            stays.map(|(state, &stay)| entry(state, state, stay)),
        );
        matrix.moves.assign_mapped(self.pattern(), entry);
        matrix.row_sums.clear();
        matrix.column_sums.clear();
        matrix.leeway = self.tilt.leeway;
        let moves = matrix.moves.entries.iter().map(|entry| &entry.1);
        moves
            .chain(&matrix.diagonal)
            .all(|&entry| (T::ONE + entry).is_within(ENTRY_RANGE))
    }
}

impl Tilt<'_> {
    /// The root, with the vector left in the buffers. `None` unless the tilt is steep.
    pub(super) fn by_balancing(&self, structure: &Structure, buffers: &mut Buffers) -> Option<f64> {
        let (chain, spread) = (self.chain, self.heaviest - self.lightest);
        if self.form != Form::Plain || spread < MIN_SPREAD {
            return None;
        }
        let values = buffers.policy.solve(self.weights, |state| {
            let stay = (chain.stay(state) > 0.0).then_some(state);
            chain.moves(state).map(|(next, _)| next).chain(stay)
        });
        let mean = values[0].mean;
        if mean.abs() < MIN_ROOT * spread {
            return None;
        }
        round_to_one_grid(values);
        let problem = Balanced {
            tilt: self,
            groups: &structure.groups,
            mean,
            values,
        };

        let general = &mut buffers.general;
        refill(&mut general.narrow.vector, chain.len(), 1.0);
        let solved = structure.solve(&problem, general, None);
        general.narrow.vector.fill(1.0);
        let root = mean + solved.ok()?.root.ln();
        let entries = general.wide.vector.iter().zip(problem.values);
        assign(
            &mut buffers.vector,
            entries.map(|(&entry, value)| entry * Wide::exp(value.bias)),
        );
        (root.abs() >= MIN_ROOT * spread).then_some(root)
    }
}

/// Rounds the biases so that their differences are exact, and cancel exactly around any cycle.
fn round_to_one_grid(values: &mut [Value]) {
    let offset = 4.0
        * values
            .iter()
            .fold(0.0, |most: f64, value| most.max(value.bias.abs()));
    for value in values {
        value.bias = (value.bias + offset) - offset;
    }
}
