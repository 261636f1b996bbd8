//! Finds a chain's stationary law, and with it the method that suits the chain.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::general::{Effort, General, Problem, Solved, Stage, too_hard};
use super::groups::Groups;
use super::inverse::{ENTRY_RANGE, Guess, VECTOR_RANGE, normalise};
use super::jacobi::Stop;
use super::lanes::{all_within, assign, least, most, refill};
use super::operator::SparseInflow;
use super::plan::{Plan, Planner};
use super::rows::Rows;
use super::scalar::Scalar;
use super::squaring::MAX_SQUARED;
use super::wide::Wide;
use crate::Error;

/// How closely iterations from two starts must agree on the stationary law.
const AGREEMENT: f64 = 2e-12;

/// What is known of a chain of three states or more.
#[derive(Debug, Clone, Default)]
pub(super) struct Structure {
    /// Whether it moves only to the next state up or down.
    pub(super) birth_death: bool,
    /// The plan of elimination, for a chain on which iteration is slow or cannot be trusted.
    pub(super) plan: Option<Arc<Plan>>,
    pub(super) groups: Groups,
    /// The moves, if iteration suits the chain and they are dense.
    pub(super) dense: Option<DMatrix<f64>>,
}

impl Structure {
    /// The structure of an irreducible chain, and its stationary law up to scale.
    pub(super) fn with_law(moves: &Rows) -> Result<(Self, Vec<Wide>), Error> {
        let mut structure = Self::default();
        if moves
            .triplets()
            .all(|(row, column, _)| row.abs_diff(column) == 1)
        {
            structure.birth_death = true;
            return Ok((structure, birth_death_law(moves)));
        }
        let (mut planner, mut plan) = (Planner::default(), Plan::default());
        let mut iteration = (moves.len() > MAX_SQUARED).then(|| {
            let mut inflow = SparseInflow::default();
            inflow.read(moves);
            structure.groups.find(moves.len(), &inflow);
            Iteration::new(moves)
        });
        for effort in Effort::ladder(moves.entries.len()) {
            let iterated = iteration
                .as_mut()
                .and_then(|it| it.law(moves, &structure.groups, effort.steps));
            if let Some(law) = iterated {
                structure.dense = dense_copy(moves);
                return Ok((structure, law));
            }
            if planner.plan(moves, effort.work, &mut plan) {
                let law = eliminated_law::<f64>(moves, &plan)
                    .or_else(|| eliminated_law::<Wide>(moves, &plan));
                structure.plan = Some(Arc::new(plan));
                return Ok((structure, law.ok_or_else(|| too_hard(moves.len()))?));
            }
        }
        Err(too_hard(moves.len()))
    }

    /// Solves a `problem` with the pattern of the chain, by the method that suits it.
    pub(super) fn solve(
        &self,
        problem: &impl Problem,
        general: &mut General,
        guess: Option<Guess<f64>>,
    ) -> Result<Solved, Error> {
        if !self.birth_death {
            return general.solve(problem, self.plan.as_deref(), guess);
        }
        // Iteration could miss a barrier, and a path always has a cheap plan.
        let mut plan = std::mem::take(&mut general.plan);
        general
            .planner
            .plan(problem.pattern(), f64::INFINITY, &mut plan);
        let solved = general.solve(problem, Some(&plan), guess);
        general.plan = plan;
        solved
    }

    /// The structure of the reversed chain, which has the given `moves`.
    pub(super) fn reversed(&self, moves: &Rows) -> Self {
        Self {
            birth_death: self.birth_death,
            plan: self.plan.clone(),
            groups: self.groups.clone(),
            dense: self.dense.as_ref().and_then(|_| dense_copy(moves)),
        }
    }
}

fn dense_copy(moves: &Rows) -> Option<DMatrix<f64>> {
    let size = moves.len();
    (size.saturating_mul(size) <= 6 * moves.entries.len()).then(|| {
        let mut dense = DMatrix::zeros(size, size);
        moves
            .triplets()
            .for_each(|(row, column, value)| dense[(row, column)] = value);
        dense
    })
}

/// The flows across each cut balance.
fn birth_death_law(moves: &Rows) -> Vec<Wide> {
    let mut law = vec![Wide::ONE; moves.len()];
    for state in 1..moves.len() {
        let (up, down) = (
            moves.entries[moves.span(state).start - 1].1,
            moves.row(state)[0].1,
        );
        law[state] = law[state - 1].times(up) / Wide::of(down);
    }
    law
}

fn eliminated_law<T: Scalar>(moves: &Rows, plan: &Plan) -> Option<Vec<Wide>> {
    let mut stage = Stage::<T>::default();
    let (loaded, law) = (&mut stage.matrix.moves, &mut stage.vector);
    loaded.assign_mapped(moves, |_, _, value| T::of(value));
    let fits = loaded
        .entries
        .iter()
        .all(|entry| entry.1.is_within(ENTRY_RANGE));
    if !(fits && stage.inverse.factors.stationary(plan, loaded, law)) {
        return None;
    }
    normalise(law);
    all_within(law, VECTOR_RANGE)
        .then(|| plan.steps.iter().map(|&step| law[step].to_wide()).collect())
}

/// Iterates for the stationary law from two starts. A barrier that the groups have missed leaves no
/// trace in the residual, but it does keep the two apart.
enum Iteration {
    Narrow(Box<TwoStarts<f64>>),
    Wide(Box<TwoStarts<Wide>>),
}

impl Iteration {
    fn new(moves: &Rows) -> Self {
        Self::Narrow(Box::new(TwoStarts::new(moves)))
    }

    fn law(&mut self, moves: &Rows, groups: &Groups, steps: usize) -> Option<Vec<Wide>> {
        let law = match self {
            Self::Narrow(starts) => starts.law(groups, steps),
            Self::Wide(starts) => starts.law(groups, steps),
        };
        if law == Err(Stop::OutOfRange) {
            *self = Self::Wide(Box::new(TwoStarts::new(moves)));
        }
        law.ok()
    }
}

struct TwoStarts<T> {
    stage: Stage<T>,
    other: Vec<T>,
}

impl<T: Scalar> TwoStarts<T> {
    fn new(moves: &Rows) -> Self {
        let (size, mut stage) = (moves.len(), Stage::default());
        let matrix = &mut stage.matrix;
        let swapped = moves
            .triplets()
            .map(|(row, column, value)| (column, row, T::of(value)));
        matrix.moves.assign(size, swapped);
        let leave =
            |row: &[(usize, f64)]| row.iter().fold(T::ZERO, |sum, entry| sum + T::of(entry.1));
        assign(&mut matrix.diagonal, moves.rows().map(|row| -leave(row)));
        refill(&mut matrix.weights, size, T::ONE);
        refill(&mut matrix.column_sums, size, T::ZERO);
        refill(&mut stage.vector, size, T::ONE);
        // Multiples of the golden ratio share no pattern with any chain's numbering.
        let scrambled = |state: usize| 0.25 + (state as f64 * 0.618_033_988_749_895).fract();
        let other = (0..size)
            .map(|state| T::of(scrambled(state) * (1.0 + state as f64 / size as f64)))
            .collect();
        Self { stage, other }
    }

    fn law(&mut self, groups: &Groups, steps: usize) -> Result<Vec<Wide>, Stop> {
        for _ in 0..2 {
            self.stage.iterate(groups, steps)?;
            std::mem::swap(&mut self.stage.vector, &mut self.other);
        }
        let pairs = [&self.stage.vector[..], &self.other];
        if most(pairs, |[a, b]| a / b) <= least(pairs, |[a, b]| a / b).times(1.0 + AGREEMENT) {
            Ok(self.other.iter().map(|mass| mass.to_wide()).collect())
        } else {
            Err(Stop::Slow)
        }
    }
}
