//! Birth-death matrices, in time and memory proportional to the number of states.
//!
//! Their eigenvalues are real, so Laguerre's method converges cubically from above.

mod vector;

use super::inverse::Guess;
use super::lanes::{least, most, refill, vectorized};
use super::pivot::Given;
use super::scalar::Scalar;

/// Each pass at least halves the bracket.
const MAX_PASSES: usize = 200;
/// With entries and pivots within this range, their products neither overflow nor underflow.
const RANGE: f64 = 1e140;

/// A tridiagonal matrix and the buffers to solve it. `down[0]` and the last of `up` are 0.
#[derive(Debug, Clone, Default)]
pub(super) struct Tridiagonal {
    /// The entry left of the diagonal in each row.
    pub(super) down: Vec<f64>,
    /// The entry right of the diagonal in each row.
    pub(super) up: Vec<f64>,
    pub(super) given: Given,
    pub(super) values: Vec<f64>,
    /// What the rows above, and those below, add to the pivot of each row.
    above: Vec<f64>,
    below: Vec<f64>,
}

/// What one factorisation tells of the eigenvalues λ.
struct Pass {
    /// How many are above the shift.
    count: usize,
    /// The sums of unit/(shift − λ), and of its square.
    first: f64,
    second: f64,
}

impl Tridiagonal {
    /// Starts a matrix of `size` states, all zero.
    pub(super) fn reset(&mut self, size: usize, given: Given) {
        self.given = given;
        for buffer in [&mut self.down, &mut self.up, &mut self.values] {
            refill(buffer, size, 0.0);
        }
    }

    /// Whether no entry next to the diagonal is 0 or far from 1, so the matrix is irreducible.
    pub(super) fn is_well_scaled(&self) -> bool {
        let pairs = self.up.iter().zip(&self.down[1..]);
        pairs.fold(true, |all, (up, down)| {
            all & up.is_within(RANGE) & down.is_within(RANGE)
        })
    }

    /// The least and the largest row sum.
    pub(super) fn row_sums(&self) -> (f64, f64) {
        let moves = f64::from(self.given == Given::Diagonal);
        let rows = [&self.values[..], &self.up, &self.down];
        let sum = |[value, up, down]: [f64; 3]| value + moves * (up + down);
        vectorized(
            #[inline(always)]
            || (least(rows, sum), most(rows, sum)),
        )
    }

    /// The top eigenvalue, or `None` if the matrix is too badly scaled. Entries next to the
    /// diagonal may have underflowed.
    pub(super) fn root(&mut self, guess: Option<Guess<f64>>) -> Option<f64> {
        let (mut low, mut high) = self.row_sums();
        if low == high {
            return Some(high);
        }
        let (diagonal, ceiling, largest) = self.symmetric_bounds();
        if self.given == Given::Diagonal {
            (low, high) = (low.max(diagonal), high.min(ceiling));
        }
        if !(largest.is_within(RANGE) && low.abs().max(high.abs()).is_within(RANGE)) {
            return None;
        }
        let size = self.values.len() as f64;
        let inside = |shift: &f64| low < *shift && *shift < high;
        let guessed = guess.map(|guess| guess.root).filter(inside);
        let mut shift = guessed.or(Some(ceiling).filter(inside)).unwrap_or(high);
        // Rounding blurs a root near 0 on the scale of the values that cancel in it.
        let blur = if self.given == Given::RowSum {
            1e-9 * (high - low)
        } else {
            0.0
        };
        for _ in 0..MAX_PASSES {
            let resolution = f64::EPSILON * shift.abs().max(blur.min(1e9 * shift.abs()));
            if high - low <= resolution {
                return (high.abs().max(high - diagonal) > 1.0 / RANGE).then_some(high);
            }
            let unit = high - low;
            let Pass {
                count,
                first,
                second,
            } = match self.given {
                Given::Diagonal => self.pass::<false>(shift, unit),
                Given::RowSum => self.pass::<true>(shift, unit),
            };
            *(if count == 0 { &mut high } else { &mut low }) = shift;
            let mut next = None;
            if second.is_finite() && (count == 0 || (count == 1 && first < 0.0)) {
                let spread = ((size - 1.0) * (size * second - first * first))
                    .max(0.0)
                    .sqrt();
                // Laguerre's step never passes the root. From above, the other always does.
                let short = unit * size / (first + spread.copysign(first));
                let long = unit * first / second;
                if (long - short).abs() <= resolution.min(0.5 * short.abs()) {
                    let root = shift - short;
                    if short.abs() <= 4.0 * root.abs().max(blur) {
                        return (root.abs().max(root - diagonal) > 1.0 / RANGE).then_some(root);
                    }
                }
                if count == 0 {
                    (low, high) = (
                        low.max(shift - long * (1.0 + 1e-9)),
                        shift - short * (1.0 - 1e-9),
                    );
                }
                next = Some(shift - short).filter(|_| count == 1 || long < 3.0 * short);
            } else if count > 0 && ceiling > low && ceiling < high {
                next = Some(ceiling);
            }
            let moved = next.filter(|&next| low < next && next <= high && next != shift);
            shift = moved.unwrap_or(0.5 * (low + high));
        }
        None
    }

    /// The largest diagonal entry, Gershgorin's bound for the similar symmetric matrix, and the
    /// largest sum of moves.
    fn symmetric_bounds(&mut self) -> (f64, f64, f64) {
        let size = self.values.len();
        let moves = f64::from(self.given == Given::RowSum);
        refill(&mut self.above, size + 1, 0.0);
        vectorized(
            #[inline(always)]
            || {
                for ((link, up), down) in self.above[1..]
                    .iter_mut()
                    .zip(&self.up)
                    .zip(&self.down[1..])
                {
                    *link = (up * down).sqrt();
                }
                let rows = [
                    &self.values[..],
                    &self.up,
                    &self.down,
                    &self.above,
                    &self.above[1..],
                ];
                let diagonal = |[value, up, down, ..]: [f64; 5]| value - moves * (up + down);
                let ceiling = most(rows, |row| diagonal(row) + (row[3] + row[4]));
                (
                    most(rows, diagonal),
                    ceiling,
                    most(rows, |[_, up, down, ..]| up + down),
                )
            },
        )
    }

    /// Factorises at `shift`, carrying the pivots' first two derivatives in steps of `unit`.
    fn pass<const SUMS: bool>(&self, shift: f64, unit: f64) -> Pass {
        let mut pass = Pass {
            count: 0,
            first: 0.0,
            second: 0.0,
        };
        let mut pivots = Pivots::<SUMS>::START;
        let (mut slope, mut bend) = (0.0, 0.0);
        for ((&value, &down), &up) in self.values.iter().zip(&self.down).zip(&self.up) {
            let returns = down * pivots.onward * pivots.inverse;
            pivots.step(shift - value, down, up);
            pass.count += usize::from(pivots.inverse < 0.0);
            // With pivot p, `slope` is p′/p and `bend` is −p″/p.
            let carried = returns * pivots.inverse;
            bend = carried * (bend + 2.0 * slope * slope);
            slope = unit * pivots.inverse + carried * slope;
            pass.first += slope;
            pass.second += slope * slope + bend;
        }
        pass
    }

    /// Proved bounds on the top eigenvalue of a matrix given by its diagonal, from the signs of the
    /// pivots on either side of `root`. The computed pivots are exact for a matrix whose entries are
    /// within a few roundings of these (Kahan, "Accurate eigenvalues of a symmetric tri-diagonal
    /// matrix"), and the Perron root grows with every entry.
    pub(super) fn enclose(&self, root: f64) -> Option<(f64, f64)> {
        [4.0, 32.0, 1024.0].into_iter().find_map(|roundings| {
            let width = roundings * f64::EPSILON * root;
            let (low, high) = (root - width, root + width);
            let (mut under, mut over) = (Pivots::<false>::START, Pivots::<false>::START);
            let (mut low_holds, mut high_holds) = (false, true);
            for ((&value, &down), &up) in self.values.iter().zip(&self.down).zip(&self.up) {
                under.step(low - value, down, up);
                over.step(high - value, down, up);
                low_holds |= under.inverse < 0.0;
                high_holds &= over.inverse > 0.0;
            }
            let slack = 4.0 * f64::EPSILON * root;
            (low_holds && high_holds).then_some((low - slack, high + slack))
        })
    }
}

/// The state of an elimination along the matrix, in either direction. `SUMS` says that row sums
/// are given in place of the diagonal.
struct Pivots<const SUMS: bool> {
    /// The reciprocal of the last pivot.
    inverse: f64,
    /// The last row's entry towards the next.
    onward: f64,
    /// The last pivot less `onward`.
    slack: f64,
}

impl<const SUMS: bool> Pivots<SUMS> {
    const START: Self = Self {
        inverse: 0.0,
        onward: 0.0,
        slack: 0.0,
    };

    /// Eliminates a row, and returns what the rows before it added to its pivot.
    #[inline(always)]
    fn step(&mut self, slack: f64, back: f64, onward: f64) -> f64 {
        let added = back * if SUMS { self.slack } else { -self.onward } * self.inverse;
        self.slack = slack + added;
        self.onward = onward;
        let pivot = if SUMS {
            self.slack + onward
        } else {
            self.slack
        };
        self.inverse = 1.0 / pivot;
        if pivot == 0.0 {
            self.inverse = inverse_of_zero(slack.abs() + added.abs());
        }
        added
    }
}

/// Treats a pivot of 0 as one that is negative by far less than the rounding of its `terms`.
#[cold]
fn inverse_of_zero(terms: f64) -> f64 {
    -1.0 / (1e-20 * terms).max(1e-160)
}
