//! Arrivals and service as one stream.

use crate::Error;
use crate::models::{Piece, Random, Sampler, checked};
use crate::numeric::ROUNDING;
use crate::queue::QueueView;

/// A sampler that gives this many pieces in a row without time passing is stuck.
const MAX_IDLE_PIECES: u32 = 1_000_000;

/// A stretch of time in which neither the traffic nor the service changes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stretch {
    /// Arrivals less service: at the start, and then per unit of time.
    pub(super) jump: f64,
    pub(super) rate: f64,
    pub(super) duration: f64,
    /// All that arrives.
    pub(super) offered: f64,
}

/// A sampler and what is left of its last piece.
pub(crate) struct Stream<S: ?Sized> {
    pub(crate) sampler: Box<S>,
    pub(crate) left: Piece,
}

impl<S: Sampler + ?Sized> Stream<S> {
    pub(crate) fn new(sampler: Box<S>) -> Self {
        Self {
            sampler,
            left: Piece::new(0.0, 0.0, 0.0),
        }
    }

    pub(crate) fn restart(&mut self, random: &mut Random) {
        self.sampler.restart(random);
        self.left = Piece::new(0.0, 0.0, 0.0);
    }

    /// Draws a piece if the last one is used up, and returns its jump.
    #[inline]
    pub(crate) fn refill(&mut self, random: &mut Random) -> Result<f64, Error> {
        if self.left.duration > 0.0 {
            return Ok(0.0);
        }
        self.left = self.sampler.next_piece(random).checked()?;
        Ok(self.left.jump)
    }
}

pub(super) struct NetInput<S: ?Sized> {
    pub(super) arrivals: Stream<S>,
    /// `None` for a constant capacity.
    pub(super) server: Option<Stream<S>>,
    capacity: f64,
    idle: u32,
}

impl<S: Sampler + ?Sized> NetInput<S> {
    /// `build` makes the sampler of a model, given the sign with which it counts.
    pub(super) fn new(
        queue: &QueueView<'_>,
        build: impl Fn(&dyn crate::ArrivalModel, f64) -> Result<Box<S>, Error>,
    ) -> Result<Self, Error> {
        let varies = checked::constant_rate(queue.server()).is_none();
        Ok(Self {
            arrivals: Stream::new(build(*queue.arrivals(), 1.0)?),
            server: varies
                .then(|| build(*queue.server(), -1.0))
                .transpose()?
                .map(Stream::new),
            capacity: queue.capacity(),
            idle: 0,
        })
    }

    pub(super) fn restart(&mut self, random: &mut Random) {
        self.arrivals.restart(random);
        if let Some(server) = &mut self.server {
            server.restart(random);
        }
        self.idle = 0;
    }

    /// Fills `amounts` with the next slots' arrivals, and `service` with their service.
    pub(super) fn fill_slots(
        &mut self,
        amounts: &mut [f64],
        service: &mut [f64],
        random: &mut Random,
    ) {
        amounts.fill(0.0);
        self.arrivals.sampler.add_slots(amounts, random);
        if let Some(server) = &mut self.server {
            service.fill(0.0);
            server.sampler.add_slots(service, random);
        }
    }

    /// The next slot's arrivals less its service.
    #[inline]
    pub(super) fn next_slot(&mut self, random: &mut Random) -> Result<f64, Error> {
        let amount = self.arrivals.sampler.next_piece(random).checked()?.amount();
        Ok(match &mut self.server {
            Some(server) => amount - server.sampler.next_piece(random).checked()?.amount(),
            None => amount - self.capacity,
        })
    }

    /// The next stretch of a continuous path, cut off after the time `limit`.
    #[inline]
    pub(super) fn next_stretch(
        &mut self,
        limit: f64,
        random: &mut Random,
    ) -> Result<Stretch, Error> {
        let arrived = self.arrivals.refill(random)?;
        let mut duration = self.arrivals.left.duration.min(limit);
        let (mut jump, mut service) = (arrived, self.capacity);
        if let Some(server) = &mut self.server {
            jump -= server.refill(random)?;
            duration = duration.min(server.left.duration);
            server.left.duration -= duration;
            service = server.left.rate;
        }
        self.arrivals.left.duration -= duration;
        self.idle = if duration > 0.0 && (limit - duration < limit || limit.is_infinite()) {
            0
        } else {
            self.idle + 1
        };
        if self.idle > MAX_IDLE_PIECES {
            return Err(Error::invalid_model(
                "sampler",
                self.arrivals.left,
                "time has stopped passing",
            ));
        }
        let sending = self.arrivals.left.rate;
        let rate = if (sending - service).abs() <= ROUNDING * service {
            0.0
        } else {
            sending - service
        };
        Ok(Stretch {
            jump,
            rate,
            duration,
            offered: arrived + sending * duration,
        })
    }
}
