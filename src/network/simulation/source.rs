//! A flow or a server, as a path that is never negative.

use crate::models::{Random, Sampler, sampling};
use crate::simulation::net_input::Stream;
use crate::{ArrivalModel, Clock, Error};

/// Slots are drawn in blocks, which is faster than one by one.
const BLOCK: usize = 64;

pub(super) struct Source {
    stream: Stream<dyn Sampler>,
    slots: [f64; BLOCK],
    next_slot: usize,
    /// What negative amounts will take off later ones.
    debt: f64,
}

impl Source {
    pub(super) fn new(model: &dyn ArrivalModel, clock: Clock) -> Result<Self, Error> {
        Ok(Self {
            stream: Stream::new(sampling::sum::plain(model, clock)?),
            slots: [0.0; BLOCK],
            next_slot: BLOCK,
            debt: 0.0,
        })
    }

    pub(super) fn restart(&mut self, random: &mut Random) {
        self.stream.restart(random);
        (self.next_slot, self.debt) = (BLOCK, 0.0);
    }

    pub(super) fn next_slot(&mut self, random: &mut Random) -> Result<f64, Error> {
        if self.next_slot == BLOCK {
            (self.slots, self.next_slot) = ([0.0; BLOCK], 0);
            self.stream.sampler.add_slots(&mut self.slots, random);
            let total: f64 = self.slots.iter().sum();
            if !total.is_finite() {
                return Err(Error::invalid_model(
                    "sampler",
                    total,
                    "amounts must be finite",
                ));
            }
        }
        self.next_slot += 1;
        Ok(self.repay(self.slots[self.next_slot - 1]))
    }

    /// Draws a piece if the last one is used up, and returns its jump.
    pub(super) fn refill(&mut self, random: &mut Random) -> Result<f64, Error> {
        if self.time_left() > 0.0 {
            return Ok(0.0);
        }
        let jump = self.stream.refill(random)?;
        let jump = self.repay(jump);
        let (rate, duration) = (self.rate(), self.time_left());
        if rate < 0.0 || self.debt > 0.0 {
            self.stream.left.rate = if duration.is_normal() {
                self.repay(rate * duration) / duration
            } else {
                rate.max(0.0)
            };
        }
        Ok(jump)
    }

    pub(super) fn rate(&self) -> f64 {
        self.stream.left.rate
    }

    pub(super) fn time_left(&self) -> f64 {
        self.stream.left.duration
    }

    pub(super) fn advance(&mut self, time: f64) {
        self.stream.left.duration -= time;
    }

    fn repay(&mut self, amount: f64) -> f64 {
        let net = amount - self.debt;
        self.debt = (-net).max(0.0);
        net.max(0.0)
    }
}
