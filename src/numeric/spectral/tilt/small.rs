//! Tilted chains small enough to solve on the stack.

use super::form::{Form, Tilt};
use crate::numeric::spectral::lanes::refill;
use crate::numeric::spectral::pivot::Given;
use crate::numeric::spectral::squaring::{self, MAX_SQUARED, with_padding};
use crate::numeric::spectral::structure::Structure;
use crate::numeric::spectral::three_state::{Cubic, each};

/// The cubic serves while it magnifies rounding by less than this in the root.
const CUBIC_MAGNIFICATION: f64 = 8.0;
/// Squaring serves while it magnifies rounding by less than these in the root and in the vector.
const ROOT_MAGNIFICATION: f64 = 32.0;
const VECTOR_MAGNIFICATION: f64 = 512.0;

impl Tilt<'_> {
    /// The root of a small chain, and whether it is exact.
    pub(super) fn on_the_stack(
        &self,
        structure: &Structure,
        ln_vector: Option<&mut Vec<f64>>,
    ) -> Option<(f64, bool)> {
        let size = self.weights.len();
        if self.lightest == self.heaviest {
            if let Some(ln_vector) = ln_vector {
                refill(ln_vector, size, 0.0);
            }
            return Some((self.heaviest, true));
        }
        if size == 3
            && ln_vector.is_none()
            && let Some(root) = self.by_cubic()
        {
            return Some((root, true));
        }
        if size
            > if structure.birth_death {
                MAX_SQUARED / 2
            } else {
                MAX_SQUARED
            }
        {
            return None;
        }
        with_padding!(size, by_squaring(self, ln_vector))
    }

    fn by_cubic(&self) -> Option<f64> {
        let states = each(|state, _, _| self.state::<f64>(state));
        let mut moves = [[0.0; 3]; 3];
        for (target, row) in moves.iter_mut().zip(self.chain.moves.rows()) {
            row.iter()
                .for_each(|&(column, value)| target[column] = value * states[column].factor);
        }
        let cubic = if self.form == Form::Sums {
            let lifts = each(|state, _, _| states[state].lift);
            Cubic::new(
                &moves,
                Given::RowSum,
                each(|state, _, _| self.row_sum(state, &lifts)),
            )
        } else {
            Cubic::new(
                &moves,
                Given::Diagonal,
                each(|state, _, _| states[state].diagonal),
            )
        };
        let found = cubic.root()?;
        let root = self.root(found.value);
        // The eigenvalue's slope against the root.
        let slope = match self.form {
            _ if !self.chain.discrete => 1.0,
            Form::Plain => found.value,
            _ => 1.0 + found.value,
        };
        let accurate = found.sensitivity <= CUBIC_MAGNIFICATION * root.abs() * slope;
        (accurate && !self.cancels(root)).then_some(root)
    }
}

fn by_squaring<const N: usize>(
    tilt: &Tilt<'_>,
    ln_vector: Option<&mut Vec<f64>>,
) -> Option<(f64, bool)> {
    let (chain, size) = (tilt.chain, tilt.weights.len().min(N));
    let mut columns = [[0.0; N]; N];
    let (mut factors, mut lifts, mut vector) = ([0.0; N], [0.0; N], [0.0; N]);
    for state in 0..size {
        let tilted = tilt.state::<f64>(state);
        (factors[state], lifts[state], columns[state][state]) =
            (tilted.factor, tilted.lift, tilted.diagonal);
    }
    for (row, moves) in chain.moves.rows().enumerate() {
        for &(column, value) in moves {
            columns[column][row] = value * factors[column];
        }
    }
    let squared = squaring::solve(&mut columns, &mut vector[..size])?;
    let root = tilt.root_from_vector(|state| lifts[state], &vector[..size])?;

    let magnification = 0.2 * (1_u64 << squared.squarings) as f64;
    let accurate = if let Some(ln_vector) = ln_vector {
        chain.write_ln_vector(&vector[..size], ln_vector);
        magnification <= VECTOR_MAGNIFICATION
    } else {
        // Whatever the vector's error, the root is right on the scale of the shifted matrix.
        let scale = if tilt.form == Form::Plain {
            1.0
        } else {
            squared.most
        };
        magnification <= ROOT_MAGNIFICATION || scale <= ROOT_MAGNIFICATION * root.abs()
    };
    (accurate || magnification * f64::EPSILON <= tilt.leeway).then_some((root, accurate))
}
