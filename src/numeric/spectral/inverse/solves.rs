//! The solves that inverse iteration makes with one factorisation.

use super::{InverseIteration, Side, normalise};
use crate::numeric::spectral::factors::Factors;
use crate::numeric::spectral::lanes::{all_within, dot, least, most, place_of_most, sum};
use crate::numeric::spectral::plan::Plan;
use crate::numeric::spectral::scalar::Scalar;

const MAX_SOLVES: usize = 24;

/// What the solves with one factorisation learned.
pub(super) struct Round<T> {
    /// How far the root is under the shift: at least, at most, and as estimated.
    pub(super) nearest: T,
    pub(super) farthest: T,
    pub(super) distance: T,
    /// The likely error of that estimate.
    pub(super) error: T,
    /// The change in the root that rounding the pivots can cause.
    pub(super) resolution: T,
    pub(super) converged: bool,
}

impl<T: Scalar> InverseIteration<T> {
    /// Solves with the current factors for as long as that beats factorising again.
    pub(super) fn iterate(
        &mut self,
        plan: &Plan,
        side: Side,
        shift: T,
        low: T,
        mut seed: Option<usize>,
    ) -> Option<Round<T>> {
        let tolerance = self.tolerance;
        let patience = 3 + plan.solves_per_factorisation().min(12.0) as i32;
        let (mut restarts, mut age) = (0, 0);
        let (mut last_spread, mut last_distance) = (f64::INFINITY, T::ZERO);
        let mut solves = 0;
        loop {
            self.previous.clone_from(&self.wanted);
            advance(&self.factors, plan, side == Side::Left, &mut self.wanted);
            if age < 2 {
                advance(&self.factors, plan, side == Side::Right, &mut self.other);
                normalise(&mut self.other);
            }
            (age, solves) = (age + 1, solves + 1);
            let nearest = least([&self.previous, &self.wanted], |[old, new]| old / new);
            let farthest = most([&self.previous, &self.wanted], |[old, new]| old / new);
            let distance = dot(&self.other, &self.previous) / dot(&self.other, &self.wanted);
            normalise(&mut self.wanted);
            if !(distance.is_finite() && all_within(&self.wanted, 1e280)) {
                return None;
            }
            let estimate = shift - distance;
            let slack = sum(
                [&self.other, &self.wanted, &self.values],
                |[u, v, value]| u * v * (estimate - value).magnitude(),
            );
            let scale = self.floor + estimate.magnitude() + slack / dot(&self.other, &self.wanted);
            let resolution = scale.times(f64::EPSILON);

            let spread = ((farthest - nearest) / nearest).to_f64();
            let rate = (spread / last_spread).min(1.0);
            // Roots closer together than rounding cannot be told apart, and any mixture will do.
            let settled = farthest <= resolution.times(256.0);
            let stalled = solves >= MAX_SOLVES || (age > 3 && rate > 0.5);
            let round = Round {
                nearest,
                farthest,
                distance,
                error: (distance - last_distance)
                    .magnitude()
                    .smaller(farthest - nearest),
                resolution,
                converged: (spread <= tolerance && farthest <= scale) || (settled && stalled),
            };
            if round.converged || solves >= MAX_SOLVES || spread <= tolerance {
                return Some(round);
            }
            (last_spread, last_distance) = (spread, distance);
            if age == 2 && spread > 4.0 && restarts < 2 {
                // A tail that is too heavy sheds a few decades for each solve, whereas a solve from
                // one state gets every tail right at once. A small or failed pivot points to a part
                // of the matrix with a larger root than the iterates have found.
                let (pivot, weakest) = self.factors.least_pivot();
                let failed = seed
                    .take()
                    .filter(|_| estimate + resolution.times(4.0) < low);
                let lost = (pivot.times(2.0) < distance).then_some(weakest).or(failed);
                restarts += if lost.is_some() { 1 } else { 2 };
                let weight = |step: usize| self.wanted[step] * self.other[step];
                self.restart(lost.unwrap_or_else(|| place_of_most(self.wanted.len(), weight)));
                (age, last_spread) = (-1, f64::INFINITY);
            } else if age >= 2 && !settled && spread * rate.powi(patience) > tolerance {
                return Some(round);
            }
        }
    }

    fn restart(&mut self, step: usize) {
        for vector in [&mut self.wanted, &mut self.other] {
            vector.fill(T::ZERO);
            vector[step] = T::ONE;
        }
    }
}

fn advance<T: Scalar>(factors: &Factors<T>, plan: &Plan, left: bool, vector: &mut [T]) {
    if left {
        factors.solve_left(plan, vector);
    } else {
        factors.solve(plan, vector);
    }
}
