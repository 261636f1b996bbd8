//! Iteration by products alone, for matrices that are large and mix well.
//!
//! With diagonal D and the rest N, a step is v ← (λ − D)⁻¹·N·v, where λ is chosen to keep the sum of
//! v. Dividing by the diagonal makes a sticky chain converge as fast as the chain of its jumps, and
//! [`Aggregation`] does the same for clusters. Nothing is subtracted, so small entries stay accurate.

use super::aggregation::{Aggregation, Weighing};
use super::groups::Groups;
use super::lanes::{all_within, assign, most, sum, vectorized};
use super::operator::Operator;
use super::pivot::Given;
use super::scalar::Scalar;

/// Products and vectors within this range lose nothing to underflow.
const RANGE: f64 = 1e280;
const MAX_NEWTON_STEPS: usize = 50;

/// Why the iteration stopped short.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Stop {
    /// It would need more steps than allowed. The vector is positive, and a better start than before.
    Slow,
    /// The numbers left the range of their type.
    OutOfRange,
}

/// A matrix as the iteration needs it.
pub(super) struct Splitting<'a, T, O> {
    pub(super) moves: &'a O,
    pub(super) diagonal: &'a [T],
    pub(super) groups: &'a Groups,
    /// Weights with known column sums, if slow moves between groups must keep their digits.
    pub(super) balance: Option<Weighing<'a, T>>,
    /// The relative error allowed in the vector, beyond rounding.
    pub(super) leeway: f64,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Jacobi<T> {
    /// How far each diagonal entry is under the largest.
    gaps: Vec<T>,
    /// N·v for the last v.
    pub(super) product: Vec<T>,
    /// 1/(λ − D), which is also close to the left vector within a group.
    inverses: Vec<T>,
    aggregation: Aggregation<T>,
}

impl<T: Scalar> Jacobi<T> {
    /// The root, with the positive start `vector` replaced by the Perron vector, in about `limit`
    /// steps at most. `primed` says that [`Self::product`] is already that of the start.
    pub(super) fn solve(
        &mut self,
        matrix: &Splitting<'_, T, impl Operator<T>>,
        limit: usize,
        primed: bool,
        vector: &mut [T],
    ) -> Result<T, Stop> {
        let origin = most([matrix.diagonal], |[entry]| entry);
        let top = matrix.diagonal.iter().position(|&entry| entry == origin);
        let top = top.ok_or(Stop::OutOfRange)?;
        assign(
            &mut self.gaps,
            matrix.diagonal.iter().map(|&entry| origin - entry),
        );
        self.product.resize(vector.len(), T::ZERO);
        self.inverses.resize(vector.len(), T::ZERO);
        let grouped = matrix.groups.count() > 1;
        if grouped {
            self.aggregation.start(matrix.groups);
        }
        let tolerance = matrix.leeway + f64::EPSILON * (8.0 + (matrix.moves.terms() as f64).sqrt());
        let mut progress = Progress::new(limit, tolerance);
        let mut excess = T::ZERO;

        for step in 0..limit {
            // Without a balance, the first step provides the weights.
            let aggregated = grouped && (step > 0 || matrix.balance.is_some());
            if aggregated {
                let weighing = matrix.balance.unwrap_or(Weighing {
                    weights: &self.inverses,
                    given: Given::Diagonal,
                    values: matrix.diagonal,
                });
                self.aggregation
                    .multiply(
                        matrix.moves,
                        matrix.groups,
                        weighing,
                        vector,
                        &mut self.product,
                    )
                    .ok_or(Stop::OutOfRange)?;
            } else if step > 0 || !primed {
                matrix.moves.multiply(vector, &mut self.product);
            }
            let change = vectorized(
                #[inline(always)]
                || {
                    excess = self.conserving_excess(excess, top, vector);
                    let terms = [&self.product[..], &self.inverses, vector];
                    most(terms, |[product, inverse, old]| {
                        let new = product * inverse;
                        (new - old).magnitude() / new.smaller(old)
                    })
                },
            );
            if !(excess.is_within(RANGE) && change.is_finite()) {
                return Err(Stop::OutOfRange);
            }
            let converged = change.to_f64() <= tolerance;
            if converged || !progress.keeps_up(step, change) {
                if !(all_within(vector, RANGE) && all_within(&self.product, RANGE)) {
                    return Err(Stop::OutOfRange);
                }
                return if converged {
                    Ok(origin + excess)
                } else {
                    Err(Stop::Slow)
                };
            }
            vectorized(
                #[inline(always)]
                || self.advance(progress.damped, vector),
            );
        }
        Err(Stop::Slow)
    }

    /// Finds λ less the largest diagonal entry, starting from `excess`, and sets the inverses for it.
    #[inline(always)]
    fn conserving_excess(&mut self, excess: T, top: usize, vector: &[T]) -> T {
        let total = sum([vector], |[value]| value);
        // At this floor the state with the largest diagonal entry alone makes up the sum.
        let floor = self.product[top] / total;
        let mut excess = if excess > T::ZERO {
            excess.larger(floor)
        } else {
            self.product[top] / vector[top]
        };
        let mut close = false;
        for _ in 0..MAX_NEWTON_STEPS {
            for (inverse, &gap) in self.inverses.iter_mut().zip(&self.gaps) {
                *inverse = T::ONE / (excess + gap);
            }
            if close {
                break;
            }
            let terms = [&self.product[..], &self.inverses, vector];
            let surplus = sum(terms, |[product, inverse, old]| product * inverse - old);
            let slope = sum(terms, |[product, inverse, _]| product * inverse * inverse);
            let reached = sum(terms, |[product, inverse, _]| product * inverse);
            // Newton's step on the reciprocal of the sum, which is exact for equal gaps.
            let step = surplus * reached / (slope * total);
            close = step.magnitude() <= excess.times(0.03);
            excess = (excess + step).larger(floor);
        }
        excess
    }

    /// Takes the step for which the last product was made.
    #[inline(always)]
    pub(super) fn advance(&self, damped: bool, vector: &mut [T]) {
        let steps = self.product.iter().zip(&self.inverses);
        let pairs = vector
            .iter_mut()
            .zip(steps.map(|(&product, &inverse)| product * inverse));
        if damped {
            // Three quarters of the way, in logarithms, so that a periodic chain settles.
            pairs.for_each(|(old, new)| *old = new * (*old / new).sqrt().sqrt());
        } else {
            pairs.for_each(|(old, new)| *old = new);
        }
    }
}

/// Forecasts, from the last window of steps, whether the iteration will end within its limit.
struct Progress {
    limit: usize,
    window: usize,
    ln_tolerance: f64,
    last_ln_change: f64,
    damped: bool,
}

impl Progress {
    fn new(limit: usize, tolerance: f64) -> Self {
        Self {
            limit,
            window: (limit / 32).clamp(4, 200),
            ln_tolerance: tolerance.ln(),
            last_ln_change: f64::INFINITY,
            damped: false,
        }
    }

    fn keeps_up(&mut self, step: usize, change: impl Scalar) -> bool {
        if step % self.window != 1 {
            return step + 1 < self.limit;
        }
        let ln_change = change.to_wide().ln();
        let gain = (self.last_ln_change - ln_change) / self.window as f64;
        self.last_ln_change = ln_change;
        if gain < 0.1 && !self.damped {
            self.damped = true;
            return true;
        }
        let remaining = (self.limit - step) as f64;
        step < self.limit / 16 || gain * remaining > ln_change - self.ln_tolerance
    }
}
