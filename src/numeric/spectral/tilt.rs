//! The Perron root and vector of a chain tilted by a weight on each state.

use nalgebra::DMatrix;

use super::rows::Rows;
use super::two_state::{self, ln_add};
use super::{Chain, Workspace};
use crate::{Error, check};

/// Eliminates states from the last down, with no subtraction. Pivots go on the diagonal.
fn eliminate(moves: &mut DMatrix<f64>, slack: &mut [f64]) {
    for k in (0..slack.len()).rev() {
        let pivot = slack[k] + (0..k).map(|j| moves[(k, j)]).sum::<f64>();
        moves[(k, k)] = pivot;
        for i in 0..k {
            let share = moves[(i, k)] / pivot;
            if share > 0.0 {
                slack[i] += share * slack[k];
                (0..k).for_each(|j| moves[(i, j)] += share * moves[(k, j)]);
            }
        }
    }
}

pub(super) fn stationary(moves: &Rows, law: &mut [f64], ln_law: &mut [f64]) -> Result<(), Error> {
    let size = moves.len();
    check::within_limit("states", size as f64, 4096, "merge similar states")?;
    let mut dense = DMatrix::zeros(size, size);
    moves
        .triplets()
        .for_each(|(i, j, value)| dense[(i, j)] = value);
    eliminate(&mut dense, &mut vec![0.0; size]);
    for k in 1..size {
        let inflow = (0..k).map(|i| ln_law[i] + dense[(i, k)].ln());
        ln_law[k] = inflow.fold(f64::NEG_INFINITY, ln_add) - dense[(k, k)].ln();
    }
    let total = ln_law.iter().copied().fold(f64::NEG_INFINITY, ln_add);
    for (p, ln) in law.iter_mut().zip(ln_law) {
        *ln -= total;
        *p = ln.exp();
    }
    Ok(())
}

impl Chain {
    /// Noda's iteration: the root and ln of the right vector.
    fn solve(&self, weight: impl Fn(usize) -> f64) -> Result<(f64, Vec<f64>), Error> {
        let size = self.len();
        let weights = (0..size).map(|state| check::finite("tilt", weight(state)));
        let weights = weights.collect::<Result<Vec<_>, _>>()?;
        if let [a, b] = weights[..] {
            return Ok((
                two_state::root(self, [a, b]),
                two_state::ln_vector(self, [a, b]).to_vec(),
            ));
        }
        let top = weights.iter().copied().fold(f64::MIN, f64::max);
        let factor = |i: usize| {
            if self.discrete {
                (weights[i] - top).max(-500.0).exp()
            } else {
                1.0
            }
        };
        let lift = |w: f64| if self.discrete { w.exp_m1() } else { w };
        let mut slack: Vec<f64> = weights.iter().map(|w| -lift(w - top)).collect();
        let (mut shift, mut vector) = (0.0, vec![1.0; size]);
        for _ in 0..200 {
            let mut dense = DMatrix::zeros(size, size);
            for (i, j, value) in self.moves.triplets() {
                dense[(i, j)] = factor(i) * value * (vector[j] / vector[i]);
            }
            eliminate(&mut dense, &mut slack.clone());
            let last = dense[(0, 0)];
            let mut step = vec![1.0; size];
            for k in (1..size).rev() {
                (0..k).for_each(|i| step[i] += dense[(i, k)] / dense[(k, k)] * step[k]);
            }
            for k in 1..size {
                let inflow: f64 = (0..k).map(|j| dense[(k, j)] * step[j]).sum();
                step[k] = (step[k] * last + inflow) / dense[(k, k)];
            }
            let most = step.iter().copied().fold(0.0, f64::max);
            shift -= last / most;
            for i in 0..size {
                slack[i] = last / step[i] - last / most;
                vector[i] *= step[i] / most;
            }
            if step.iter().all(|s| *s > most * (1.0 - 1e-14)) {
                break;
            }
        }
        (0..size).for_each(|i| vector[i] /= factor(i));
        let mean = |f: &dyn Fn(usize) -> f64| -> f64 {
            (0..size)
                .map(|i| self.stationary()[i] * vector[i] * f(i))
                .sum()
        };
        let root = if !self.discrete {
            mean(&|i| weights[i]) / mean(&|_| 1.0)
        } else if weights.iter().all(|w| w.abs() < 5.0) {
            (mean(&|i| weights[i].exp_m1()) / mean(&|_| 1.0)).ln_1p()
        } else {
            top + shift.ln_1p()
        };
        check::finite("tilted root", root)?;
        Ok((root, vector.iter().map(|v| v.ln()).collect()))
    }

    /// In discrete time, ln of the Perron root of P·diag(exp(weight)). In continuous time, the top
    /// eigenvalue of G + diag(weight).
    pub(crate) fn tilted_root(
        &self,
        weight: impl Fn(usize) -> f64,
        _workspace: &mut Workspace,
    ) -> Result<f64, Error> {
        Ok(self.solve(weight)?.0)
    }

    /// ln h, where h is the right Perron vector of the tilted time-reversed chain, with mean 1.
    pub(crate) fn tilted_ln_vector(
        &self,
        weight: impl Fn(usize) -> f64,
        _workspace: &mut Workspace,
    ) -> Result<Vec<f64>, Error> {
        let (_, mut vector) = self.reversed().solve(weight)?;
        let terms = vector.iter().zip(self.ln_stationary()).map(|(h, p)| h + p);
        let mean = terms.fold(f64::NEG_INFINITY, ln_add);
        vector.iter_mut().for_each(|h| *h -= mean);
        Ok(vector)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_that_forgets_its_state_has_the_root_of_independent_slots() {
        for law in [&[0.3, 0.7][..], &[0.2, 0.3, 0.5]] {
            let size = law.len();
            let chain = Chain::discrete(&DMatrix::from_fn(size, size, |_, j| law[j])).unwrap();
            for theta in [-3.0, 1e-12, 0.5, 20.0] {
                let weight = |i: usize| theta * i as f64;
                let excess: f64 = (0..size).map(|i| law[i] * weight(i).exp_m1()).sum();
                let root = chain.tilted_root(weight, &mut Workspace::new()).unwrap();
                assert!((root / excess.ln_1p() - 1.0).abs() < 1e-13);
                let vector = chain
                    .tilted_ln_vector(weight, &mut Workspace::new())
                    .unwrap();
                assert!(vector.iter().all(|h| h.abs() < 1e-12));
            }
        }
    }
}
