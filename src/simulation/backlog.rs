//! One replication of a plain run: the backlog, slot by slot or event by event.

use super::driver::{Replicator, Watch};
use super::levels::Levels;
use super::net_input::{NetInput, Stretch};
use super::plan::Plan;
use super::tally::Ratio;
use crate::models::{Random, Sampler, sampling};
use crate::queue::QueueView;
use crate::{Clock, Error};

/// Slots are drawn in blocks that stay in the first-level cache.
const BLOCK: usize = 1024;

/// What a run measures.
#[derive(Debug, Clone)]
pub(super) enum Measure {
    Tail(Levels),
    MeanBacklog,
    MeanDelay,
    LossRatio { buffer: f64 },
}

/// Sums over the measured time.
#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    offered: f64,
    lost: f64,
    area: f64,
}

pub(super) struct Backlog {
    input: NetInput<dyn Sampler>,
    slotted: bool,
    plan: Plan,
    measure: Measure,
    buffer: f64,
    backlog: f64,
    amounts: Vec<f64>,
    service: Vec<f64>,
}

impl Backlog {
    pub(super) fn new(queue: &QueueView<'_>, plan: Plan, measure: Measure) -> Result<Self, Error> {
        Ok(Self {
            input: NetInput::new(queue, |model, _| sampling::sum::plain(model, queue.clock()))?,
            slotted: queue.clock() == Clock::Slotted,
            plan,
            buffer: if let Measure::LossRatio { buffer } = measure {
                buffer
            } else {
                f64::INFINITY
            },
            measure,
            backlog: 0.0,
            amounts: vec![0.0; BLOCK],
            service: vec![queue.capacity(); BLOCK],
        })
    }

    fn run_slots(
        &mut self,
        slots: f64,
        random: &mut Random,
        watch: &mut Watch<'_>,
    ) -> Result<Sums, Error> {
        let (mut sums, mut left) = (Sums::default(), slots as u64);
        while left > 0 {
            let size = left.min(BLOCK as u64) as usize;
            let (amounts, service) = (&mut self.amounts[..size], &mut self.service[..size]);
            self.input.fill_slots(amounts, service, random);
            let block = if self.buffer.is_finite() {
                serve::<true>(&mut self.backlog, self.buffer, amounts, service)
            } else {
                serve::<false>(&mut self.backlog, self.buffer, amounts, service)
            };
            let served: f64 = if self.input.server.is_some() {
                service.iter().sum()
            } else {
                0.0
            };
            if !(block.offered + served).is_finite() {
                return Err(Error::invalid_model(
                    "sampler",
                    block.offered + served,
                    "amounts must be finite",
                ));
            }
            sums = Sums {
                offered: sums.offered + block.offered,
                lost: sums.lost + block.lost,
                area: sums.area + block.area,
            };
            if let Measure::Tail(levels) = &mut self.measure {
                levels.record_slots(amounts);
            }
            left -= size as u64;
            if !watch.step(size as u64) {
                break;
            }
        }
        Ok(sums)
    }

    fn run_events(
        &mut self,
        mut left: f64,
        random: &mut Random,
        watch: &mut Watch<'_>,
    ) -> Result<Sums, Error> {
        let mut sums = Sums::default();
        while left > 0.0 && watch.step(1) {
            let Stretch {
                jump,
                rate,
                duration,
                offered,
            } = self.input.next_stretch(left, random)?;
            let jumped = self.backlog + jump;
            let from = jumped.max(0.0).min(self.buffer);
            let unchecked = from + rate * duration;
            let to = unchecked.max(0.0).min(self.buffer);
            // The backlog moves until it meets the floor or the ceiling, and then stays.
            let moving = if to == unchecked {
                duration
            } else {
                ((to - from) / rate).min(duration)
            };
            sums.offered += offered;
            sums.lost += (jumped - from).max(0.0) + (unchecked - to).max(0.0);
            sums.area += 0.5 * (from + to) * moving + to * (duration - moving);
            if let Measure::Tail(levels) = &mut self.measure {
                levels.record_ramp(from, to, moving);
                if moving < duration {
                    levels.record(to, duration - moving);
                }
            }
            self.backlog = to;
            left -= duration;
        }
        Ok(sums)
    }

    fn run_for(
        &mut self,
        duration: f64,
        random: &mut Random,
        watch: &mut Watch<'_>,
    ) -> Result<Sums, Error> {
        if let Measure::Tail(levels) = &mut self.measure {
            levels.clear();
        }
        if self.slotted {
            self.run_slots(duration, random, watch)
        } else {
            self.run_events(duration, random, watch)
        }
    }
}

/// Lindley's recursion over a block. Each amount is replaced by the backlog after its slot.
fn serve<const FINITE: bool>(
    backlog: &mut f64,
    buffer: f64,
    amounts: &mut [f64],
    service: &[f64],
) -> Sums {
    let (mut sums, mut level) = (Sums::default(), *backlog);
    for (amount, service) in amounts.iter_mut().zip(service) {
        sums.offered += *amount;
        level += *amount - service;
        // A plain comparison is one instruction, where `max` also tests for NaN.
        level = if level > 0.0 { level } else { 0.0 };
        if FINITE {
            let kept = if level < buffer { level } else { buffer };
            sums.lost += level - kept;
            level = kept;
        }
        sums.area += level;
        *amount = level;
    }
    *backlog = level;
    sums
}

impl Replicator for Backlog {
    fn run(
        &mut self,
        random: &mut Random,
        watch: &mut Watch<'_>,
        results: &mut [Ratio],
    ) -> Result<(), Error> {
        let Plan {
            warm_up, length, ..
        } = self.plan;
        self.input.restart(random);
        self.backlog = 0.0;
        self.run_for(warm_up, random, watch)?;
        let Sums {
            offered,
            lost,
            area,
        } = self.run_for(length, random, watch)?;
        let (part, whole) = match &self.measure {
            Measure::Tail(levels) => {
                levels.report(length, results);
                return Ok(());
            }
            Measure::MeanBacklog => (area, length),
            Measure::MeanDelay => (area, offered),
            Measure::LossRatio { .. } => (lost, offered),
        };
        results[0] = Ratio {
            part: part / length,
            whole: whole / length,
        };
        Ok(())
    }
}
