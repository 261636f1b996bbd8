//! What the martingale bounds need to know of a model.

use std::sync::Arc;

use super::Law;
use super::amount::Amount;
use crate::numeric::log_domain::{ln_sum, scaled};
use crate::numeric::spectral::Chain;
use crate::{Error, check};

/// The function h of a model's state that makes h·exp(θA(t) − tΛ(θ)) a martingale in reversed
/// time, with what each state can send.
///
/// The backlog passes a level only in a state that can outrun the server, so the tail's prefactor
/// is at most 1/min h over those states, with h scaled to mean 1.
#[derive(Debug, Clone, PartialEq)]
pub struct Eigenfunction {
    /// Independent factors of h, each with the number of sources that it stands for.
    pub(crate) factors: Vec<(Factor, f64)>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Factor {
    /// A source that never varies, with h = 1.
    Constant(f64),
    States {
        states: Vec<State>,
        detail: Detail,
    },
    /// ln h = intercept + slope·rate for a rate that never jumps the traffic. The rate is one of
    /// 0, step, 2·step, …, or any real number if there is no step.
    Affine {
        intercept: f64,
        slope: f64,
        step: Option<f64>,
    },
}

/// One state's ln h and the range of its amount or rate. An infinite end allows jumps.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct State {
    pub(crate) ln_h: f64,
    pub(crate) lowest: f64,
    pub(crate) highest: f64,
}

/// What more is known of a factor's states, which sharpens the prefactor.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Detail {
    None,
    /// The forward chain, if there is more than one state, and each state's amount in a slot.
    Slots {
        chain: Option<Arc<Chain>>,
        emissions: Arc<[Amount]>,
    },
    /// The forward chain of a fluid.
    Fluid(Arc<Chain>),
    /// The traffic comes in independent jumps of this size, and nothing between them.
    Jumps(Law),
    /// The one state gives only the least h. The traffic is also an average of processes that
    /// each have its Λ and independent increments.
    Smeared,
    /// The one state stands for traffic of which only upper bounds are known, and which may have
    /// memory.
    Bounded,
}

impl Eigenfunction {
    /// h = 1: for independent slots, or in continuous time a Lévy process.
    #[must_use]
    pub fn independent_increments() -> Self {
        Self::one_state(0.0, f64::NEG_INFINITY, Detail::None)
    }

    /// h on the states of a chain, each given as `(stationary probability, h, peak rate)`.
    ///
    /// h is the right Perron vector of the tilted **time-reversed** chain, at any scale. The
    /// forward chain's vector gives bounds under the truth unless the chain is reversible. The peak
    /// rate limits the state's amount in a slot or its rate, and is +∞ if it has no limit or jumps.
    ///
    /// # Errors
    /// If the probabilities do not sum to 1 within 0.002, an h is not positive and finite, or a
    /// peak rate is NaN or −∞.
    pub fn from_states(states: &[(f64, f64, f64)]) -> Result<Self, Error> {
        for &(_, h, peak) in states {
            check::positive("eigenfunction value", h)?;
            check::that(
                "peak rate",
                peak,
                peak > f64::NEG_INFINITY,
                "must be a number or +∞",
            )?;
        }
        let total = check::total_probability(states.iter().map(|state| state.0))?;
        let ln_mean = ln_sum(
            states
                .iter()
                .map(|&(share, h, _)| (share / total).ln() + h.ln()),
        );
        let state = |&(_, h, highest): &(f64, f64, f64)| State {
            ln_h: h.ln() - ln_mean,
            lowest: f64::NEG_INFINITY,
            highest,
        };
        Ok(Self::of(Factor::States {
            states: states.iter().map(state).collect(),
            detail: Detail::None,
        }))
    }

    pub(super) fn of(factor: Factor) -> Self {
        Self {
            factors: vec![(factor, 1.0)],
        }
    }

    /// One state whose traffic has no upper limit.
    pub(super) fn one_state(ln_h: f64, lowest: f64, detail: Detail) -> Self {
        let states = vec![State {
            ln_h,
            lowest,
            highest: f64::INFINITY,
        }];
        Self::of(Factor::States { states, detail })
    }

    /// Bounds log E[exp(θA(t))] given Λ(θ): the martingale has mean 1, and h has a floor.
    pub(crate) fn log_mgf_bound(&self, log_eigenvalue: f64, duration: f64) -> f64 {
        let least = |(factor, copies): &(Factor, f64)| {
            copies
                * match factor {
                    Factor::Constant(_) => 0.0,
                    Factor::States { states, .. } => states
                        .iter()
                        .map(|state| state.ln_h)
                        .fold(f64::INFINITY, f64::min),
                    Factor::Affine {
                        intercept,
                        slope,
                        step: Some(_),
                    } if *slope >= 0.0 => *intercept,
                    Factor::Affine { .. } => f64::NEG_INFINITY,
                }
        };
        let ln_floor: f64 = self.factors.iter().map(least).sum();
        if ln_floor.is_finite() {
            scaled(duration, log_eigenvalue) - ln_floor
        } else {
            f64::INFINITY
        }
    }
}
