//! Picks the tilt of a rare-event run.
//!
//! The decay rate is the best tilt for high levels. At a low level, with many sources or steep
//! ones, it can make the paths that matter so rare that a run never meets one and is confidently
//! wrong. No path weighs much more than the martingale bound, so that shows when to take care.

use super::Stop;
use super::climb::Path;
use super::driver::{self, Round, Totals};
use super::simulator::Options;
use crate::Error;
use crate::bounds::prefactor;
use crate::numeric::log_domain::ln_sum;
use crate::queue::QueueView;

/// A few paths are enough to learn the size of the weights, and comparing tilts takes more.
const FIRST_PATHS: u64 = 8;
pub(super) const PILOT_PATHS: u64 = 2048;
/// Milder tilts are tried if a path could weigh this many nats more than the mean.
const SUSPECT_NATS: f64 = 4.0;
/// The tilts to try, as shares of the decay rate.
const SHARES: [f64; 10] = [1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.25, 0.12, 0.04];
/// The most steps for each trial, and for looking for heavy paths that may not exist.
const TRIAL_STEPS: u64 = 300_000;
const SEARCH_STEPS: u64 = 5_000_000;

/// A safe tilt has this many effective paths in its trial, and can rule out this error.
const SAFE_PATHS: f64 = 20.0;
const SAFE_ERROR: f64 = 0.02;

/// What a few paths showed of one tilt.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pilot {
    pub(super) theta: f64,
    pub(super) steps_each: f64,
    /// The steps of this pilot and of those before it, and why the last of them ended.
    pub(super) spent: u64,
    pub(super) stop: Stop,
    paths: f64,
    ln_mean: f64,
    effective_paths: f64,
    /// About the most that a path can weigh, or −∞ if the models do not say.
    ln_heaviest: f64,
    /// How many paths may go on looking for heavy ones.
    affordable_paths: u64,
}

impl Pilot {
    pub(super) fn best(
        queue: &QueueView<'_>,
        options: &Options<'_>,
        level: f64,
        decay_rate: f64,
    ) -> Result<Self, Error> {
        let first = Self::run(
            queue,
            options,
            level,
            decay_rate,
            FIRST_PATHS,
            options.budget,
        )?;
        if first.stop != Stop::Completed || first.ln_heaviest - first.ln_mean < SUSPECT_NATS {
            return Ok(first);
        }
        let allowance = TRIAL_STEPS.max(64 * first.spent).min(options.budget / 40);
        let (mut trials, mut spent) = (vec![first], first.spent);
        for share in SHARES {
            let trial = Self::run(
                queue,
                options,
                level,
                share * decay_rate,
                PILOT_PATHS,
                allowance,
            )?;
            spent += trial.spent;
            if trial.stop == Stop::Cancelled {
                return Ok(trial);
            }
            trials.push(trial);
        }
        // A poor tilt nearly always errs low, so the highest mean that several paths back is kept.
        let backed = |trial: &Self| {
            trial.ln_mean + (1.0 - trial.effective_paths.max(1.0).sqrt().recip()).ln()
        };
        let ln_truth = trials
            .iter()
            .map(backed)
            .fold(first.ln_mean - SUSPECT_NATS, f64::max);
        let merit = |trial: &Self| {
            let efficiency = trial.effective_paths / (trial.paths * (trial.steps_each + 16.0));
            efficiency.ln() + 8.0 * (trial.ln_mean - ln_truth).min(0.0)
        };
        let usable = trials[1..]
            .iter()
            .filter(|trial| trial.effective_paths > 0.0);
        let best = usable
            .max_by(|a, b| {
                a.is_safe()
                    .cmp(&b.is_safe())
                    .then(merit(a).total_cmp(&merit(b)))
            })
            .unwrap_or(&first);
        Ok(Self {
            spent,
            stop: Stop::Completed,
            ..*best
        })
    }

    fn run(
        queue: &QueueView<'_>,
        options: &Options<'_>,
        level: f64,
        theta: f64,
        paths: u64,
        step_limit: u64,
    ) -> Result<Self, Error> {
        let mut path = [Path::new(queue, level, theta)?];
        path[0].ln_weights = Some(Vec::new());
        let round = Round {
            replications: 0..paths,
            batch: paths,
            step_limit,
        };
        let totals = driver::run(options, &mut path, &round, Totals::new(1))?;
        // A path that was cut short is not counted.
        let mut ln_weights = path[0].ln_weights.take().unwrap_or_default();
        ln_weights.truncate(totals.tallies[0].count as usize);
        let paths = ln_weights.len().max(1) as f64;
        let steps_each = (totals.steps as f64 / paths).max(1.0);
        // No path is shorter than one slot.
        let ln_first_slot = if path[0].slotted { path[0].growth } else { 0.0 };
        let [ln_total, ln_squares] =
            [1.0, 2.0].map(|power| ln_sum(ln_weights.iter().map(|ln_weight| power * ln_weight)));
        Ok(Self {
            theta,
            steps_each,
            spent: totals.steps,
            stop: totals.stop,
            paths,
            ln_mean: ln_total - paths.ln(),
            effective_paths: (2.0 * ln_total - ln_squares).exp().max(0.0),
            ln_heaviest: prefactor::walk(queue, theta).map_or(f64::NEG_INFINITY, |walk| {
                walk.ln_upper_by_states(0.0) - theta * level + ln_first_slot
            }),
            affordable_paths: SEARCH_STEPS.min(options.budget / 4) / (steps_each as u64 + 16),
        })
    }

    /// A weight of the right size, by which to divide all the others.
    pub(super) fn ln_scale(&self) -> f64 {
        if self.ln_mean.is_finite() {
            self.ln_mean
        } else {
            0.0
        }
    }

    /// Whether the tilt works, and a run can afford to rule out heavy paths that it has not seen.
    fn is_safe(&self) -> bool {
        self.effective_paths >= SAFE_PATHS
            && self.paths_to_see_the_heaviest(SAFE_ERROR) < self.affordable_paths
    }

    /// After this many paths, a kind that has not come up could not add `relative_error`.
    pub(super) fn paths_to_see_the_heaviest(&self, relative_error: f64) -> u64 {
        let needed = 3.0 * (self.ln_heaviest - self.ln_mean).exp_m1() / relative_error;
        (needed as u64).min(self.affordable_paths)
    }
}
