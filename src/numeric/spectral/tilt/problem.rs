//! A tilted chain as the general solver reads it.

use super::form::{Form, Tilt};
use crate::numeric::spectral::general::{Loaded, Problem};
use crate::numeric::spectral::groups::Groups;
use crate::numeric::spectral::inverse::ENTRY_RANGE;
use crate::numeric::spectral::lanes::{assign, most};
use crate::numeric::spectral::rows::Rows;
use crate::numeric::spectral::scalar::Scalar;

/// A tilted chain with the groups of its states.
pub(super) struct TiltProblem<'a>(pub(super) &'a Tilt<'a>, pub(super) &'a Groups);

impl Problem for TiltProblem<'_> {
    fn pattern(&self) -> &Rows {
        &self.0.chain.moves
    }

    fn groups(&self) -> &Groups {
        self.1
    }

    fn load<T: Scalar>(&self, matrix: &mut Loaded<T>) -> bool {
        let Loaded {
            moves,
            diagonal,
            row_sums,
            weights,
            column_sums,
            leeway,
        } = matrix;
        let (tilt, chain) = (self.0, self.0.chain);
        *leeway = tilt.leeway;
        // The factors borrow the room of the weights until the moves are written.
        tilt.write(weights, column_sums, diagonal);
        moves.assign_mapped(&chain.moves, |_, column, value| {
            weights[column].times(value)
        });
        row_sums.clear();
        if tilt.form == Form::Sums {
            row_sums.extend((0..chain.len()).map(|state| tilt.row_sum(state, column_sums)));
        }
        let fits =
            most([column_sums], |[lift]| lift.magnitude()).is_within(ENTRY_RANGE * ENTRY_RANGE);
        if self.1.count() > 1 && tilt.is_slight() {
            assign(
                weights,
                (0..chain.len()).map(|state| T::of_wide(chain.wide_stationary(state))),
            );
        } else {
            column_sums.clear();
        }
        fits
    }
}
