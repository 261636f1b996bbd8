//! A law's moments, range and moment generating function.

use super::{Kind, Law};
use crate::numeric::log_domain::{ln_mean_exp, scaled};
use crate::{Error, check};

impl Law {
    /// E\[X\].
    #[must_use]
    pub fn mean(&self) -> f64 {
        match &self.kind {
            Kind::Constant(value) => *value,
            Kind::Table(atoms) => atoms.iter().map(|(value, share)| value * share).sum(),
            Kind::Count { counting, unit } => counting.mean() * unit,
            Kind::Uniform { low, high } => 0.5 * (low + high),
            Kind::Gamma { shape, scale } => shape * scale,
        }
    }

    /// Var\[X\].
    #[must_use]
    pub fn variance(&self) -> f64 {
        match &self.kind {
            Kind::Constant(_) => 0.0,
            Kind::Table(atoms) => {
                let mean = self.mean();
                atoms
                    .iter()
                    .map(|(value, share)| (value - mean).powi(2) * share)
                    .sum()
            }
            Kind::Count { counting, unit } => counting.variance() * unit * unit,
            Kind::Uniform { low, high } => (high - low).powi(2) / 12.0,
            Kind::Gamma { shape, scale } => shape * scale * scale,
        }
    }

    /// The least value that X can come near.
    #[must_use]
    pub fn min(&self) -> f64 {
        match &self.kind {
            Kind::Constant(low) | Kind::Uniform { low, .. } => *low,
            Kind::Table(atoms) => atoms[0].0,
            Kind::Count { .. } | Kind::Gamma { .. } => 0.0,
        }
    }

    /// The greatest value that X can come near, which may be +∞.
    #[must_use]
    pub fn max(&self) -> f64 {
        match &self.kind {
            Kind::Constant(high) | Kind::Uniform { high, .. } => *high,
            Kind::Table(atoms) => atoms[atoms.len() - 1].0,
            Kind::Count { counting, unit } => counting.largest() * unit,
            Kind::Gamma { .. } => f64::INFINITY,
        }
    }

    /// log E\[exp(θX)\], which is +∞ outside its domain.
    ///
    /// # Errors
    /// If θ is not finite.
    pub fn log_mgf(&self, theta: f64) -> Result<f64, Error> {
        Ok(self.cumulant(check::finite("theta", theta)?))
    }

    /// [`log_mgf`](Self::log_mgf) for any θ but NaN.
    #[inline]
    pub(crate) fn cumulant(&self, theta: f64) -> f64 {
        match &self.kind {
            Kind::Constant(value) => scaled(*value, theta),
            Kind::Table(atoms) => ln_mean_exp(
                atoms
                    .iter()
                    .map(|&(value, share)| (share, scaled(value, theta))),
            ),
            Kind::Count { counting, unit } => counting.log_mgf(theta * unit),
            Kind::Uniform { low, high } => {
                let reach = theta.abs() * (high - low);
                if reach < 0.5 {
                    // The series of ln(sinh(x)/x) at x = reach/2.
                    let square = reach * reach;
                    let inverses = [
                        24.0,
                        -2880.0,
                        181_440.0,
                        -9_676_800.0,
                        479_001_600.0,
                        -15_692_092_416_000.0 / 691.0,
                    ];
                    let series = inverses
                        .iter()
                        .rfold(0.0, |rest, inverse: &f64| inverse.recip() + square * rest);
                    return theta * self.mean() + square * series;
                }
                let top = scaled(if theta > 0.0 { *high } else { *low }, theta);
                if top.is_infinite() {
                    return top;
                }
                if reach.is_infinite() {
                    return top - theta.abs().ln() - (high - low).ln();
                }
                top + (-(-reach).exp_m1() / reach).ln()
            }
            Kind::Gamma { shape, scale } if (theta * scale).is_finite() || theta > 0.0 => {
                -shape * (-(theta * scale).min(1.0)).ln_1p()
            }
            Kind::Gamma { shape, scale } => -shape * ((-theta).ln() + scale.ln()),
        }
    }

    /// A discrete law reweighted by e^(θx), for a θ at which the MGF is finite.
    pub(crate) fn tilted_discrete(&self, theta: f64) -> Self {
        match &self.kind {
            Kind::Table(atoms) if theta != 0.0 => {
                let ln_total = self.cumulant(theta);
                let tilt = |&(value, share): &(f64, f64)| {
                    (value, (share.ln() + theta * value - ln_total).exp())
                };
                Self::table(atoms.iter().map(tilt).collect())
            }
            Kind::Count { counting, unit } => Self::count(counting.tilted(theta * unit), *unit),
            _ => self.clone(),
        }
    }
}
