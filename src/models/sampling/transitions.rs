//! A chain's moves, plain or tilted, ready to sample.

use super::Random;
use crate::numeric::log_domain::{ln_add, ln_sum};
use crate::numeric::spectral::Chain;
use crate::numeric::variates::{self, Categorical, conditional_shares};

/// The moves out of one state.
#[derive(Debug, Clone)]
pub(crate) struct Exits {
    /// The probability of leaving in a slot, or the rate of leaving.
    pub(super) leave: f64,
    pub(super) targets: Vec<usize>,
    /// The targets' shares, for many sources at once.
    pub(super) shares: Vec<f64>,
    index: Categorical,
}

impl Exits {
    /// The moves, with weights given as logarithms, and their total's logarithm.
    fn new(moves: impl Iterator<Item = (usize, f64)>) -> (Self, f64) {
        let (targets, ln_weights): (Vec<usize>, Vec<f64>) = moves.unzip();
        let ln_total = ln_sum(ln_weights.iter().copied());
        let weights: Vec<f64> = ln_weights
            .iter()
            .map(|weight| (weight - ln_total).exp())
            .collect();
        let shares = conditional_shares(&weights);
        let index = Categorical::new(weights.into_iter());
        (
            Self {
                leave: ln_total.exp(),
                targets,
                shares,
                index,
            },
            ln_total,
        )
    }

    /// Where a source goes, given that it leaves.
    #[inline]
    pub(super) fn target(&self, random: &mut Random) -> usize {
        self.targets[self.index.draw(random)]
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Transitions {
    pub(super) exits: Vec<Exits>,
    pub(super) ln_h: Vec<f64>,
    start: Categorical,
    start_shares: Vec<f64>,
}

impl Transitions {
    /// A discrete chain whose moves into each state are reweighted by its h and its `ln_mgf`.
    pub(crate) fn discrete(chain: &Chain, ln_h: Vec<f64>, ln_mgf: impl Fn(usize) -> f64) -> Self {
        let tilt = |state: usize, share: f64| share.ln() + ln_mgf(state) + ln_h[state];
        let exits = |state: usize| {
            let (mut exits, ln_leave) =
                Exits::new(chain.moves(state).map(|(to, share)| (to, tilt(to, share))));
            exits.leave = (ln_leave - ln_add(ln_leave, tilt(state, chain.stay(state)))).exp();
            exits
        };
        Self::new(chain, (0..chain.len()).map(exits).collect(), ln_h)
    }

    /// A continuous chain whose rates are reweighted by the ratio of h.
    pub(crate) fn continuous(chain: &Chain, ln_h: Vec<f64>) -> Self {
        let exits = |state: usize| {
            Exits::new(
                chain
                    .moves(state)
                    .map(|(to, rate)| (to, rate.ln() + ln_h[to] - ln_h[state])),
            )
            .0
        };
        Self::new(chain, (0..chain.len()).map(exits).collect(), ln_h)
    }

    fn new(chain: &Chain, exits: Vec<Exits>, ln_h: Vec<f64>) -> Self {
        let weight = |(ln_share, ln_h): (&f64, &f64)| (ln_share + ln_h).exp();
        let weights: Vec<f64> = chain
            .ln_stationary()
            .iter()
            .zip(&ln_h)
            .map(weight)
            .collect();
        let start_shares = conditional_shares(&weights);
        Self {
            exits,
            ln_h,
            start: Categorical::new(weights.into_iter()),
            start_shares,
        }
    }
}

/// Where the sources of a chain are.
#[derive(Debug, Clone)]
pub(super) enum Occupancy {
    /// The state of the only source.
    One(usize),
    /// The number of sources in each state.
    Many { counts: Vec<f64>, copies: f64 },
}

impl Occupancy {
    pub(super) fn restart(&mut self, transitions: &Transitions, random: &mut Random) {
        match self {
            Self::One(state) => *state = transitions.start.draw(random),
            Self::Many { counts, copies } => {
                counts.fill(0.0);
                let place = |state: usize, taken: f64| counts[state] = taken;
                variates::multinomial(*copies, &transitions.start_shares, random, place);
            }
        }
    }

    /// Switches to counts, unless there are so few sources that following each is cheaper.
    pub(super) fn multiply(&mut self, count: u64, states: usize) -> bool {
        match self {
            Self::One(_) if count < states as u64 => return false,
            Self::One(_) => {
                *self = Self::Many {
                    counts: vec![0.0; states],
                    copies: count as f64,
                }
            }
            Self::Many { copies, .. } => *copies *= count as f64,
        }
        true
    }

    /// The sum over the sources of a value of their state.
    #[inline]
    pub(super) fn total(&self, values: &[f64]) -> f64 {
        match self {
            Self::One(state) => values[*state],
            Self::Many { counts, .. } => counts
                .iter()
                .zip(values)
                .map(|(count, value)| count * value)
                .sum(),
        }
    }
}
