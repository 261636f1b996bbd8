//! Plain simulation of shared links and tandems, as a fluid, event by event.

mod deadlines;
mod hop;
mod meter;
mod run;
mod source;

use self::meter::Meter;
use self::run::Run;
use super::bounds::Measure;
use super::path::Path;
use super::scheduler::Rule;
use super::tandem::LAST;
use super::{SharedLink, Tandem};
use crate::simulation::estimate::Subject;
use crate::simulation::plan::{Pace, Plan};
use crate::{Error, Estimate, Simulator};

/// Plain runs, with the horizon, the limits and the errors of a [`Queue`](crate::Queue)'s.
///
/// A negative amount, as from a Gaussian model, is taken off what its source sends next.
///
/// ```
/// use tailbound::models::{CompoundPoisson, Law};
/// use tailbound::network::{Scheduler, SharedLink};
/// use tailbound::Simulator;
///
/// let jobs = CompoundPoisson::new(0.3, Law::exponential(1.0)?)?;
/// let link = SharedLink::new(&jobs, &jobs, 1.0, Scheduler::LowPriority)?;
/// let late = Simulator::new(&link).seed(1).delay_tail(&[10.0], 1e5)?;
/// assert!(late[0].is_reliable() && late[0].value() < link.delay_upper(10.0)?);
/// # Ok::<(), tailbound::Error>(())
/// ```
impl Simulator<'_, SharedLink<'_>> {
    /// P(D > delay) for the flow, at each of up to 100,000 delays, in one pass.
    ///
    /// # Errors
    /// If a delay is not finite or `horizon` is not positive, and as for every plain run.
    pub fn delay_tail(&self, delays: &[f64], horizon: f64) -> Result<Vec<Estimate>, Error> {
        self.tail_of(
            &self.system.path,
            self.system.rule,
            Measure::Delay,
            delays,
            horizon,
        )
    }

    /// The probability that the flow's backlog is over each of up to 100,000 levels, in one pass.
    ///
    /// # Errors
    /// If a level is not finite or `horizon` is not positive, and as for every plain run.
    pub fn backlog_tail(&self, levels: &[f64], horizon: f64) -> Result<Vec<Estimate>, Error> {
        self.tail_of(
            &self.system.path,
            self.system.rule,
            Measure::Backlog,
            levels,
            horizon,
        )
    }
}

/// Plain runs, as for a [`SharedLink`]. Every hop serves the cross flows by priority, in the order
/// in which they were added, and the through flow last.
impl Simulator<'_, Tandem<'_>> {
    /// P(D > delay) from end to end, at each of up to 100,000 delays, in one pass.
    ///
    /// # Errors
    /// If a delay is not finite or `horizon` is not positive, and as for every plain run.
    pub fn delay_tail(&self, delays: &[f64], horizon: f64) -> Result<Vec<Estimate>, Error> {
        self.tail_of(&self.system.path, LAST, Measure::Delay, delays, horizon)
    }

    /// The probability that the flow's backlog over all hops is over each of up to 100,000 levels.
    ///
    /// # Errors
    /// If a level is not finite or `horizon` is not positive, and as for every plain run.
    pub fn backlog_tail(&self, levels: &[f64], horizon: f64) -> Result<Vec<Estimate>, Error> {
        self.tail_of(&self.system.path, LAST, Measure::Backlog, levels, horizon)
    }
}

impl<System> Simulator<'_, System> {
    fn tail_of(
        &self,
        path: &Path<'_>,
        rule: Rule,
        measure: Measure,
        levels: &[f64],
        horizon: f64,
    ) -> Result<Vec<Estimate>, Error> {
        let pace = self.pace_of(path)?;
        let plan = Plan::new(&self.options, pace, horizon, levels.len())?;
        let meter = Meter::new(path, measure, levels)?;
        let system = fingerprint(path, rule);
        let subject = |level: &f64| Subject {
            name: format!("P({measure} > {level:?})"),
            is_share: true,
            system: system.clone(),
        };
        plan.estimate(&self.options, levels.iter().map(subject).collect(), || {
            Run::new(path, rule, plan, pace, meter.clone())
        })
    }

    /// Each hop forgets its start only after the hops before it have.
    fn pace_of(&self, path: &Path<'_>) -> Result<Pace, Error> {
        let mut pace = Pace {
            slotted: path.is_slotted(),
            steps_per_time: 0.0,
            warm_up: 0.0,
            repeats: false,
        };
        for (hop, server) in path.servers.iter().enumerate() {
            let own = Pace::of(&path.queue_at(hop)?.view(), &self.options)?;
            pace.steps_per_time += own.steps_per_time;
            pace.warm_up += own.warm_up + 4.0 * server.latency() / (1.0 - path.load());
            pace.repeats |= own.repeats;
        }
        if pace.slotted {
            pace.steps_per_time = 1.0;
        }
        Ok(pace)
    }
}

/// Numbers that tell one network from another.
fn fingerprint(path: &Path<'_>, rule: Rule) -> Vec<f64> {
    let mut numbers = match rule {
        Rule::Overtaking(window) => vec![0.0, window],
        Rule::Share(share) => vec![1.0, share],
    };
    let theta = 0.1 / path.servers[0].capacity();
    let cross = path.cross.iter().map(|cross| &cross.model);
    let servers = path.servers.iter().map(|server| &server.model);
    for model in [&path.flow].into_iter().chain(cross).chain(servers) {
        let burst = model.envelope().map_or(0.0, |envelope| envelope.burst());
        let growth = model
            .log_eigenvalue(-theta)
            .ok()
            .filter(|growth| !growth.is_nan());
        numbers.extend([
            model.mean_rate(),
            model.peak_rate(),
            burst,
            growth.unwrap_or(0.0),
        ]);
    }
    numbers.extend(path.servers.iter().map(|server| server.latency()));
    let ends = path
        .cross
        .iter()
        .flat_map(|cross| [cross.hops.start, cross.hops.end]);
    numbers.extend(ends.map(|hop| hop as f64));
    numbers
}
