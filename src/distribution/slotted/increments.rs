//! The joint chain of a slotted queue, with the law of the net input in each state.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::atoms::{Atoms, Detail};
use super::lattice::{ROUNDING, common_step};
use super::laws;
use crate::distribution::lumping::{Joint, Occupancy, pairs, total};
use crate::distribution::parts::NetInput;
use crate::numeric::log_domain::ln_sum;
use crate::{Clock, Error, Workspace};

/// Each cell width costs time cubic in the states: some tens of seconds in all at this limit.
pub(in crate::distribution) const MOST_STATES: u64 = 1_200;

/// Up to this size, a chain is cheap enough to keep states that only tails under 1e-20 need.
const ROOMY: f64 = 120.0;

/// The most steps of a lattice that an increment may span.
const FINEST_LATTICE: f64 = 1e5;

/// If tail·exp(tilt·x) can rise by more than the exponential of this, the tilt is lowered. That
/// happens for nearly periodic traffic, whose tail is flat up to a cliff.
const LARGEST_LN_RISE: f64 = 8.0;

/// The same for 1/h in a state that can rise, which is huge near the peak rate if a long fall comes
/// before that state. The unknown is scaled by it, and the loss by its square, so they would
/// underflow.
const LARGEST_LN_PREFACTOR: f64 = 200.0;

#[derive(Debug, Clone)]
pub(super) struct Increments {
    pub(super) joint: Joint,
    /// The law of arrivals less service in each state.
    pub(super) laws: Vec<Atoms>,
    /// The decay rate, or less.
    pub(super) tilt: f64,
    /// ln h at that tilt, with the state's own increment counted in.
    pub(super) ln_eigenfunction: Vec<f64>,
    /// The level from which the tail is under exp(−θ·(x − `plateau`)). If θ is infinite, the
    /// largest backlog.
    pub(super) plateau: f64,
    /// Increments closer than this differ only by rounding.
    tolerance: f64,
    occupancies: Vec<Vec<Occupancy>>,
}

impl Increments {
    pub(super) fn new(input: &NetInput, bins: usize) -> Result<Self, Error> {
        let mut increments = Self::untilted(input, bins)?;
        increments.choose_tilt(input)?;
        Ok(increments)
    }

    /// The chain and the laws alone, which need no decay rate.
    pub(super) fn untilted(input: &NetInput, bins: usize) -> Result<Self, Error> {
        let depth = input.plan(ROOMY, MOST_STATES)?;
        let mut increments = Self {
            joint: Joint::single(Clock::Slotted),
            laws: Vec::new(),
            tilt: 0.0,
            ln_eigenfunction: Vec::new(),
            plateau: 0.0,
            tolerance: 0.0,
            occupancies: Vec::new(),
        };
        for group in input.groups() {
            let (counts, occupancies) = group.lump(Clock::Slotted, depth);
            increments.joint = increments.joint.beside(&counts, Clock::Slotted);
            increments.occupancies.push(occupancies);
        }
        increments.set_laws(input, bins)?;
        Ok(increments)
    }

    /// Works out the laws with `bins` for each that is not kept exactly.
    pub(super) fn set_laws(&mut self, input: &NetInput, bins: usize) -> Result<(), Error> {
        let cut = (-input.depth()).exp();
        let detail = Detail { bins, cut };
        let (mut laws, mut magnitude) = (vec![Atoms::point(0.0)], input.magnitude);
        for (part, occupancies) in input.parts.iter().zip(&self.occupancies) {
            let Some((_, emissions, _)) = part.slotted() else {
                continue;
            };
            let mut known = HashMap::new();
            let mut law = |occupancy: &Occupancy| {
                let mut sum = Atoms::point(0.0);
                for &(state, count) in occupancy {
                    let term = match known.entry((state, count)) {
                        Entry::Occupied(entry) => entry.into_mut(),
                        Entry::Vacant(entry) => {
                            entry.insert(laws::repeated(&emissions[state], count, detail)?)
                        }
                    };
                    sum = sum.plus(term, detail);
                    if let Some(&mean) = part.drifts.get(state) {
                        sum = sum.plus(&laws::exponential(mean, detail)?, detail);
                    }
                }
                Ok(sum.mapped(|amount| part.sign * amount))
            };
            let own = occupancies.iter().map(&mut law);
            let own = own.collect::<Result<Vec<_>, Error>>()?;
            let points = own.iter().flat_map(|law| &law.points);
            magnitude += points.fold(0.0, |most, atom| atom.0.abs().max(most));
            laws = pairs(&laws, &own, |a, b| a.plus(b, detail));
        }
        self.tolerance = ROUNDING * magnitude;
        let net = |amount: f64| {
            let rounding = ROUNDING / 8.0 * amount.abs().max(input.magnitude);
            Some(amount - input.drain).filter(|net| net.abs() > rounding)
        };
        self.laws = (laws.iter().map(|law| law.mapped(|a| net(a).unwrap_or(0.0)))).collect();
        Ok(())
    }

    pub(super) fn choose_tilt(&mut self, input: &NetInput) -> Result<(), Error> {
        if input.theta.is_infinite() {
            self.ln_eigenfunction = vec![0.0; self.joint.len()];
            self.plateau = self.largest_backlog();
            return Ok(());
        }
        let mut ln_rise = self.set_tilt(input, input.theta)?;
        self.plateau = self.ln_prefactor().max(0.0) / input.theta;
        // The rise is nearly proportional to the tilt, so this settles at once.
        for _ in 0..8 {
            let excess =
                (ln_rise / LARGEST_LN_RISE).max(self.ln_prefactor() / LARGEST_LN_PREFACTOR);
            if excess <= 1.0 {
                break;
            }
            ln_rise = self.set_tilt(input, self.tilt / (3.0 * excess))?;
        }
        Ok(())
    }

    /// Returns ln of the limit of E\[exp(tilt·A(t))\]/λ^t, which is about how far the tail times
    /// exp(tilt·x) rises.
    fn set_tilt(&mut self, input: &NetInput, tilt: f64) -> Result<f64, Error> {
        let mut workspace = Workspace::new();
        let (mut ln_eigenfunction, mut ln_rise) = (vec![-tilt * input.drain], 0.0);
        for (part, occupancies) in input.parts.iter().zip(&self.occupancies) {
            let Some((chain, emissions, copies)) = part.slotted() else {
                continue;
            };
            let weights = emissions.iter().map(|a| a.cumulant(part.sign * tilt));
            let mut weights: Vec<f64> = weights.collect();
            for (weight, mean) in weights.iter_mut().zip(&part.drifts) {
                *weight -= (-tilt * mean).ln_1p();
            }
            let vector = chain.tilted_ln_vector(|state| weights[state], &mut workspace)?;
            ln_eigenfunction = pairs(&ln_eigenfunction, occupancies, |sum, occupancy| {
                sum + total(occupancy, |state| vector[state] + weights[state])
            });
            let forward = (chain.reversed()).tilted_ln_vector(|s| weights[s], &mut workspace)?;
            let terms = (0..chain.len()).map(|s| chain.ln_stationary()[s] + weights[s] + vector[s]);
            let products = terms.clone().zip(&forward).map(|(term, ln)| term + ln);
            ln_rise += copies as f64 * (ln_sum(terms) - ln_sum(products));
        }
        (self.tilt, self.ln_eigenfunction) = (tilt, ln_eigenfunction);
        Ok(ln_rise)
    }

    /// ln of the martingale bound's prefactor at the present tilt.
    fn ln_prefactor(&self) -> f64 {
        let ln_next = |row: &Vec<(usize, f64)>| {
            ln_sum((row.iter()).map(|&(to, share)| share.ln() + self.ln_eigenfunction[to]))
        };
        let rows = self.joint.rows.iter().zip(&self.laws);
        let rising = rows.filter(|(_, law)| law.range().1 > 0.0);
        rising.fold(f64::NEG_INFINITY, |most, (row, _)| most.max(-ln_next(row)))
    }

    /// The highest that the walk can climb, when no cycle of states gains.
    fn largest_backlog(&self) -> f64 {
        let peaks: Vec<f64> = self.laws.iter().map(|law| law.range().1).collect();
        let mut climbs = vec![0.0_f64; peaks.len()];
        for _ in 0..=peaks.len() {
            let mut settled = true;
            for (state, row) in self.joint.rows.iter().enumerate() {
                let onward = row
                    .iter()
                    .fold(0.0, |most, entry| climbs[entry.0].max(most));
                if peaks[state] + onward > climbs[state] + self.tolerance {
                    (climbs[state], settled) = (peaks[state] + onward, false);
                }
            }
            if settled {
                break;
            }
        }
        climbs.into_iter().fold(0.0, f64::max)
    }

    /// The largest increment, or 0.
    pub(super) fn largest_rise(&self) -> f64 {
        (self.laws.iter()).fold(0.0, |most, law| law.range().1.max(most))
    }

    pub(super) fn never_rises(&self) -> bool {
        self.largest_rise() == 0.0
    }

    /// About how many sums of two laws [`Self::set_laws`] works out.
    pub(super) fn sums(&self, input: &NetInput) -> f64 {
        let within = self
            .occupancies
            .iter()
            .flatten()
            .map(|counts| counts.len().max(1) - 1);
        let between = self.joint.len() * (self.occupancies.len().max(1) - 1);
        let drifts: usize = input.parts.iter().map(|part| part.drifts.len()).sum();
        (within.sum::<usize>() + between + drifts) as f64
    }

    pub(super) fn is_exact(&self) -> bool {
        self.laws.iter().all(|law| law.diffuse.is_empty())
    }

    /// The step of the lattice that all increments lie on, if there is one.
    pub(super) fn lattice(&self) -> Option<f64> {
        let values = self
            .laws
            .iter()
            .flat_map(|law| law.iter().map(|atom| atom.0));
        (self
            .is_exact()
            .then(|| common_step(values, self.tolerance, FINEST_LATTICE)))
        .flatten()
    }

    /// The stationary mean of `value` of the increment.
    pub(super) fn mean_of(&self, value: impl Fn(f64) -> f64) -> f64 {
        let mean = |law: &Atoms| {
            law.iter()
                .map(|(step, mass)| mass * value(step))
                .sum::<f64>()
        };
        let states = self.laws.iter().zip(&self.joint.ln_law);
        states.map(|(law, ln)| mean(law) * ln.exp()).sum()
    }

    /// The shortest of the mean step up, the mean step down, and the width of a thin layer.
    pub(super) fn typical_step(&self) -> f64 {
        let side = |sign: f64| {
            self.mean_of(|step| (sign * step).max(0.0))
                / self.mean_of(|step| f64::from(sign * step > 0.0))
        };
        side(1.0).min(side(-1.0)).min(4.0 * self.least_creep())
    }

    /// The least mean rise of a likely state with a continuous law. If it is tiny, as for a fluid
    /// just over the capacity, much of the backlog's mass lies in a thin layer over 0.
    fn least_creep(&self) -> f64 {
        let rare = 1e-3 * self.mean_of(|step| f64::from(step > 0.0));
        let creep = |(law, ln_share): (&Atoms, &f64)| {
            let rises = law.iter().filter(|atom| atom.0 > 0.0);
            let add = |(sum, all): (f64, f64), (step, mass)| (sum + mass * step, all + mass);
            let (sum, mass) = rises.fold((0.0, 0.0), add);
            (!law.diffuse.is_empty() && mass * ln_share.exp() > rare).then(|| sum / mass)
        };
        let states = self.laws.iter().zip(&self.joint.ln_law);
        states.filter_map(creep).fold(f64::INFINITY, f64::min)
    }
}
