//! A validated, irreducible Markov chain.

use std::sync::OnceLock;

use super::lanes::sum;
use super::matrix::{SparseMatrix, SquareMatrix, bad_entry, checked_size};
use super::rows::Rows;
use super::scalar::Scalar;
use super::structure::Structure;
use super::wide::Wide;
use crate::{Error, check};

/// A row whose sum is off by this share of its moves is not just typed to few decimals.
const SUSPECT_MISS: f64 = 0.02;

/// An irreducible chain in discrete or continuous time. It is defined by its moves between
/// different states, so that a chain that rarely moves loses no digits to its diagonal.
#[derive(Debug, Clone)]
pub(crate) struct Chain {
    pub(super) discrete: bool,
    pub(super) moves: Rows,
    /// Four values for each state, in one allocation: see [`Column`].
    table: Vec<f64>,
    /// The stationary law, if it underflows in the table.
    wide_law: Vec<Wide>,
    /// How to solve the chain, unless it has a closed form.
    pub(super) structure: Option<Box<Structure>>,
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
        let (mut table, mut upright) = (vec![0.0; 4 * size], false);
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
            let (leave, wanted) = (total(entries), f64::from(u8::from(discrete)));
            let miss = (leave + diagonal - wanted).abs();
            if !upright && miss > (SUSPECT_MISS * leave).min(check::SUM_TOLERANCE) + 1e-15 {
                check_orientation(name, matrix, size, wanted)?;
                upright = true;
            }
            (table[row], table[size + row]) = if discrete {
                settle_probabilities(row, entries, diagonal)?
            } else {
                settle_rates(row, entries, diagonal)?
            };
        }
        check_irreducible(name, &moves)?;
        let mut chain = Self {
            discrete,
            moves,
            table,
            wide_law: Vec::new(),
            structure: None,
            reversed: OnceLock::new(),
        };
        match size {
            1 => chain.set_law(&mut [Wide::ONE]),
            2 => chain.set_law(&mut [1, 0].map(|other| Wide::of(chain.leave(other)))),
            _ => {
                let (structure, mut law) = Structure::with_law(&chain.moves)?;
                chain.structure = Some(Box::new(structure));
                chain.set_law(&mut law);
            }
        }
        Ok(chain)
    }

    /// Scales `law` to sum to 1, and stores it.
    fn set_law(&mut self, law: &mut [Wide]) {
        let total = sum([law], |[mass]| mass);
        let (plain, ln) = self.table[2 * law.len()..].split_at_mut(law.len());
        for ((mass, plain), ln) in law.iter_mut().zip(plain).zip(ln) {
            *mass = *mass / total;
            (*plain, *ln) = (mass.to_f64(), mass.ln());
        }
        if !self.stationary().iter().all(|mass| mass.is_normal()) {
            self.wide_law = law.to_vec();
        }
    }

    /// The stationary probability of `state`, without underflow.
    #[inline]
    pub(super) fn wide_stationary(&self, state: usize) -> Wide {
        let plain = || Wide::of(self.stationary()[state]);
        self.wide_law.get(state).copied().unwrap_or_else(plain)
    }

    #[inline]
    fn column(&self, column: Column) -> &[f64] {
        &self.table[column as usize * self.len()..][..self.len()]
    }

    /// [`Self::leave`] of every state.
    #[inline]
    pub(super) fn leaves(&self) -> &[f64] {
        self.column(Column::Leave)
    }

    /// [`Self::stay`] of every state.
    #[inline]
    pub(super) fn stays(&self) -> &[f64] {
        self.column(Column::Stay)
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

    /// The transition matrix or the generator. It rebuilds an equal chain.
    pub(crate) fn matrix(&self) -> SparseMatrix {
        let mut rows = Rows::default();
        for state in 0..self.len() {
            let diagonal = Some((state, self.stay(state))).filter(|entry| entry.1 != 0.0);
            let moves = self.moves.row(state);
            let (before, after) = moves.split_at(moves.partition_point(|entry| entry.0 < state));
            rows.entries
                .extend(before.iter().chain(&diagonal).chain(after));
            rows.end_row();
        }
        SparseMatrix { rows }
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
        match self.structure.as_deref() {
            None
            | Some(Structure {
                birth_death: true, ..
            }) => self,
            Some(structure) => self
                .reversed
                .get_or_init(|| Box::new(self.reverse(structure))),
        }
    }

    fn reverse(&self, structure: &Structure) -> Self {
        let mut moves = self.moves.transposed();
        for state in 0..self.len() {
            let span = moves.span(state);
            for (source, value) in &mut moves.entries[span] {
                let flow = self.wide_stationary(*source).times(*value);
                // The floor keeps the chain irreducible.
                *value = (flow / self.wide_stationary(state))
                    .to_f64()
                    .max(f64::from_bits(1));
            }
        }
        Self {
            discrete: self.discrete,
            structure: Some(Box::new(structure.reversed(&moves))),
            moves,
            table: self.table.clone(),
            wide_law: self.wide_law.clone(),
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

/// Refuses a matrix whose columns sum to `wanted` far better than its rows. The tolerance alone
/// would pass a transposed chain that rarely moves.
#[cold]
fn check_orientation(
    name: &str,
    matrix: &impl SquareMatrix,
    size: usize,
    wanted: f64,
) -> Result<(), Error> {
    let (mut rows, mut columns) = (vec![-wanted; size], vec![-wanted; size]);
    for (row, miss) in rows.iter_mut().enumerate() {
        for (column, value) in matrix.stored_row(row) {
            *miss += value;
            columns[column] += value;
        }
    }
    let [rows, columns] =
        [rows, columns].map(|sums| sums.iter().map(|miss| miss.abs()).sum::<f64>());
    if columns < 1e-3 * rows {
        let value = format_args!("its columns sum to {wanted}, and its rows do not");
        let reason = "row i must hold the moves out of state i, so transpose it";
        return Err(Error::invalid_input(name, value, reason));
    }
    Ok(())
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
