//! A Markov source's MGF at finite times.
//!
//! Dividing the tilted chain by its eigenvalue and eigenfunction h leaves a stochastic matrix K,
//! and E[exp(θA(t))] = exp(tΛ)·Σ π·h·Kᵗ(1/h). No later power of K raises the greatest entry of
//! Kᵗ(1/h), so the powers are needed only until they settle. A continuous chain is uniformised.

use crate::models::Eigenfunction;
use crate::models::eigenfunction::{Detail, Factor, State};
use crate::numeric::spectral::Chain;

/// The most multiplications to spend on powers of K.
const BUDGET: usize = 100_000;
/// Underflow would lower the bound, so weights and values stop here.
const FLOOR: f64 = 1e-140;
/// Poisson weights this far under the greatest are left out, and allowed for.
const LEAST_WEIGHT: f64 = 1e-14;
/// The relative error allowed for in each step.
const STEP_ERROR: f64 = 1e-12;

#[derive(Debug, Clone)]
pub(super) struct Transient {
    log_eigenvalue: f64,
    /// The rate of steps of a continuous chain.
    pace: Option<f64>,
    /// The entries of K, as row, column and value.
    kernel: Vec<(usize, usize, f64)>,
    /// π·h.
    start: Vec<f64>,
    /// The latest Kᵗ(1/h), and the means of all so far, each over exp(ln_scale).
    values: Vec<f64>,
    means: Vec<f64>,
    ln_scale: f64,
    /// Room for the next `values`.
    next: Vec<f64>,
    /// The relative spread at which `values` has settled.
    tolerance: f64,
}

/// The states and the chain of an eigenfunction that is one Markov source's.
pub(super) fn as_chain(eigenfunction: &Eigenfunction) -> Option<(&[State], &Chain, &Detail)> {
    let [(Factor::States { states, detail }, 1.0)] = &eigenfunction.factors[..] else {
        return None;
    };
    match detail {
        Detail::Slots {
            chain: Some(chain), ..
        }
        | Detail::Fluid(chain) => Some((states, chain, detail)),
        _ => None,
    }
}

impl Transient {
    /// The MGF of one source, accurate enough to be raised to the power `copies`.
    pub(super) fn new(
        eigenfunction: &Eigenfunction,
        theta: f64,
        log_eigenvalue: f64,
        copies: f64,
    ) -> Option<Self> {
        let (states, forward, detail) = as_chain(eigenfunction)?;
        let (chain, all) = (forward.reversed(), 0..states.len());
        let ln_move =
            |from: usize, to: usize, value: f64| value.ln() + states[to].ln_h - states[from].ln_h;
        let moves = all
            .clone()
            .flat_map(|from| chain.moves(from).map(move |(to, value)| (from, to, value)));
        let (kernel, pace) = if let Detail::Slots { emissions, .. } = detail {
            let gains: Vec<f64> = emissions
                .iter()
                .map(|amount| amount.cumulant(theta) - log_eigenvalue)
                .collect();
            let stays = all.clone().map(|state| (state, state, chain.stay(state)));
            let entry =
                |(from, to, value)| (from, to, (ln_move(from, to, value) + gains[to]).exp());
            (moves.chain(stays).map(entry).collect(), None)
        } else {
            let leave =
                |state: usize| chain.leave(state) + log_eigenvalue - theta * states[state].highest;
            // The margin leaves each state a chance to stay, so that the powers settle.
            let pace = 1.25 * all.clone().map(leave).fold(f64::MIN_POSITIVE, f64::max);
            let stays = all
                .clone()
                .map(|state| (state, state, 1.0 - leave(state) / pace));
            let entry = |(from, to, value)| (from, to, ln_move(from, to, value / pace).exp());
            (moves.map(entry).chain(stays).collect(), Some(pace))
        };
        let ln_scale = states
            .iter()
            .map(|state| -state.ln_h)
            .fold(f64::NEG_INFINITY, f64::max);
        let floored = |ln_value: f64| ln_value.exp().max(FLOOR);
        Some(Self {
            log_eigenvalue,
            pace,
            kernel,
            start: all
                .map(|state| floored(forward.ln_stationary()[state] + states[state].ln_h))
                .collect(),
            values: states
                .iter()
                .map(|state| floored(-state.ln_h - ln_scale))
                .collect(),
            means: Vec::new(),
            ln_scale,
            next: Vec::new(),
            tolerance: (1e-2 / copies).min(1e-3 * ln_scale).max(STEP_ERROR),
        })
    }

    /// An upper bound on log E[exp(θA(duration))].
    pub(super) fn log_mgf(&mut self, duration: f64) -> f64 {
        let steps = self.pace.unwrap_or(1.0) * duration;
        let mean = if self.pace.is_some() {
            self.poisson_mean(steps)
        } else {
            self.mean_after(steps)
        };
        let growth = duration * self.log_eigenvalue;
        growth
            + self.ln_scale
            + mean.ln()
            + STEP_ERROR * (1.0 + steps + growth.abs() + self.ln_scale.abs())
    }

    fn mean_after(&mut self, steps: f64) -> f64 {
        while self.means.len() as f64 <= steps && self.tolerance.is_finite() {
            self.advance();
        }
        // The last mean of a finished table stands for all later ones.
        self.means[(steps as usize).min(self.means.len() - 1)]
    }

    fn advance(&mut self) {
        let (least, most) = (self.values.iter())
            .fold((f64::INFINITY, 0.0_f64), |(least, most), &value| {
                (least.min(value), most.max(value))
            });
        if most <= least * (1.0 + self.tolerance) || self.means.len() * self.kernel.len() > BUDGET {
            self.means.push(most);
            self.tolerance = f64::INFINITY;
            return;
        }
        self.means.push(
            self.start
                .iter()
                .zip(&self.values)
                .map(|(weight, value)| weight * value)
                .sum(),
        );
        self.next.clear();
        self.next.resize(self.values.len(), FLOOR);
        for &(from, to, share) in &self.kernel {
            self.next[from] += share * self.values[to];
        }
        std::mem::swap(&mut self.values, &mut self.next);
    }

    /// The mean over a Poisson number of steps.
    fn poisson_mean(&mut self, expected: f64) -> f64 {
        let mode = expected.floor();
        let at_mode = self.mean_after(mode);
        if expected - 9.0 * expected.sqrt() > self.means.len() as f64 {
            return at_mode + LEAST_WEIGHT;
        }
        let (mut sum, mut total) = (at_mode, 1.0);
        for direction in [1.0, -1.0] {
            let (mut steps, mut weight) = (mode, 1.0);
            while weight > LEAST_WEIGHT && steps + direction >= 0.0 {
                weight *= if direction > 0.0 {
                    expected / (steps + 1.0)
                } else {
                    steps / expected
                };
                steps += direction;
                sum += weight * self.mean_after(steps);
                total += weight;
            }
        }
        sum / total + 2.0 * LEAST_WEIGHT
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector, dmatrix};

    use super::Transient;
    use crate::models::{MarkovFluid, MarkovModulated};
    use crate::{ArrivalModel, Error};

    const RATES: [f64; 3] = [0.0, 2.0, 5.0];

    /// Compares with π·evolution(θ, t)·1, for a chain that is not reversible.
    fn check(
        model: &dyn ArrivalModel,
        stationary: &[f64],
        evolution: impl Fn(f64, u32) -> DMatrix<f64>,
    ) -> Result<(), Error> {
        for theta in [1e-3, 0.3, 1.0] {
            let (eigenfunction, growth) =
                (model.eigenfunction(theta)?, model.log_eigenvalue(theta)?);
            let mut transient = Transient::new(&eigenfunction, theta, growth, 1e4).unwrap();
            for time in [1, 2, 7, 0, 100] {
                let exact = evolution(theta, time)
                    .column_sum()
                    .dot(&DVector::from_row_slice(stationary));
                let excess = transient.log_mgf(time.into()) - exact.ln();
                assert!(
                    (0.0..2e-6).contains(&excess),
                    "{excess:e} at θ = {theta}, t = {time}"
                );
            }
        }
        Ok(())
    }

    #[test]
    fn lies_just_over_the_matrix_power_and_the_matrix_exponential() -> Result<(), Error> {
        let transition = dmatrix![0.8, 0.0, 0.2; 0.2, 0.8, 0.0; 0.0, 0.9, 0.1];
        let rates = DVector::from_row_slice(&RATES);
        let slotted = MarkovModulated::new(&transition, &RATES)?;
        check(&slotted, slotted.stationary(), |theta, time| {
            (&transition * DMatrix::from_diagonal(&(&rates * theta).map(f64::exp))).pow(time)
        })?;
        let generator = &transition - DMatrix::identity(3, 3);
        let fluid = MarkovFluid::new(&generator, &RATES)?;
        check(&fluid, fluid.stationary(), |theta, time| {
            ((&generator + DMatrix::from_diagonal(&(&rates * theta))) * f64::from(time)).exp()
        })
    }
}
