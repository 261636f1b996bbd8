//! How a plain run's horizon is cut into replications, and how long each warms up.

use super::Estimate;
use super::driver::{self, BATCH_STEPS, Replicator, Round, Totals};
use super::estimate::{Evidence, Subject};
use super::simulator::Options;
use crate::models::checked;
use crate::models::sampling::{self, steps_per_time};
use crate::queue::QueueView;
use crate::{ArrivalModel, Clock, DecayRate, Error, Workspace, check};

/// The empty start still shows after the warm-up with a probability of about exp(−this).
pub(crate) const WARM_UP_NATS: f64 = 25.0;
/// Enough for an interval, and enough for a good one.
const FEWEST_REPLICATIONS: f64 = 32.0;
const AMPLE_REPLICATIONS: f64 = 512.0;
/// Days of work.
const MAX_STEPS: u64 = 100_000_000_000_000;
/// Warm-up may always cost this many steps, and otherwise four times the horizon.
const FREE_WARM_UP_STEPS: f64 = 3e7;
/// The most levels, or other results, in one run.
pub(crate) const MAX_RESULTS: u64 = 100_000;

/// The time scales of a system.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pace {
    pub(crate) slotted: bool,
    /// Slots or events in a unit of time.
    pub(crate) steps_per_time: f64,
    /// How long the system takes to forget an empty start.
    pub(crate) warm_up: f64,
    /// Whether a path may repeat itself from its first phase, so that only a restart is news.
    pub(crate) repeats: bool,
}

impl Pace {
    /// The pace of a queue. The warm-up is the user's if there is one.
    pub(crate) fn of(queue: &QueueView<'_>, options: &Options<'_>) -> Result<Self, Error> {
        let steps = |model: &dyn ArrivalModel| {
            steps_per_time(&mut *sampling::sum::plain(model, queue.clock())?)
        };
        let slotted = queue.clock() == Clock::Slotted;
        let (arriving, served) = (steps(*queue.arrivals())?, steps(*queue.server())?);
        let steps_per_time = if slotted { 1.0 } else { arriving + served };
        let warm_up = options.warm_up.map_or_else(|| warm_up(queue), Ok)?;
        Ok(Self {
            slotted,
            steps_per_time,
            warm_up,
            repeats: queue.has_bounded_backlog(),
        })
    }
}

/// The backlog now depends on a time t ago with a probability of about exp(θ·bursts + t·Λ_net(θ)).
fn warm_up(queue: &QueueView<'_>) -> Result<f64, Error> {
    let workspace = &mut Workspace::new();
    let leaves = checked::leaves(*queue.arrivals())?;
    let burst: f64 = leaves
        .iter()
        .filter_map(|(model, count)| Some(model.envelope()?.burst() * *count as f64))
        .sum();
    let root = DecayRate::of(queue, workspace)?.theta();
    let thetas = if root.is_finite() {
        [0.1, 0.3, 0.5, 0.7, 0.9].map(|share| share * root)
    } else {
        [1.0, 8.0, 64.0, 512.0, 4096.0]
            .map(|size| size / if burst > 0.0 { burst } else { queue.capacity() })
    };
    let mut least = f64::INFINITY;
    for theta in thetas {
        let drift = -queue.net_log_eigenvalue(theta, workspace)?;
        if drift > 0.0 {
            least = least.min((WARM_UP_NATS + theta * burst) / drift);
        }
    }
    Ok(least)
}

/// The shape of a plain run. On a slotted clock both durations are whole.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Plan {
    /// How long each replication runs before it is measured, and then while it is.
    pub(crate) warm_up: f64,
    pub(crate) length: f64,
    replications: u64,
    batch: u64,
}

impl Plan {
    /// Cuts `horizon` into replications that each give `results` ratios.
    pub(crate) fn new(
        options: &Options<'_>,
        pace: Pace,
        horizon: f64,
        results: usize,
    ) -> Result<Self, Error> {
        let horizon = check::magnitude("horizon", horizon)?;
        check::within_limit(
            "results of one run",
            results as f64,
            MAX_RESULTS,
            "use several runs",
        )?;
        let whole = |duration: f64| {
            if pace.slotted {
                duration.ceil()
            } else {
                duration
            }
        };
        let warm_up = whole(options.warm_up.map_or(Ok(pace.warm_up), |given| {
            check::non_negative("warm-up", given)
        })?);
        let steps = horizon * pace.steps_per_time;
        check::within_limit(
            "slots or events to simulate",
            steps,
            MAX_STEPS,
            "shorten the horizon",
        )?;
        check::within_limit(
            "slots or events of warm-up",
            FEWEST_REPLICATIONS * warm_up * pace.steps_per_time,
            (4.0 * steps).max(FREE_WARM_UP_STEPS) as u64,
            "the queue forgets its start too slowly for this horizon, so lengthen it or set `warm_up`",
        )?;

        let (warm_ups_each, steps_each) = if pace.repeats {
            (1.0, 256.0)
        } else {
            (16.0, 16_384.0)
        };
        let efficient = (horizon / (warm_ups_each * warm_up))
            .min(steps / f64::max(steps_each, 4.0 * results as f64));
        let affordable = (horizon / (2.0 * warm_up)).clamp(FEWEST_REPLICATIONS, AMPLE_REPLICATIONS);
        let replications = efficient.max(affordable).floor();
        let length = whole(horizon / replications);
        let batch = BATCH_STEPS / ((warm_up + length) * pace.steps_per_time).max(64.0);
        Ok(Self {
            warm_up,
            length,
            replications: replications as u64,
            batch: batch.ceil() as u64,
        })
    }

    /// Runs the plan, and gives one estimate for each subject, in the order of the ratios.
    pub(crate) fn estimate<R: Replicator>(
        &self,
        options: &Options<'_>,
        subjects: Vec<Subject>,
        build: impl Fn() -> Result<R, Error>,
    ) -> Result<Vec<Estimate>, Error> {
        let Totals { tallies, stop, .. } = self.run(options, subjects.len(), build)?;
        let estimate = |(subject, tally)| Estimate {
            subject,
            evidence: Evidence::Ratio {
                tally,
                ln_scale: None,
            },
            seeds: vec![options.seed],
            stop,
        };
        Ok(subjects.into_iter().zip(tallies).map(estimate).collect())
    }

    pub(super) fn run<R: Replicator>(
        &self,
        options: &Options<'_>,
        results: usize,
        build: impl Fn() -> Result<R, Error>,
    ) -> Result<Totals, Error> {
        let round = Round {
            replications: 0..self.replications,
            batch: self.batch.max(1),
            step_limit: u64::MAX,
        };
        driver::run(
            options,
            &mut driver::workers(options, build)?,
            &round,
            Totals::new(results),
        )
    }
}
