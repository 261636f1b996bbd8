//! Importance sampling of the tail by the eigenfunction tilt.

use super::driver::{self, BATCH_STEPS, Replicator, Round, Totals, Watch};
use super::estimate::{Evidence, Subject};
use super::levels::past_rounding;
use super::net_input::NetInput;
use super::plain::fingerprint;
use super::simulator::Options;
use super::tally::Ratio;
use super::{Estimate, Simulator, Stop};
use crate::models::sampling::{self, steps_per_time};
use crate::models::{Random, TiltedSampler};
use crate::queue::QueueView;
use crate::{ArrivalModel, Clock, DecayRate, Error, Queue, Workspace, check};

/// A few paths first, to learn the size of their weights and their cost.
const PILOT_PATHS: u64 = 8;
/// Fewer paths could miss the unusual ones that carry part of the variance.
const FEWEST_PATHS: u64 = 512;
/// A round multiplies the paths by at most this, since a rough variance could ask for too many.
const MOST_GROWTH: f64 = 16.0;
const LEAST_RELATIVE_ERROR: f64 = 1e-6;

impl<M: ArrivalModel, S: ArrivalModel> Simulator<'_, Queue<M, S>> {
    /// P(Q > level), however small, to a 95% half-width of `relative_error` times the estimate.
    ///
    /// Each path runs the time-reversed process, tilted by the decay rate so that it climbs, until
    /// it passes the level, and is weighed by exp(−θ·height)/h. The cost grows only in proportion to
    /// the level. [`Estimate::stop`] says whether the error or the [`budget`](Self::budget) was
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
    let mut workers = driver::workers(options, || Path::new(queue, level, theta, growth))?;
    // Λ is convex, so the chord from just under θ understates the tilted drift.
    let drift = (growth - queue.net_log_eigenvalue(0.9 * theta, workspace)?) / (0.1 * theta);
    let steps = level / drift.max(0.0) * workers[0].steps_per_time()?;
    let advice = "raise the `budget`, or use the bounds";
    check::within_limit(
        "slots or events for 32 paths",
        32.0 * steps.max(1.0),
        options.budget,
        advice,
    )?;

    let mut round = Round {
        replications: 0..PILOT_PATHS,
        batch: PILOT_PATHS,
        step_limit: options.budget,
    };
    let pilot = driver::run(options, &mut workers[..1], &round, Totals::new(1))?;
    let ln_scale = Some(workers[0].ln_heaviest)
        .filter(|scale| scale.is_finite())
        .unwrap_or(0.0);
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
        tallies: Totals::new(1).tallies,
        ..pilot
    };
    let mut wanted = FEWEST_PATHS;
    while totals.stop == Stop::Completed && wanted > 0 {
        let done = round.replications.end;
        let steps_each = (totals.steps as f64 / done as f64).max(1.0);
        let step_limit = options.budget.saturating_sub(totals.steps);
        let paths = wanted.min((step_limit as f64 / steps_each) as u64);
        let batch = (BATCH_STEPS / (steps_each + 16.0))
            .min(paths as f64 / 16.0)
            .max(1.0) as u64;
        round = Round {
            replications: done..done + paths,
            batch,
            step_limit,
        };
        totals = driver::run(options, &mut workers, &round, totals)?;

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

/// Runs one tilted path at a time.
struct Path {
    input: NetInput<dyn TiltedSampler>,
    slotted: bool,
    level: f64,
    theta: f64,
    /// The net Λ(θ), which is 0 but for rounding.
    growth: f64,
    /// Weights are reported over exp(ln_scale), so that their squares stay in range.
    ln_scale: f64,
    ln_heaviest: f64,
}

impl Path {
    fn new(queue: &QueueView<'_>, level: f64, theta: f64, growth: f64) -> Result<Self, Error> {
        let slotted = queue.clock() == Clock::Slotted;
        Ok(Self {
            input: NetInput::new(queue, |model, sign| {
                sampling::sum::tilted(model, queue.clock(), sign * theta)
            })?,
            slotted,
            level: if slotted {
                past_rounding(level, queue.capacity())
            } else {
                level
            },
            theta,
            growth,
            ln_scale: 0.0,
            ln_heaviest: f64::NEG_INFINITY,
        })
    }

    fn steps_per_time(&mut self) -> Result<f64, Error> {
        let mut total = 0.0;
        for stream in [&mut self.input.arrivals]
            .into_iter()
            .chain(&mut self.input.server)
        {
            total += steps_per_time(&mut *stream.sampler)?;
        }
        Ok(if self.slotted { 1.0 } else { total })
    }

    /// The height and the time at which the walk first passes the level.
    fn climb(&mut self, random: &mut Random, watch: &mut Watch<'_>) -> Result<(f64, f64), Error> {
        let (mut height, mut time) = (0.0, 0.0);
        while height <= self.level && watch.step(1) {
            if self.slotted {
                height += self.input.next_slot(random)?;
                time += 1.0;
                continue;
            }
            let stretch = self.input.next_stretch(f64::INFINITY, random)?;
            height += stretch.jump;
            if height > self.level {
                break;
            }
            let end = height + stretch.rate * stretch.duration;
            if end > self.level {
                return Ok((self.level, time + (self.level - height) / stretch.rate));
            }
            if stretch.duration.is_infinite() {
                // The path never climbs again, and weighs nothing.
                return Ok((f64::INFINITY, 0.0));
            }
            (height, time) = (end, time + stretch.duration);
        }
        Ok((height, time))
    }
}

impl Replicator for Path {
    fn run(
        &mut self,
        random: &mut Random,
        watch: &mut Watch<'_>,
        results: &mut [Ratio],
    ) -> Result<(), Error> {
        self.input.restart(random);
        let (height, time) = self.climb(random, watch)?;
        let streams = [&self.input.arrivals].into_iter().chain(&self.input.server);
        let ln_h: f64 = streams
            .map(|stream| stream.sampler.ln_eigenfunction())
            .sum();
        if !ln_h.is_finite() {
            return Err(Error::invalid_model(
                "ln_eigenfunction",
                ln_h,
                "it must be finite",
            ));
        }
        let ln_weight = self.growth * time - self.theta * height - ln_h;
        self.ln_heaviest = self.ln_heaviest.max(ln_weight);
        // A weight past the cap outweighs all others, so the estimate is unreliable either way.
        results[0] = Ratio {
            part: (ln_weight - self.ln_scale).min(300.0).exp(),
            whole: 1.0,
        };
        Ok(())
    }
}
