//! A validated, irreducible Markov chain.

use std::sync::OnceLock;

use super::matrix::{SquareMatrix, bad_entry, checked_size};
use super::rows::Rows;
use crate::{Error, check};

/// An irreducible chain in discrete or continuous time. It is defined by its moves between
/// different states, so that a chain that rarely moves loses no digits to its diagonal.
#[derive(Debug, Clone)]
pub(crate) struct Chain {
    pub(super) discrete: bool,
    pub(super) moves: Rows,
    /// Four values for each state, in one allocation: see [`Column`].
    table: Vec<f64>,
    reversed: OnceLock<Box<Chain>>,
}

/// The parts of [`Chain::table`].
#[derive(Clone, Copy)]
enum Column {
    Leave,
    Stay,
    Stationary,
    LnStationary,
}

impl PartialEq for Chain {
    fn eq(&self, other: &Self) -> bool {
        self.discrete == other.discrete
            && self.moves == other.moves
            && self.column(Column::Stay) == other.column(Column::Stay)
    }
}

impl Chain {
    /// A chain from transition probabilities whose rows sum to 1 within [`check::SUM_TOLERANCE`].
    pub(crate) fn discrete(transition: &impl SquareMatrix) -> Result<Self, Error> {
        Self::read("transition matrix", transition, true)
    }

    /// A chain from a generator whose rows sum to 0 within [`check::SUM_TOLERANCE`] of their rates.
    pub(crate) fn continuous(generator: &impl SquareMatrix) -> Result<Self, Error> {
        Self::read("generator", generator, false)
    }

    fn read(name: &str, matrix: &impl SquareMatrix, discrete: bool) -> Result<Self, Error> {
        let size = checked_size(name, matrix)?;
        let mut moves = Rows::default();
        let mut table = vec![0.0; 4 * size];
        for row in 0..size {
            let mut diagonal = 0.0;
            for (column, value) in matrix.stored_row(row) {
                if !value.is_finite() {
                    return Err(bad_entry(name, row, column, value, "must be finite"));
                } else if column == row {
                    diagonal = value;
                } else if value < 0.0 {
                    return Err(bad_entry(name, row, column, value, "must be at least 0"));
                } else if value > 0.0 {
                    moves.entries.push((column, value));
                }
            }
            moves.end_row();
            let span = moves.span(row);
            let entries = &mut moves.entries[span];
            (table[row], table[size + row]) = if discrete {
                settle_probabilities(row, entries, diagonal)?
            } else {
                settle_rates(row, entries, diagonal)?
            };
        }
        check_irreducible(name, &moves)?;
        let (law, ln_law) = table[2 * size..].split_at_mut(size);
        super::tilt::stationary(&moves, law, ln_law)?;
        let reversed = OnceLock::new();
        Ok(Self {
            discrete,
            moves,
            table,
            reversed,
        })
    }

    #[inline]
    fn column(&self, column: Column) -> &[f64] {
        &self.table[column as usize * self.len()..][..self.len()]
    }

    /// The number of states.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.moves.len()
    }

    /// The other states that `state` moves to, each with its positive probability or rate.
    pub(crate) fn moves(&self, state: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.moves.row(state).iter().copied()
    }

    /// The sum of [`Self::moves`].
    #[inline]
    pub(crate) fn leave(&self, state: usize) -> f64 {
        self.column(Column::Leave)[state]
    }

    /// The diagonal entry: a probability, or minus [`Self::leave`].
    #[inline]
    pub(crate) fn stay(&self, state: usize) -> f64 {
        self.column(Column::Stay)[state]
    }

    /// The non-zero entries, diagonal included, in order. They rebuild an equal chain.
    pub(crate) fn triplets(&self) -> Vec<(usize, usize, f64)> {
        let diagonal = (0..self.len()).map(|state| (state, state, self.stay(state)));
        let mut triplets: Vec<_> = self.moves.triplets().chain(diagonal).collect();
        triplets.retain(|&(.., value)| value != 0.0);
        triplets.sort_by_key(|&(row, column, _)| (row, column));
        triplets
    }

    /// The stationary law, each entry to relative accuracy until it underflows.
    #[inline]
    pub(crate) fn stationary(&self) -> &[f64] {
        self.column(Column::Stationary)
    }

    /// Logarithms of the stationary law, all finite.
    #[inline]
    pub(crate) fn ln_stationary(&self) -> &[f64] {
        self.column(Column::LnStationary)
    }

    /// The chain run backwards in time.
    pub(crate) fn reversed(&self) -> &Self {
        if self.len() <= 2 {
            return self;
        }
        self.reversed.get_or_init(|| Box::new(self.reverse()))
    }

    fn reverse(&self) -> Self {
        let (law, ln_law) = (self.stationary(), self.ln_stationary());
        let mut moves = self.moves.transposed();
        for state in 0..self.len() {
            let span = moves.span(state);
            let entries = &mut moves.entries[span];
            for (source, value) in entries.iter_mut() {
                let flow = law[*source] * *value;
                *value = if flow.is_normal() && law[*source].min(law[state]).is_normal() {
                    flow / law[state]
                } else {
                    (ln_law[*source] - ln_law[state] + value.ln()).exp()
                };
            }
            // Reversal keeps the time spent in a state. The floor keeps the chain irreducible.
            let scale = self.leave(state) / total(entries);
            for (_, value) in entries {
                *value = (*value * scale).max(f64::from_bits(1));
            }
        }
        Self {
            discrete: self.discrete,
            moves,
            table: self.table.clone(),
            reversed: OnceLock::new(),
        }
    }
}

fn total(entries: &[(usize, f64)]) -> f64 {
    entries.iter().fold(0.0, |sum, &(_, value)| sum + value)
}

/// Makes a row sum to 1, and returns the probabilities of leaving and of staying.
fn settle_probabilities(
    row: usize,
    entries: &mut [(usize, f64)],
    diagonal: f64,
) -> Result<(f64, f64), Error> {
    let rounding = (entries.len() + 4) as f64 * f64::EPSILON;
    // A diagonal computed as 1 minus the rest can round to just under 0.
    if diagonal < -rounding {
        return Err(bad_entry(
            "transition matrix",
            row,
            row,
            diagonal,
            "must be at least 0",
        ));
    }
    let mut stay = diagonal.max(0.0);
    let sum = total(entries) + stay;
    if (sum - 1.0).abs() > check::SUM_TOLERANCE + rounding {
        let name = format_args!("sum of row {row} of the transition matrix");
        let reason = format_args!("must be 1, within {}", check::SUM_TOLERANCE);
        return Err(Error::invalid_input(name, sum, reason));
    }
    if (sum - 1.0).abs() > rounding {
        entries.iter_mut().for_each(|(_, value)| *value /= sum);
        stay /= sum;
    }
    let leave = total(entries);
    // The smaller of the two holds the digits.
    Ok((leave, if leave <= 0.5 { 1.0 - leave } else { stay }))
}

/// Checks that a row sums to 0, and returns the rate of leaving and the diagonal that it implies.
fn settle_rates(row: usize, entries: &[(usize, f64)], diagonal: f64) -> Result<(f64, f64), Error> {
    let leave = total(entries);
    if leave.is_finite() && (leave + diagonal).abs() <= check::SUM_TOLERANCE * leave {
        return Ok((leave, 0.0 - leave));
    }
    let name = format_args!("sum of row {row} of the generator");
    let reason = format_args!("must be 0, so the diagonal entry must be {:?}", 0.0 - leave);
    Err(Error::invalid_input(name, leave + diagonal, reason))
}

fn check_irreducible(name: &str, moves: &Rows) -> Result<(), Error> {
    let size = moves.len();
    if moves.entries.len() == size * (size - 1) {
        return Ok(());
    }
    let gap = (first_unreached(moves).map(|state| (0, state)))
        .or_else(|| first_unreached(&moves.transposed()).map(|state| (state, 0)));
    gap.map_or(Ok(()), |(from, to)| {
        let value = format_args!("state {from} never leads to state {to}");
        let reason = "the chain must be irreducible, with a path from every state to every other";
        Err(Error::invalid_input(name, value, reason))
    })
}

/// A state that no path from state 0 reaches.
fn first_unreached(moves: &Rows) -> Option<usize> {
    let mut reached = vec![false; moves.len()];
    reached[0] = true;
    let mut pending = vec![0];
    while let Some(state) = pending.pop() {
        for &(next, _) in moves.row(state) {
            if !std::mem::replace(&mut reached[next], true) {
                pending.push(next);
            }
        }
    }
    reached.iter().position(|reached| !reached)
}
