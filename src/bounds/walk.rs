//! Arrivals less service as a random walk, and the prefactor of its tail.
//!
//! Stop the martingale h·exp(θ·walk) when the walk first passes x. Then P(Q > x)·exp(θx) is one
//! over the mean of h·exp(θ·overshoot) at that moment, so a floor and a ceiling on that mean bound
//! the tail. Each method here gives a valid floor or ceiling, and the best is kept.

use std::sync::Arc;

use super::{crossing, last_step};
use crate::Clock;
use crate::models::Eigenfunction;
use crate::models::amount::Amount;
use crate::models::eigenfunction::{Detail, Factor, State};
use crate::numeric::ROUNDING;

/// The relative error allowed for in each source's ln h.
const VECTOR_ERROR: f64 = 1e-12;

/// Whether a model adds to the walk or takes from it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Arrivals,
    Service,
}

impl Side {
    pub(crate) fn sign(self) -> f64 {
        if self == Self::Arrivals { 1.0 } else { -1.0 }
    }
}

/// Identical sources with a finite number of states.
#[derive(Debug, Clone)]
pub(super) struct Group {
    pub(super) states: Vec<State>,
    pub(super) detail: Detail,
    pub(super) copies: f64,
    pub(super) side: Side,
}

impl Group {
    /// The most that a state adds to the walk in a slot, or per unit of time.
    pub(super) fn top(&self, state: &State) -> f64 {
        if self.side == Side::Arrivals {
            state.highest
        } else {
            -state.lowest
        }
    }

    /// The greatest value of `of` over the states, for all the copies.
    pub(super) fn most(&self, of: impl Fn(usize, &State) -> f64) -> f64 {
        let values = self
            .states
            .iter()
            .enumerate()
            .map(|(index, state)| of(index, state));
        self.copies * values.fold(f64::NEG_INFINITY, f64::max)
    }

    pub(super) fn is_bounded(&self) -> bool {
        self.states.iter().all(|state| self.top(state).is_finite())
    }

    /// A floor under the overshoot when this state's own traffic makes the crossing.
    fn least_overshoot(&self, index: usize, theta: f64) -> f64 {
        match (&self.detail, self.side) {
            (Detail::Slots { emissions, .. }, Side::Arrivals) => {
                emissions[index].least_overshoot(theta)
            }
            (Detail::Jumps(size), Side::Arrivals) => size.least_overshoot(theta),
            _ => 0.0,
        }
    }

    /// A ceiling over this state's overshoot of any level from `threshold` up.
    fn most_overshoot(&self, index: usize, theta: f64, threshold: f64, slotted: bool) -> f64 {
        let top = self.top(&self.states[index]);
        match (&self.detail, self.side) {
            (Detail::Smeared, _) => f64::INFINITY,
            (Detail::Slots { emissions, .. }, Side::Arrivals) if threshold >= 0.0 => {
                emissions[index].most_overshoot(theta, threshold)
            }
            (Detail::Jumps(size), Side::Arrivals) => size.most_overshoot(theta, 0.0),
            _ if slotted || top.is_infinite() => theta * (top - threshold),
            _ => 0.0,
        }
    }
}

/// Sources with ln h = intercept + slope·(what they add to the walk's rate).
#[derive(Debug, Clone, Copy)]
pub(super) struct Affine {
    pub(super) intercept: f64,
    pub(super) slope: f64,
    pub(super) step: Option<f64>,
    pub(super) side: Side,
}

/// A sum of independent arrivals and services, with their eigenfunctions at one θ > 0.
#[derive(Debug, Clone)]
pub(crate) struct Walk {
    pub(crate) theta: f64,
    pub(super) slotted: bool,
    pub(super) groups: Vec<Group>,
    pub(super) affines: Vec<Affine>,
    /// The net rate of the sources that never vary, and the size of the terms in it.
    steady: f64,
    steady_size: f64,
}

impl Walk {
    pub(crate) fn new(theta: f64, clock: Clock) -> Self {
        let slotted = clock == Clock::Slotted;
        Self {
            theta,
            slotted,
            groups: Vec::new(),
            affines: Vec::new(),
            steady: 0.0,
            steady_size: 0.0,
        }
    }

    /// Adds `count` sources whose eigenfunction, taken at `side.sign()·θ`, is given.
    pub(crate) fn add(&mut self, eigenfunction: Eigenfunction, count: f64, side: Side) {
        for (factor, copies) in eigenfunction.factors {
            let copies = copies * count;
            let steady = match factor {
                Factor::Constant(rate) => rate,
                Factor::States { ref states, .. }
                    if states.iter().all(|state| {
                        state.lowest == states[0].highest && state.highest == state.lowest
                    }) =>
                {
                    states[0].highest
                }
                Factor::States { states, detail } => {
                    self.groups.push(pooled(Group {
                        states,
                        detail,
                        copies,
                        side,
                    }));
                    continue;
                }
                Factor::Affine {
                    intercept,
                    slope,
                    step,
                } => {
                    self.affines.push(Affine {
                        intercept: copies * intercept,
                        slope: side.sign() * slope,
                        step,
                        side,
                    });
                    continue;
                }
            };
            self.steady += side.sign() * copies * steady;
            self.steady_size += copies * steady.abs();
        }
    }

    /// ln H with P(sup of walk − drain·t > x) ≤ H·exp(−θx) for x ≥ 0, if Λ(θ) ≤ θ·drain.
    ///
    /// It is −∞ if the walk cannot rise, and +∞ if h has no floor where it can. It holds from any
    /// starting state s with the further factor h(s), as long as the walk starts at or under x.
    pub(crate) fn ln_upper(&self, drain: f64) -> f64 {
        let (threshold, slack) = self.threshold(drain);
        let sharpest = last_step::range(self, threshold, slack)
            .map_or(f64::INFINITY, |(floor, _)| self.rounded(-floor, 1.0));
        self.ln_upper_by_states(drain).min(sharpest)
    }

    /// [`ln_upper`](Self::ln_upper) without the search over last steps, which can take a millisecond.
    pub(crate) fn ln_upper_by_states(&self, drain: f64) -> f64 {
        let (threshold, slack) = self.threshold(drain);
        let by_state = |group: &Group| {
            let floors = self.crossing_states(group, threshold + slack);
            floors
                .map(|(index, state)| state.ln_h + group.least_overshoot(index, self.theta))
                .fold(f64::INFINITY, f64::min)
        };
        let least = match self.only_source() {
            Some(group) if threshold >= 0.0 => by_state(group),
            _ => {
                crossing::least_ln_h(self, threshold, slack)
                    + self.least_overshoot(threshold + slack)
            }
        };
        self.rounded(-least, 1.0).min(self.ln_smeared())
    }

    /// [`ln_upper`](Self::ln_upper) without a condition on where the walk starts: 1/min h.
    pub(crate) fn ln_upper_anywhere(&self) -> f64 {
        self.rounded(-crossing::least_ln_h_anywhere(self, false), 1.0)
            .min(self.ln_smeared())
    }

    /// ln H with P(sup of walk > x) ≥ H·exp(−θx) for x ≥ 0, if Λ(θ) ≥ 0. It is −∞ if none is known.
    pub(crate) fn ln_lower(&self) -> f64 {
        let (threshold, slack) = self.threshold(0.0);
        let mut most = match self.only_source() {
            Some(group) => self
                .crossing_states(group, threshold + slack)
                .map(|(index, state)| {
                    state.ln_h + group.most_overshoot(index, self.theta, threshold, self.slotted)
                })
                .fold(f64::NEG_INFINITY, |most, value| {
                    if value.is_nan() {
                        f64::INFINITY
                    } else {
                        most.max(value)
                    }
                }),
            None => self.most_of_sum(threshold),
        };
        if let Some((_, ceiling)) = last_step::range(self, threshold, slack) {
            most = most.min(ceiling);
        }
        if most.is_finite() {
            self.rounded(-most, -1.0)
        } else {
            f64::NEG_INFINITY
        }
    }

    /// What the varying sources must exceed for the walk to rise, and the rounding in that.
    fn threshold(&self, drain: f64) -> (f64, f64) {
        (
            drain - self.steady,
            ROUNDING * (self.steady_size + drain.abs()),
        )
    }

    fn only_source(&self) -> Option<&Group> {
        match (&self.groups[..], &self.affines[..]) {
            ([group], []) if group.copies == 1.0 => Some(group),
            _ => None,
        }
    }

    fn crossing_states<'a>(
        &self,
        group: &'a Group,
        threshold: f64,
    ) -> impl Iterator<Item = (usize, &'a State)> {
        group
            .states
            .iter()
            .enumerate()
            .filter(move |(_, state)| group.top(state) > threshold)
    }

    /// If the bounded states cannot cross alone, the crossing is made by one that is not bounded.
    fn least_overshoot(&self, threshold: f64) -> f64 {
        let (mut reach, mut least) = (0.0, f64::INFINITY);
        for group in &self.groups {
            reach += group.most(|_, state| {
                if group.top(state).is_finite() {
                    group.top(state)
                } else {
                    0.0
                }
            });
            for (index, _) in self.crossing_states(group, f64::MAX) {
                least = least.min(group.least_overshoot(index, self.theta));
            }
        }
        let applies = self.affines.is_empty() && reach <= threshold && least.is_finite();
        if applies { least } else { 0.0 }
    }

    /// A ceiling for several sources: each takes its greatest h and its greatest overshoot.
    fn most_of_sum(&self, threshold: f64) -> f64 {
        let has_ceiling = |affine: &Affine| affine.side == Side::Service && affine.step.is_some();
        if !self.affines.iter().all(has_ceiling)
            || self
                .groups
                .iter()
                .any(|group| group.detail == Detail::Smeared)
        {
            return f64::INFINITY;
        }
        let mut most: f64 = self.affines.iter().map(|affine| affine.intercept).sum();
        let (mut overshoot, mut bounded_at_top, mut bounded_at_rest) =
            (0.0_f64, -self.theta * threshold, 0.0);
        for group in &self.groups {
            let own = |index: usize| group.most_overshoot(index, self.theta, 0.0, self.slotted);
            if !self.slotted {
                // Only one source jumps at a time.
                most += group.most(|_, state| state.ln_h);
                overshoot = overshoot.max(group.most(|index, _| own(index)) / group.copies);
            } else if group.is_bounded() {
                bounded_at_top += group.most(|_, state| state.ln_h + self.theta * group.top(state));
                bounded_at_rest += group.most(|_, state| state.ln_h);
            } else {
                most += group.most(|index, state| state.ln_h + own(index));
            }
        }
        if !self.slotted {
            most + overshoot
        } else if self.groups.iter().all(Group::is_bounded) {
            most + bounded_at_top
        } else {
            most + bounded_at_top.max(bounded_at_rest)
        }
    }

    /// The backlog of an average of processes is at most the average of their backlogs, whose tail
    /// is within a factor e of the bound that they share.
    fn ln_smeared(&self) -> f64 {
        if self
            .groups
            .iter()
            .all(|group| group.detail != Detail::Smeared)
        {
            return f64::INFINITY;
        }
        self.rounded(1.0 - crossing::least_ln_h_anywhere(self, true), 1.0)
    }

    /// Moves ln H in the safe `direction` by the error of the eigenvectors.
    fn rounded(&self, ln_prefactor: f64, direction: f64) -> f64 {
        if !ln_prefactor.is_finite() {
            return if ln_prefactor.is_nan() {
                direction * f64::INFINITY
            } else {
                ln_prefactor
            };
        }
        let sizes = self
            .groups
            .iter()
            .map(|group| group.most(|_, state| state.ln_h.abs().min(1.0)));
        let intercepts = self.affines.iter().map(|affine| affine.intercept.abs());
        ln_prefactor
            + direction * VECTOR_ERROR * (ln_prefactor.abs() + sizes.chain(intercepts).sum::<f64>())
    }
}

/// Replaces copies of independent slots by one source, where their sum has a closed form.
fn pooled(mut group: Group) -> Group {
    if let Detail::Slots {
        chain: None,
        emissions,
    } = &mut group.detail
        && group.copies > 1.0
        && let Some(law) = emissions[0].repeated(group.copies)
    {
        group.states[0] = State {
            ln_h: 0.0,
            lowest: law.min(),
            highest: law.max(),
        };
        *emissions = Arc::new([Amount::Law(law)]);
        group.copies = 1.0;
    }
    group
}
