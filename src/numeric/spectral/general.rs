//! Solves any irreducible matrix, by whichever of iteration and elimination costs less.

use super::aggregation::Weighing;
use super::groups::Groups;
use super::inverse::{Guess, InverseIteration, Metzler, Side};
use super::jacobi::{Jacobi, Splitting, Stop};
use super::lanes::{assign, refill};
use super::pivot::Given;
use super::plan::{Plan, Planner};
use super::rows::Rows;
use super::scalar::Scalar;
use super::wide::Wide;
use crate::Error;

/// How much to spend on each method before trying the other again. Neither cost is known in
/// advance, so both limits grow together.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Effort {
    /// Steps of iteration.
    pub(super) steps: usize,
    /// Sparse multiplications in one factorisation.
    pub(super) work: f64,
}

/// Iteration may read this many entries, which takes a few seconds, or make the fewest steps.
const MAX_ENTRIES_READ: usize = 1 << 32;
/// A factorisation of this much work takes several seconds.
const MAX_WORK: f64 = 8e9;
const FEWEST_STEPS: usize = 192;

impl Effort {
    /// The rising efforts for a matrix of `entries` moves. A solve takes about 8 factorisations,
    /// and a step of iteration takes about 4 of their multiplications for each entry.
    pub(super) fn ladder(entries: usize) -> impl Iterator<Item = Self> {
        let most_steps = (MAX_ENTRIES_READ / entries.max(1)).max(FEWEST_STEPS);
        (0..4).map(move |rung| {
            let steps = FEWEST_STEPS << (4 * rung);
            let work = (steps as f64 / 2.0 * entries as f64).min(MAX_WORK);
            Self {
                steps: steps.min(most_steps),
                work: if rung == 3 { MAX_WORK } else { work },
            }
        })
    }
}

#[cold]
pub(super) fn too_hard(size: usize) -> Error {
    let reason = format_args!(
        "the matrix of {size} states mixes too slowly to iterate and fills in too much to \
         factorise; merge similar states"
    );
    Error::no_convergence("the Perron root", reason)
}

/// An irreducible matrix that can be written in either kind of number.
pub(super) trait Problem {
    /// Where its entries off the diagonal are.
    fn pattern(&self) -> &Rows;

    fn groups(&self) -> &Groups;

    /// False if the entries do not fit `T`.
    fn load<T: Scalar>(&self, matrix: &mut Loaded<T>) -> bool;
}

/// The numbers of a [`Problem`].
#[derive(Debug, Clone, Default)]
pub(super) struct Loaded<T> {
    pub(super) moves: Rows<T>,
    pub(super) diagonal: Vec<T>,
    /// Empty unless they hold more digits than the diagonal.
    pub(super) row_sums: Vec<T>,
    /// Row weights and their column sums, as in [`Weighing`], or empty.
    pub(super) weights: Vec<T>,
    pub(super) column_sums: Vec<T>,
    /// The relative error allowed in the vector, beyond rounding.
    pub(super) leeway: f64,
}

/// Both methods, in one kind of number.
#[derive(Debug, Clone, Default)]
pub(super) struct Stage<T> {
    pub(super) matrix: Loaded<T>,
    pub(super) vector: Vec<T>,
    pub(super) jacobi: Jacobi<T>,
    pub(super) inverse: InverseIteration<T>,
}

impl<T: Scalar> Stage<T> {
    pub(super) fn iterate(&mut self, groups: &Groups, steps: usize) -> Result<T, Stop> {
        let Loaded {
            moves,
            diagonal,
            weights,
            column_sums,
            ..
        } = &self.matrix;
        let splitting = Splitting {
            moves,
            diagonal,
            groups,
            balance: Weighing::balanced(weights, column_sums),
            leeway: self.matrix.leeway,
        };
        self.jacobi
            .solve(&splitting, steps, false, &mut self.vector)
    }

    fn eliminate(&mut self, plan: &Plan, guess: Option<Guess<f64>>) -> Option<T> {
        let Loaded {
            moves,
            diagonal,
            row_sums,
            ..
        } = &self.matrix;
        let (given, values) = if row_sums.is_empty() {
            (Given::Diagonal, diagonal)
        } else {
            (Given::RowSum, row_sums)
        };
        let guess = guess.map(|Guess { root, error }| Guess {
            root: T::of(root),
            error: T::of(error),
        });
        let matrix = Metzler {
            moves,
            given,
            values,
            leeway: self.matrix.leeway,
        };
        self.inverse
            .solve(plan, matrix, Side::Right, guess, &mut self.vector)
    }
}

/// A root, and how it was found.
#[derive(Debug, Clone, Copy)]
pub(super) struct Solved {
    pub(super) root: Wide,
    /// Whether by iteration, whose root is accurate only on the scale of the entries.
    pub(super) iterated: bool,
}

#[derive(Debug, Clone, Default)]
pub(super) struct General {
    /// Its vector is the start, and must be positive.
    pub(super) narrow: Stage<f64>,
    /// Its vector is the result.
    pub(super) wide: Stage<Wide>,
    pub(super) planner: Planner,
    pub(super) plan: Plan,
}

impl General {
    /// Solves by elimination alone if a `plan` is given, and otherwise climbs the ladder of efforts.
    pub(super) fn solve(
        &mut self,
        problem: &impl Problem,
        plan: Option<&Plan>,
        guess: Option<Guess<f64>>,
    ) -> Result<Solved, Error> {
        let Self {
            narrow,
            wide,
            planner,
            plan: own_plan,
        } = self;
        let pattern = problem.pattern();
        let mut fits = problem.load(&mut narrow.matrix);
        if let Some(plan) = plan {
            return eliminate(narrow, wide, fits, problem, plan, guess);
        }
        let mut widened = false;
        for Effort { steps, work } in Effort::ladder(pattern.entries.len()) {
            let iterated = |root| {
                Ok(Solved {
                    root,
                    iterated: true,
                })
            };
            if fits {
                match narrow.iterate(problem.groups(), steps) {
                    Ok(root) => return iterated(widen(root, narrow, wide)),
                    Err(stop) => fits = stop == Stop::Slow,
                }
            }
            if planner.plan(pattern, work, own_plan) {
                if !fits {
                    narrow.vector.fill(1.0);
                }
                let fits = fits || problem.load(&mut narrow.matrix);
                return eliminate(narrow, wide, fits, problem, own_plan, guess);
            }
            if !fits {
                if !widened {
                    start_wide(wide, problem);
                }
                match wide.iterate(problem.groups(), steps) {
                    Ok(root) => return iterated(root),
                    Err(stop) => widened = stop == Stop::Slow,
                }
            }
        }
        Err(too_hard(pattern.len()))
    }
}

fn eliminate(
    narrow: &mut Stage<f64>,
    wide: &mut Stage<Wide>,
    fits: bool,
    problem: &impl Problem,
    plan: &Plan,
    guess: Option<Guess<f64>>,
) -> Result<Solved, Error> {
    let root = if fits && let Some(root) = narrow.eliminate(plan, guess) {
        widen(root, narrow, wide)
    } else {
        start_wide(wide, problem);
        wide.eliminate(plan, guess).ok_or_else(|| {
            Error::no_convergence("the Perron root", "inverse iteration ran out of shifts")
        })?
    };
    Ok(Solved {
        root,
        iterated: false,
    })
}

fn widen(root: f64, narrow: &Stage<f64>, wide: &mut Stage<Wide>) -> Wide {
    assign(
        &mut wide.vector,
        narrow.vector.iter().map(|&value| Wide::of(value)),
    );
    Wide::of(root)
}

fn start_wide(wide: &mut Stage<Wide>, problem: &impl Problem) {
    problem.load(&mut wide.matrix);
    refill(&mut wide.vector, problem.pattern().len(), Wide::ONE);
}
