//! Plain simulation of a queue.

use super::backlog::{Backlog, Measure};
use super::estimate::{Evidence, Subject};
use super::levels::{Levels, past_rounding};
use super::plan::{MAX_RESULTS, Pace, Plan};
use super::quantile::Quantile;
use super::simulator::Options;
use super::{Estimate, Simulator};
use crate::queue::QueueView;
use crate::{ArrivalModel, Clock, DecayRate, Error, Queue, Workspace, check};

/// Quantiles are read off the tail at levels 0.54% apart, over 24 doublings.
const LEVELS_PER_DOUBLING: i32 = 128;
const DOUBLINGS: i32 = 24;

/// Plain runs. `horizon` is the time measured, in slots or in the model's unit, over all
/// replications together; warm-up comes on top.
///
/// Each fails with [`Error::Unsupported`] if a model has no [`sampler`](ArrivalModel::sampler), and
/// with [`Error::LimitExceeded`] if the horizon holds over 10^14 slots or events, or if warm-up
/// would cost over four times the horizon and over 3·10^7 steps.
impl<M: ArrivalModel, S: ArrivalModel> Simulator<'_, Queue<M, S>> {
    /// P(Q > level) at each of up to 100,000 levels, in one pass.
    ///
    /// # Errors
    /// If a level is not finite or `horizon` is not positive, and as for every plain run.
    pub fn tail(&self, levels: &[f64], horizon: f64) -> Result<Vec<Estimate>, Error> {
        let queue = self.system.view();
        let plan = plan(&queue, &self.options, horizon, levels.len())?;
        let measure = Measure::Tail(counter(&queue, levels)?);
        let system = fingerprint(&queue);
        let subject = |level: &f64| Subject {
            name: format!("P(backlog > {level:?})"),
            is_share: true,
            system: system.clone(),
        };
        plan.estimate(&self.options, levels.iter().map(subject).collect(), || {
            Backlog::new(&queue, plan, measure.clone())
        })
    }

    /// For each probability, the least x with P(Q > x) at most that, rounded up by at most 0.54%.
    ///
    /// # Errors
    /// If a probability is not strictly between 0 and 1 or `horizon` is not positive, and as for
    /// every plain run.
    pub fn quantiles(&self, probabilities: &[f64], horizon: f64) -> Result<Vec<Estimate>, Error> {
        quantiles(&self.system.view(), &self.options, probabilities, horizon)
    }

    /// E\[Q\].
    ///
    /// # Errors
    /// If `horizon` is not positive, and as for every plain run.
    pub fn mean_backlog(&self, horizon: f64) -> Result<Estimate, Error> {
        single(
            &self.system.view(),
            &self.options,
            Measure::MeanBacklog,
            "mean backlog".to_owned(),
            horizon,
        )
    }

    /// The mean time that a unit of data spends in the backlog: its integral over all that arrived.
    ///
    /// # Errors
    /// If `horizon` is not positive, and as for every plain run.
    pub fn mean_delay(&self, horizon: f64) -> Result<Estimate, Error> {
        single(
            &self.system.view(),
            &self.options,
            Measure::MeanDelay,
            "mean delay".to_owned(),
            horizon,
        )
    }

    /// The share of the traffic that is lost if the backlog is cut at `buffer`.
    ///
    /// # Errors
    /// If `buffer` is negative or not finite or `horizon` is not positive, and as for every plain
    /// run.
    pub fn loss_ratio(&self, buffer: f64, horizon: f64) -> Result<Estimate, Error> {
        let buffer = check::non_negative("buffer", buffer)?;
        let name = format!("loss ratio with a buffer of {buffer:?}");
        single(
            &self.system.view(),
            &self.options,
            Measure::LossRatio { buffer },
            name,
            horizon,
        )
    }
}

/// Numbers that tell one queue from another.
pub(super) fn fingerprint(queue: &QueueView<'_>) -> Vec<f64> {
    let theta = DecayRate::of(queue, &mut Workspace::new()).map_or(0.0, |rate| rate.theta());
    let burst = queue
        .arrivals()
        .envelope()
        .map_or(0.0, |envelope| envelope.burst());
    vec![
        queue.mean_rate(),
        queue.capacity(),
        queue.arrivals().peak_rate(),
        burst,
        theta,
    ]
}

fn plan(
    queue: &QueueView<'_>,
    options: &Options<'_>,
    horizon: f64,
    results: usize,
) -> Result<Plan, Error> {
    Plan::new(options, Pace::of(queue, options)?, horizon, results)
}

fn counter(queue: &QueueView<'_>, levels: &[f64]) -> Result<Levels, Error> {
    let slotted = queue.clock() == Clock::Slotted;
    Levels::new(levels.iter().map(|&level| {
        if slotted {
            past_rounding(level, queue.capacity())
        } else {
            level
        }
    }))
}

fn single(
    queue: &QueueView<'_>,
    options: &Options<'_>,
    measure: Measure,
    name: String,
    horizon: f64,
) -> Result<Estimate, Error> {
    let plan = plan(queue, options, horizon, 1)?;
    // Traffic that can be negative can lose more than its mean.
    let is_share =
        matches!(measure, Measure::LossRatio { .. }) && queue.arrivals().lowest_rate() >= 0.0;
    let subject = Subject {
        name,
        is_share,
        system: fingerprint(queue),
    };
    Ok(plan
        .estimate(options, vec![subject], || {
            Backlog::new(queue, plan, measure.clone())
        })?
        .remove(0))
}

fn quantiles(
    queue: &QueueView<'_>,
    options: &Options<'_>,
    probabilities: &[f64],
    horizon: f64,
) -> Result<Vec<Estimate>, Error> {
    check::within_limit(
        "results of one run",
        probabilities.len() as f64,
        MAX_RESULTS,
        "use several runs",
    )?;
    for &probability in probabilities {
        check::open_probability("probability", probability)?;
    }
    let top = highest_level(queue)?.log2().ceil();
    let rung = |step: i32| (top + f64::from(step) / f64::from(LEVELS_PER_DOUBLING)).exp2();
    let levels: Vec<f64> = [0.0]
        .into_iter()
        .chain((-DOUBLINGS * LEVELS_PER_DOUBLING..=0).map(rung))
        .collect();
    let plan = plan(queue, options, horizon, levels.len())?;
    let measure = Measure::Tail(counter(queue, &levels)?);
    let totals = plan.run(options, levels.len(), || {
        Backlog::new(queue, plan, measure.clone())
    })?;
    let system = fingerprint(queue);
    let estimate = |&probability: &f64| Estimate {
        subject: Subject {
            name: format!("backlog exceeded with probability {probability:e}"),
            is_share: false,
            system: system.clone(),
        },
        evidence: Evidence::Quantile(Quantile::new(probability, &levels, &totals.tallies)),
        seeds: vec![options.seed],
        stop: totals.stop,
    };
    Ok(probabilities.iter().map(estimate).collect())
}

/// A backlog that no plain run will reach.
fn highest_level(queue: &QueueView<'_>) -> Result<f64, Error> {
    let level = match queue.bounds() {
        Ok(bounds) => bounds.buffer_for(1e-18)?,
        Err(_) => 1e3 / DecayRate::of(queue, &mut Workspace::new())?.theta(),
    };
    Ok(if level > 0.0 && level < 1e300 {
        level
    } else {
        1e3 * queue.capacity()
    })
}
