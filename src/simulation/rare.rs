//! Importance sampling of the tail by the eigenfunction tilt.

use super::climb::Path;
use super::driver::{self, BATCH_STEPS, Round, Totals};
use super::estimate::{Evidence, Subject};
use super::plain::fingerprint;
use super::simulator::Options;
use super::tilt::{PILOT_PATHS, Pilot};
use super::{Estimate, Simulator, Stop};
use crate::queue::QueueView;
use crate::{ArrivalModel, DecayRate, Error, Queue, Workspace, check};

/// Fewer paths could miss the unusual ones that carry part of the variance.
const FEWEST_PATHS: u64 = 512;
/// A round multiplies the paths by at most this, since a rough variance could ask for too many.
const MOST_GROWTH: f64 = 16.0;
const LEAST_RELATIVE_ERROR: f64 = 1e-6;

impl<M: ArrivalModel, S: ArrivalModel> Simulator<'_, Queue<M, S>> {
    /// P(Q > level), however small, to a 95% half-width of `relative_error` times the estimate.
    ///
    /// Each path runs the time-reversed process, tilted by the decay rate so that it climbs, until
    /// it passes the level, and is weighed by exp(−θ·height)/h. Where that could miss heavy paths,
    /// trial runs pick a milder tilt. The cost grows only in proportion to the
    /// level. [`Estimate::stop`] says whether the error or the [`budget`](Self::budget) was
    /// reached first.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if the backlog is bounded or a model has no
    /// [`tilted_sampler`](ArrivalModel::tilted_sampler), as with a leaky bucket.
    /// [`Error::LimitExceeded`] if the budget cannot pay for 32 paths. An error if `level` is
    /// negative or not finite, or `relative_error` is outside \[1e-6, 1).
    pub fn rare_tail(&self, level: f64, relative_error: f64) -> Result<Estimate, Error> {
        let in_range = (LEAST_RELATIVE_ERROR..1.0).contains(&relative_error);
        check::that(
            "relative error",
            relative_error,
            in_range,
            "must be at least 1e-6 and under 1",
        )?;
        rare_tail(
            &self.system.view(),
            &self.options,
            check::non_negative("level", level)?,
            relative_error,
        )
    }
}

fn rare_tail(
    queue: &QueueView<'_>,
    options: &Options<'_>,
    level: f64,
    relative_error: f64,
) -> Result<Estimate, Error> {
    let workspace = &mut Workspace::new();
    let theta = DecayRate::of(queue, workspace)?.theta();
    if theta.is_infinite() {
        return Err(Error::unsupported(
            "rare-event simulation",
            "a backlog that can grow without limit; a plain run does not",
        ));
    }
    let growth = queue.net_log_eigenvalue(theta, workspace)?;
    // Λ is convex, so the chord from just under θ understates the tilted drift.
    let drift = (growth - queue.net_log_eigenvalue(0.9 * theta, workspace)?) / (0.1 * theta);
    let steps = level / drift.max(0.0) * Path::new(queue, level, theta)?.steps_per_time()?;
    let advice = "raise the `budget`, or use the bounds";
    check::within_limit(
        "slots or events for 32 paths",
        32.0 * steps.max(1.0),
        options.budget,
        advice,
    )?;

    let pilot = Pilot::best(queue, options, level, theta)?;
    let ln_scale = pilot.ln_scale();
    let mut workers = driver::workers(options, || Path::new(queue, level, pilot.theta))?;
    workers
        .iter_mut()
        .for_each(|worker| worker.ln_scale = ln_scale);
    let subject = Subject {
        name: format!("P(backlog > {level:?})"),
        is_share: true,
        system: fingerprint(queue),
    };
    let estimate = |totals: &Totals| Estimate {
        subject: subject.clone(),
        evidence: Evidence::Ratio {
            tally: totals.tallies[0],
            ln_scale: Some(ln_scale),
        },
        seeds: vec![options.seed],
        stop: totals.stop,
    };

    let mut totals = Totals {
        steps: pilot.spent,
        stop: pilot.stop,
        ..Totals::new(1)
    };
    let mut wanted = FEWEST_PATHS.max(pilot.paths_to_see_the_heaviest(relative_error));
    let mut done = PILOT_PATHS;
    while totals.stop == Stop::Completed && wanted > 0 {
        let steps_each = match totals.tallies[0].count {
            0 => pilot.steps_each,
            count => ((totals.steps - pilot.spent) as f64 / count as f64).max(1.0),
        };
        let step_limit = options.budget.saturating_sub(totals.steps);
        let paths = wanted.min((step_limit as f64 / steps_each) as u64);
        let batch = (BATCH_STEPS / (steps_each + 16.0))
            .min(paths as f64 / 16.0)
            .max(1.0) as u64;
        let round = Round {
            replications: done..done + paths,
            batch,
            step_limit,
        };
        totals = driver::run(options, &mut workers, &round, totals)?;
        done += paths;

        let (count, shortfall) = (
            totals.tallies[0].count as f64,
            estimate(&totals).relative_error() / relative_error,
        );
        if shortfall > 1.0 && paths < wanted && totals.stop == Stop::Completed {
            totals.stop = Stop::Budget;
        }
        wanted = if shortfall > 1.0 {
            (count * ((1.05 * shortfall * shortfall).min(MOST_GROWTH) - 1.0)).ceil() as u64
        } else {
            0
        };
    }
    Ok(estimate(&totals))
}
