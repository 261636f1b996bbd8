//! The backlog of Markov fluid traffic.

mod birth_death;
mod curve;
mod doubling;

use super::lumping::{Joint, pairs, total};
use super::parts::NetInput;
use super::table::{Estimated, Table};
use crate::numeric::ROUNDING;
use crate::{Clock, Error};

/// Doubling takes time cubic in the states: some tens of seconds at this limit.
const MOST_STATES: u64 = 1_500;

/// A birth-death chain takes quadratic time: about ten seconds at this limit.
const MOST_BIRTH_DEATH_STATES: u64 = 12_000;

/// Up to these sizes, a chain is cheap enough to keep states that only tails under 1e-20 need.
const ROOMY: f64 = 120.0;
const ROOMY_BIRTH_DEATH: f64 = 2_500.0;

/// The loss ratio is continued at the decay rate past a buffer of this many decay lengths.
const LONGEST_BUFFER: f64 = 200.0;

/// The reversed chain and the net rate in each state, in units that make the largest of each 1.
#[derive(Debug)]
pub(super) struct Fluid {
    pub(super) joint: Joint,
    pub(super) drifts: Vec<f64>,
    pub(super) level_unit: f64,
    pub(super) drift_unit: f64,
}

impl Fluid {
    pub(super) fn new(input: &NetInput, roomy: f64, most_states: u64) -> Result<Self, Error> {
        let depth = input.plan(roomy, most_states)?;
        let mut joint = Joint::single(Clock::Continuous);
        // Each state's net rate, and the sum of the sizes of its terms.
        let mut sums = vec![(-input.drain, input.magnitude)];
        for (sign, (group, rates)) in input
            .parts
            .iter()
            .filter_map(|p| Some((p.sign, p.fluid()?)))
        {
            let (counts, occupancies) = group.lump(Clock::Continuous, depth);
            joint = joint.beside(&counts, Clock::Continuous);
            sums = pairs(&sums, &occupancies, |(drift, magnitude), occupancy| {
                let rate = total(occupancy, |state| rates[state]);
                (drift + sign * rate, magnitude + rate)
            });
        }
        let drift_unit = sums.iter().fold(0.0, |most, sum| sum.0.abs().max(most));
        let drift = |&(drift, magnitude): &(f64, f64)| {
            let rounding = drift.abs() <= ROUNDING / 2.0 * magnitude;
            if rounding { 0.0 } else { drift / drift_unit }
        };
        let rates = joint.rows.iter().flatten().map(|entry| entry.1);
        let rate_unit = rates.reduce(f64::max).unwrap_or(1.0);
        (joint.rows.iter_mut().flatten()).for_each(|entry| entry.1 /= rate_unit);
        Ok(Self {
            joint,
            drifts: sums.iter().map(drift).collect(),
            level_unit: drift_unit / rate_unit,
            drift_unit,
        })
    }

    fn never_rises(&self) -> bool {
        self.drifts.iter().all(|&drift| drift <= 0.0)
    }

    /// What rounding can do: the rates' own errors are magnified as the load nears 1.
    fn rounding_error(&self) -> f64 {
        let flows = (self.drifts.iter().zip(&self.joint.ln_law)).map(|(d, ln)| d * ln.exp());
        let imbalance = flows.clone().map(f64::abs).sum::<f64>() / flows.sum::<f64>().abs();
        1e-11 + 256.0 * f64::EPSILON * imbalance
    }
}

fn may_be_birth_death(input: &NetInput) -> bool {
    matches!(input.groups()[..], [group] if group.may_be_birth_death())
}

/// The most states that any method here could take for `input`.
pub(super) fn most_states(input: &NetInput) -> u64 {
    if may_be_birth_death(input) {
        MOST_BIRTH_DEATH_STATES
    } else {
        MOST_STATES
    }
}

pub(super) fn tail(input: &NetInput) -> Result<Estimated<Table>, Error> {
    let finish = |fluid: &Fluid, mut table: Estimated<Table>| {
        table.value.unit = fluid.level_unit;
        table.value.decay = input.theta * fluid.level_unit;
        table.error += fluid.rounding_error();
        table
    };
    if input.theta.is_infinite() {
        return Ok(Estimated::exact(Table::empty()));
    }
    if may_be_birth_death(input) {
        let fluid = Fluid::new(input, ROOMY_BIRTH_DEATH, MOST_BIRTH_DEATH_STATES)?;
        if !fluid.never_rises()
            && let Some(table) = birth_death::tail(&fluid)
        {
            return Ok(finish(&fluid, table));
        }
    }
    let fluid = Fluid::new(input, ROOMY, MOST_STATES)?;
    if fluid.never_rises() {
        return Ok(Estimated::exact(Table::empty()));
    }
    Ok(finish(&fluid, doubling::tail(&fluid)?))
}

/// The amount that a `buffer` loses per unit of time.
pub(super) fn loss_rate(input: &NetInput, buffer: f64) -> Result<Estimated<f64>, Error> {
    if input.theta.is_infinite() {
        return Ok(Estimated::exact(0.0));
    }
    let fluid = Fluid::new(input, ROOMY, MOST_STATES)?;
    if fluid.never_rises() {
        return Ok(Estimated::exact(0.0));
    }
    let solved = buffer.min(LONGEST_BUFFER / input.theta);
    let rate = doubling::loss_rate(&fluid, solved / fluid.level_unit)?;
    Ok(Estimated {
        value: rate * fluid.drift_unit * (-input.theta * (buffer - solved)).exp(),
        error: fluid.rounding_error() + doubling::BAND_ERROR,
    })
}
