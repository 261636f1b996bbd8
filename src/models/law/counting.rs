//! The binomial, Poisson and geometric laws. All three are log-concave.

use statrs::function::gamma::ln_gamma;

use super::MAX_ATOMS;
use crate::numeric::log_domain::{ln_bernoulli_mgf, scaled};
use crate::{Error, check};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Counting {
    Binomial { trials: f64, probability: f64 },
    Poisson { mean: f64 },
    Geometric { mean: f64 },
}

impl Counting {
    pub(crate) fn mean(self) -> f64 {
        match self {
            Self::Binomial {
                trials,
                probability,
            } => trials * probability,
            Self::Poisson { mean } | Self::Geometric { mean } => mean,
        }
    }

    pub(crate) fn variance(self) -> f64 {
        self.mean()
            * match self {
                Self::Binomial { probability, .. } => 1.0 - probability,
                Self::Poisson { .. } => 1.0,
                Self::Geometric { mean } => 1.0 + mean,
            }
    }

    pub(crate) fn largest(self) -> f64 {
        match self {
            Self::Binomial { trials, .. } => trials,
            _ => f64::INFINITY,
        }
    }

    pub(crate) fn log_mgf(self, theta: f64) -> f64 {
        match self {
            Self::Binomial {
                trials,
                probability,
            } => trials * ln_bernoulli_mgf(probability, theta),
            Self::Poisson { mean } => scaled(mean, theta.exp_m1()),
            Self::Geometric { mean } => -(-(mean * theta.exp_m1()).min(1.0)).ln_1p(),
        }
    }

    /// The law reweighted by e^(θk), for a θ at which the MGF is finite.
    pub(crate) fn tilted(self, theta: f64) -> Self {
        match self {
            Self::Binomial {
                trials,
                probability,
            } => {
                let ln_share = probability.ln() + theta - ln_bernoulli_mgf(probability, theta);
                let probability = if theta == 0.0 {
                    probability
                } else {
                    ln_share.exp().min(1.0)
                };
                Self::Binomial {
                    trials,
                    probability,
                }
            }
            Self::Poisson { mean } => Self::Poisson {
                mean: mean * theta.exp(),
            },
            Self::Geometric { mean } => Self::Geometric {
                mean: mean * theta.exp() / (1.0 - mean * theta.exp_m1()),
            },
        }
    }

    /// The count that is left when each unit is kept with probability `share`.
    pub(crate) fn thinned(self, share: f64) -> Self {
        match self {
            Self::Binomial {
                trials,
                probability,
            } => Self::Binomial {
                trials,
                probability: probability * share,
            },
            Self::Poisson { mean } => Self::Poisson { mean: mean * share },
            Self::Geometric { mean } => Self::Geometric { mean: mean * share },
        }
    }

    /// P(count + 1)/P(count), which never rises with the count.
    pub(crate) fn ratio(self, count: f64) -> f64 {
        match self {
            Self::Binomial {
                trials,
                probability,
            } => (trials - count) * probability / ((count + 1.0) * (1.0 - probability)),
            Self::Poisson { mean } => mean / (count + 1.0),
            Self::Geometric { mean } => mean / (1.0 + mean),
        }
    }

    pub(crate) fn ln_pmf(self, count: f64) -> f64 {
        let ln_factorial = |n: f64| ln_gamma(n + 1.0);
        match self {
            Self::Binomial {
                trials,
                probability,
            } => {
                ln_factorial(trials) - ln_factorial(count) - ln_factorial(trials - count)
                    + count * probability.ln()
                    + (trials - count) * (-probability).ln_1p()
            }
            Self::Poisson { mean } => count * mean.ln() - mean - ln_factorial(count),
            Self::Geometric { mean } => -count * mean.recip().ln_1p() - mean.ln_1p(),
        }
    }

    /// `(count, probability)` by rising count, leaving out at most `tail_cut` on each side.
    pub(crate) fn atoms(self, tail_cut: f64) -> Result<Vec<(f64, f64)>, Error> {
        let tail_cut = tail_cut.max(1e-300);
        let (mode, reach) = match self {
            Self::Geometric { mean } => (0.0, -tail_cut.ln() * (1.0 + mean)),
            _ => (
                self.mean().floor(),
                (-8.0 * tail_cut.ln() * self.variance()).sqrt(),
            ),
        };
        let advice = "use a continuous law, or larger units";
        check::within_limit("values in a law", reach, MAX_ATOMS, advice)?;
        check::within_limit("units in a count", mode, 1 << 52, advice)?;

        // Past the mode the terms fall at least geometrically, which bounds what is left out.
        let negligible =
            |mass: f64, ratio: f64| ratio < 1.0 && mass * ratio / (1.0 - ratio) <= tail_cut;
        let mut atoms = vec![(mode, 1.0)];
        let (mut count, mut mass) = (mode, 1.0);
        while count > 0.0 && !negligible(mass, self.ratio(count - 1.0).recip()) {
            count -= 1.0;
            mass /= self.ratio(count);
            atoms.push((count, mass));
        }
        atoms.reverse();
        (count, mass) = (mode, 1.0);
        while count < self.largest() && !negligible(mass, self.ratio(count)) {
            mass *= self.ratio(count);
            count += 1.0;
            atoms.push((count, mass));
        }
        let total: f64 = atoms.iter().map(|atom| atom.1).sum();
        atoms.iter_mut().for_each(|atom| atom.1 /= total);
        Ok(atoms)
    }
}
