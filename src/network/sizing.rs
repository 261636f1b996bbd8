//! The capacity, or the number of flows, that meets a delay target.

use std::sync::Arc;

use super::Server;
use super::bounds::{Measure, Tails};
use super::path::Path;
use super::scheduler::Rule;
use crate::numeric::roots::{self, Search};
use crate::{ArrivalModel, Error, Target, check};

/// Counts of flows stay exact in an `f64` up to here.
const MAX_FLOWS: u64 = 1 << 53;
/// Of the spare capacity.
const TOLERANCE: f64 = 1e-6;

/// ln(limit/bound), which is above 0 exactly when a path meets the target.
fn margin(path: Result<Path<'_>, Error>, rule: Rule, target: &Target) -> Result<f64, Error> {
    let (delay, probability) = target.delay_goal()?;
    match path {
        Err(Error::Unstable { .. }) => Ok(probability.ln()),
        path => {
            let bound = Tails::new(&path?, rule, Measure::Delay).ln_upper(delay)?;
            Ok(probability.ln() * (1.0 + 1e-12) - 1e-12 - bound)
        }
    }
}

/// The least capacity that meets the target if every hop has it. Latencies stay.
pub(super) fn capacity_for(path: &Path<'_>, rule: Rule, target: &Target) -> Result<f64, Error> {
    let (delay, _) = target.delay_goal()?;
    let latency: f64 = path.servers.iter().map(Server::latency).sum();
    let reason = format!("no capacity makes up for the latency {latency:?}");
    check::that("delay", delay, delay >= latency, &reason)?;

    let mean = path.offered.iter().copied().fold(0.0, f64::max);
    let mut margin = |spare: f64| {
        let server = |old: &Server<'_>| Server::rate_latency(mean + spare, old.latency());
        let servers = path.servers.iter().map(server).collect::<Result<_, _>>()?;
        margin(path.rebuilt(path.flow.clone(), servers), rule, target)
    };
    let (least, most) = ((1e-12 * mean).max(1e-100), 0.5 * (1e100 - mean));
    match roots::bracket(mean.max(least), 2.0, (least, most), &mut margin)? {
        Search::Found(bracket) => Ok(mean + bracket.narrow(TOLERANCE, &mut margin)?.high.at),
        Search::AlwaysPositive => Ok(mean + least),
        Search::NeverPositive => Err(Error::no_convergence(
            "sizing",
            format_args!("no capacity up to 1e100 gives {target}"),
        )),
    }
}

/// The most copies of the flow that meet the target together.
pub(super) fn max_flows(path: &Path<'_>, rule: Rule, target: &Target) -> Result<u64, Error> {
    target.delay_goal()?;
    let room = 1.0 + path.least_spare() / path.flow.mean_rate();
    let advice = "the flow sends next to nothing";
    check::within_limit("flows that fit", room, MAX_FLOWS, advice)?;

    let (mut fits, mut fails) = (0, room as u64 + 1);
    while fails > fits + 1 {
        let count = fits + (fails - fits) / 2;
        let flows = Arc::new(path.flow.clone().times(count));
        let meets = margin(path.rebuilt(flows, path.servers.clone()), rule, target)? > 0.0;
        *(if meets { &mut fits } else { &mut fails }) = count;
    }
    Ok(fits)
}
