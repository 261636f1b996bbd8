//! Inverse iteration, which converges on any irreducible matrix that can be factorised.
//!
//! Each factorisation tells which side of the root its shift lies on, so the root stays bracketed.
//! The next shift goes just above the Rayleigh quotient of the left and right iterates, or bisects
//! the bracket when that stalls.

mod solves;

use super::factors::{Breakdown, Factors};
use super::lanes::{all_within, assign, most, refill};
use super::pivot::Given;
use super::plan::Plan;
use super::rows::Rows;
use super::scalar::Scalar;

/// Enough to find a 60-bit exponent by doubling and bisection, and then a 53-bit mantissa, even if
/// every other shift is wasted.
const MAX_FACTORISATIONS: usize = 400;
/// With entries within this range and a vector within [`VECTOR_RANGE`], whatever underflows in
/// `f64` factors is far under rounding.
pub(super) const ENTRY_RANGE: f64 = 1e80;
pub(super) const VECTOR_RANGE: f64 = 1e100;

/// An estimate of a root, and of its error.
#[derive(Debug, Clone, Copy)]
pub(super) struct Guess<T> {
    pub(super) root: T,
    pub(super) error: T,
}

/// An irreducible matrix with no negative entry off its diagonal.
#[derive(Debug, Clone, Copy)]
pub(super) struct Metzler<'a, T> {
    /// The entries off the diagonal.
    pub(super) moves: &'a Rows<T>,
    pub(super) given: Given,
    /// What is `given` of each state.
    pub(super) values: &'a [T],
    /// The relative error allowed in the vector, beyond rounding.
    pub(super) leeway: f64,
}

/// Which Perron vector is wanted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Side {
    Left,
    Right,
}

#[derive(Debug, Clone, Default)]
pub(super) struct InverseIteration<T> {
    pub(super) factors: Factors<T>,
    /// The given values less the origin. Like the vectors, they are in the order of steps.
    values: Vec<T>,
    wanted: Vec<T>,
    other: Vec<T>,
    previous: Vec<T>,
    /// How closely the iterates must agree, and a scale under which the root needs no digits.
    tolerance: f64,
    floor: T,
}

impl<T: Scalar> InverseIteration<T> {
    /// The root, with the positive start `vector` replaced by the Perron vector. `None` if the
    /// numbers leave the range of `T`.
    pub(super) fn solve(
        &mut self,
        plan: &Plan,
        matrix: Metzler<'_, T>,
        side: Side,
        guess: Option<Guess<T>>,
        vector: &mut [T],
    ) -> Option<T> {
        // Measured from the largest diagonal entry, the root is positive and has a scale to bisect.
        let geometric = matrix.given == Given::Diagonal;
        let origin = if geometric {
            most([matrix.values], |[d]| d)
        } else {
            T::ZERO
        };
        assign(
            &mut self.values,
            plan.order
                .iter()
                .map(|&state| matrix.values[state] - origin),
        );
        assign(
            &mut self.wanted,
            plan.order.iter().map(|&state| vector[state]),
        );
        refill(&mut self.other, vector.len(), T::ONE);
        self.tolerance = matrix.leeway + f64::EPSILON * (8.0 + (vector.len() as f64).sqrt());
        self.floor = origin.magnitude().times(0.125);
        let (least_sum, diagonal, high) = row_sum_bounds(matrix, origin)?;
        // Only equal row sums give the vector away. A diagonal entry can also close the bracket.
        let root = if least_sum < high || geometric {
            let low = least_sum.larger(diagonal);
            let first = guess.map(|guess| guess.root - origin + guess.error);
            self.search(plan, matrix, side, (low, high), first)?
        } else {
            match side {
                Side::Right => self.wanted.fill(T::ONE),
                Side::Left
                    if self
                        .factors
                        .stationary(plan, matrix.moves, &mut self.wanted) => {}
                Side::Left => return None,
            }
            high
        };
        for (&state, &value) in plan.order.iter().zip(&self.wanted) {
            vector[state] = value;
        }
        all_within(vector, VECTOR_RANGE).then_some(origin + root)
    }

    fn search(
        &mut self,
        plan: &Plan,
        matrix: Metzler<'_, T>,
        side: Side,
        (mut low, mut high): (T, T),
        first: Option<T>,
    ) -> Option<T> {
        let mut bisection = Bisection {
            geometric: matrix.given == Given::Diagonal,
            drop: T::of(0.25),
        };
        let mut shift = first
            .filter(|&first| low < first && first < high)
            .unwrap_or(high);
        let mut resolution = (self.floor + high.magnitude() + (high - low)).times(f64::EPSILON);
        // How far to raise a shift that proves too low, and an estimate that bisection put off.
        let mut rise = resolution.larger((high - shift).times(1e-6));
        let mut deferred = None;
        let mut last_distance = None;
        let mut seed = None;
        for _ in 0..MAX_FACTORISATIONS {
            if bisection.geometric && !shift.is_within(ENTRY_RANGE * ENTRY_RANGE) {
                return None;
            }
            match self
                .factors
                .factor(plan, matrix.moves, matrix.given, &self.values, shift)
            {
                Ok(()) => {}
                Err(Breakdown::Overflow) => return None,
                Err(Breakdown::Below(step)) => {
                    (low, seed) = (shift, Some(step));
                    resolution = resolution.larger(low.magnitude().times(f64::EPSILON));
                    if high - low <= resolution.times(2.0) {
                        // Rounding has put the root a little over its bound.
                        resolution = resolution.times(2.0);
                        high = low + resolution;
                        shift = high;
                    } else if let Some(estimate) = deferred.take().filter(|&at| at > low) {
                        shift = estimate;
                    } else {
                        rise = rise.larger(resolution);
                        rise = (rise.sqrt() * (high - low).sqrt()).larger(rise.times(8.0));
                        shift = (low + rise).smaller(bisection.middle(low, high));
                    }
                    continue;
                }
            }
            let round = self.iterate(plan, side, shift, low, seed)?;
            let estimate = shift - round.distance;
            if round.converged {
                let scale = round.resolution.times(1.0 / f64::EPSILON);
                return scale
                    .is_within(ENTRY_RANGE * ENTRY_RANGE)
                    .then_some(estimate);
            }
            resolution = round.resolution;
            high = high.smaller(shift - round.nearest + round.nearest.times(1e-13)) + resolution;
            low = low
                .larger(shift - round.farthest.times(1.0 + 1e-13))
                .smaller(high);
            rise = round.error.larger(resolution.times(2.0));
            let next = (estimate + rise).smaller(high);
            // An estimate lost in its own error says nothing of the root's order of magnitude.
            let vague = bisection.geometric && estimate <= rise + shift.times(1e-12);
            let closing =
                last_distance.is_none_or(|last| !vague && round.distance.times(6.0) < last);
            last_distance = Some(round.distance);
            (shift, deferred) = if high - low <= resolution.times(4.0) {
                (high, None)
            } else if closing && next > low {
                (next, None)
            } else {
                let middle = bisection.middle(low, high);
                rise = high - low;
                (middle, Some(next).filter(|&next| next > middle && !vague))
            };
        }
        None
    }
}

/// Scales `vector` to a largest entry of about 1.
pub(super) fn normalise<T: Scalar>(vector: &mut [T]) {
    let scale = T::ONE / most([vector], |[value]| value);
    vector.iter_mut().for_each(|value| *value = *value * scale);
}

/// The least row sum, the largest diagonal entry and the largest row sum, less `origin`. The first
/// two are under the root. `None` if an entry is too large for `T`.
fn row_sum_bounds<T: Scalar>(matrix: Metzler<'_, T>, origin: T) -> Option<(T, T, T)> {
    let (mut low, mut high) = (T::of(f64::INFINITY), T::of(f64::NEG_INFINITY));
    let (mut diagonal, mut largest) = (high, T::ZERO);
    for (state, &value) in matrix.values.iter().enumerate() {
        let leaves = matrix
            .moves
            .row(state)
            .iter()
            .fold(T::ZERO, |sum, entry| sum + entry.1);
        let (entry, row_sum) = match matrix.given {
            Given::Diagonal => (value - origin, value - origin + leaves),
            Given::RowSum => (value - leaves.times(1.0 + 1e-13), value),
        };
        (low, high) = (low.smaller(row_sum), high.larger(row_sum));
        diagonal = diagonal.larger(entry);
        largest = largest.larger(leaves);
    }
    (largest.is_within(ENTRY_RANGE) && (high - low).is_finite()).then_some((low, diagonal, high))
}

struct Bisection<T> {
    /// Whether the root is known to be positive, with any order of magnitude.
    geometric: bool,
    /// The next factor by which to lower a bracket that starts at 0.
    drop: T,
}

impl<T: Scalar> Bisection<T> {
    fn middle(&mut self, low: T, high: T) -> T {
        if !self.geometric || high <= low.times(4.0) {
            (low + high).times(0.5)
        } else if low > T::ZERO {
            low.sqrt() * high.sqrt()
        } else {
            let middle = high * self.drop;
            self.drop = self.drop * self.drop;
            middle
        }
    }
}
