//! One tilted path, from 0 until it passes a level.

use std::f64::consts::LN_2;

use rand::RngExt;

use super::driver::{Replicator, Watch};
use super::levels::past_rounding;
use super::net_input::NetInput;
use super::tally::Ratio;
use crate::models::sampling::{self, steps_per_time};
use crate::models::{Random, TiltedSampler};
use crate::queue::QueueView;
use crate::{Clock, Error, Workspace};

/// A path's weight falls by this many nats before it risks being dropped, and by this many more
/// for each nat that it gains by surviving.
const ROULETTE_NATS: f64 = 4.0;

/// Runs one tilted path at a time.
pub(super) struct Path {
    input: NetInput<dyn TiltedSampler>,
    pub(super) slotted: bool,
    level: f64,
    theta: f64,
    /// The net Λ(θ), which is not above 0.
    pub(super) growth: f64,
    /// Weights are reported over exp(ln_scale), so that their squares stay in range.
    pub(super) ln_scale: f64,
    /// The logarithm of each path's weight, if a pilot run asks for them.
    pub(super) ln_weights: Option<Vec<f64>>,
}

impl Path {
    pub(super) fn new(queue: &QueueView<'_>, level: f64, theta: f64) -> Result<Self, Error> {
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
            growth: queue.net_log_eigenvalue(theta, &mut Workspace::new())?,
            ln_scale: 0.0,
            ln_weights: None,
        })
    }

    pub(super) fn steps_per_time(&mut self) -> Result<f64, Error> {
        let mut total = 0.0;
        for stream in [&mut self.input.arrivals]
            .into_iter()
            .chain(&mut self.input.server)
        {
            total += steps_per_time(&mut *stream.sampler)?;
        }
        Ok(if self.slotted { 1.0 } else { total })
    }

    /// The logarithm of the likelihood ratio, but for h, when the walk first passes the level.
    fn climb(&mut self, random: &mut Random, watch: &mut Watch<'_>) -> Result<f64, Error> {
        let (mut height, mut time, mut ln_bonus) = (0.0, 0.0, 0.0);
        while height <= self.level && watch.step(1) {
            // Under a mild tilt a path may never climb, and it weighs less as it goes on. So from
            // time to time half the paths are dropped, and the rest count double.
            if self.growth * time + ROULETTE_NATS * (1.0 + ln_bonus) < 0.0 {
                if random.random() {
                    return Ok(f64::NEG_INFINITY);
                }
                ln_bonus += LN_2;
            }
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
                (height, time) = (self.level, time + (self.level - height) / stretch.rate);
                break;
            }
            if stretch.duration.is_infinite() {
                // The path never climbs again.
                return Ok(f64::NEG_INFINITY);
            }
            (height, time) = (end, time + stretch.duration);
        }
        Ok(self.growth * time - self.theta * height + ln_bonus)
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
        let ln_ratio = self.climb(random, watch)?;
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
        let ln_weight = ln_ratio - ln_h;
        if let Some(ln_weights) = &mut self.ln_weights {
            ln_weights.push(ln_weight);
        }
        // A weight past the cap outweighs all others, so the estimate is unreliable either way.
        results[0] = Ratio {
            part: (ln_weight - self.ln_scale).min(300.0).exp(),
            whole: 1.0,
        };
        Ok(())
    }
}
