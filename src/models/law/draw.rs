//! Sampling from a law, or from its exponential tilt.

use rand::RngExt;
use rand_distr::{Distribution, Exp1};

use super::{Counting, Kind, Law};
use crate::models::Random;
use crate::numeric::variates::{self, Categorical, conditional_shares};

/// Past this many uniform variates, summing them bit by bit is cheaper.
const BITWISE_SUM: f64 = 512.0;

/// A law reweighted by e^(θx), ready to sample.
#[derive(Debug, Clone)]
pub(crate) enum Draw {
    Constant(f64),
    Table {
        values: Vec<f64>,
        index: Categorical,
        shares: Vec<f64>,
    },
    Count {
        counting: Counting,
        unit: f64,
    },
    /// `start + width·u`, where u on [0, 1] has a density proportional to e^(−decay·u).
    Uniform {
        start: f64,
        width: f64,
        decay: f64,
    },
    Gamma {
        shape: f64,
        scale: f64,
    },
}

impl Draw {
    /// The MGF must be finite at θ.
    pub(crate) fn new(law: &Law, theta: f64) -> Self {
        match law.tilted_discrete(theta).kind {
            Kind::Constant(value) => Self::Constant(value),
            Kind::Table(atoms) => {
                let (values, weights): (Vec<f64>, Vec<f64>) = atoms.iter().copied().unzip();
                let shares = conditional_shares(&weights);
                Self::Table {
                    values,
                    index: Categorical::new(weights.into_iter()),
                    shares,
                }
            }
            Kind::Count { counting, unit } => Self::Count { counting, unit },
            Kind::Uniform { low, high } => {
                let (start, width) = if theta > 0.0 {
                    (high, low - high)
                } else {
                    (low, high - low)
                };
                Self::Uniform {
                    start,
                    width,
                    decay: -theta * width,
                }
            }
            Kind::Gamma { shape, scale } => Self::Gamma {
                shape,
                scale: scale / (1.0 - theta * scale),
            },
        }
    }

    /// The sum of `count` independent values, at a cost that does not grow with the count.
    pub(crate) fn sum(&self, count: f64, random: &mut Random) -> f64 {
        if count == 0.0 {
            return 0.0;
        }
        match *self {
            Self::Constant(value) => count * value,
            Self::Table {
                ref values,
                ref index,
                ..
            } if count <= 4.0 * values.len() as f64 => (0..count as usize)
                .map(|_| values[index.draw(random)])
                .sum(),
            Self::Table {
                ref values,
                ref shares,
                ..
            } => {
                let mut total = 0.0;
                variates::multinomial(count, shares, random, |class, taken| {
                    total += taken * values[class]
                });
                total
            }
            Self::Count { counting, unit } => {
                unit * match counting {
                    Counting::Binomial {
                        trials,
                        probability,
                    } => variates::binomial(count * trials, probability, random),
                    Counting::Poisson { mean } => variates::poisson(count * mean, random),
                    Counting::Geometric { mean } => {
                        variates::poisson(mean * variates::gamma(count, random), random)
                    }
                }
            }
            Self::Uniform {
                start,
                width,
                decay,
            } => count * start + width * unit_sum(count, decay, random),
            Self::Gamma { shape, scale } if count * shape == 1.0 => {
                scale * Distribution::<f64>::sample(&Exp1, random)
            }
            Self::Gamma { shape, scale } => scale * variates::gamma(count * shape, random),
        }
    }
}

/// The sum of `count` values on [0, 1] whose density is proportional to e^(−decay·u).
fn unit_sum(count: f64, decay: f64, random: &mut Random) -> f64 {
    if count > BITWISE_SUM {
        // The binary digits of such a value are independent of one another.
        let digit = |place: i32| {
            let worth = 0.5_f64.powi(place);
            worth * variates::binomial(count, 1.0 / (1.0 + (decay * worth).exp()), random)
        };
        return (1..=53).map(digit).sum();
    }
    let mass = (-decay).exp_m1();
    let one = |_| {
        let uniform: f64 = random.random();
        if decay < 1e-12 {
            uniform
        } else {
            -(uniform * mass).ln_1p() / decay
        }
    };
    (0..count as usize).map(one).sum()
}
