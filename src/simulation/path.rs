//! Sample paths, to feed other simulators and load generators.

use std::iter::FusedIterator;

use crate::models::{Piece, Random, Sampler, sampling};
use crate::{ArrivalModel, Clock, Error};

/// A stationary sample path of any model, as an iterator of [`Piece`]s.
///
/// It is endless, unless a piece lasts for ever.
///
/// ```
/// use tailbound::SamplePath;
/// use tailbound::models::MmInfinity;
///
/// let flows = MmInfinity::new(8.0, 2.0, 1.0)?;
/// let total: f64 = SamplePath::slotted(&flows, 1)?.take(10_000).map(|slot| slot.amount()).sum();
/// assert!((total / 10_000.0 - 4.0).abs() < 0.1);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct SamplePath {
    sampler: Box<dyn Sampler>,
    random: Random,
    ended: bool,
}

impl SamplePath {
    /// The path on the model's own clock: a piece for each slot, or for each event.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if the model has no [`sampler`](ArrivalModel::sampler).
    pub fn new<M: ArrivalModel + ?Sized>(model: &M, seed: u64) -> Result<Self, Error> {
        Self::on(model.clock(), &model, seed)
    }

    /// The path as a piece for each unit of time, also if the model is continuous.
    ///
    /// # Errors
    /// As [`new`](Self::new), or [`Error::LimitExceeded`] at over a million events in a unit of time.
    pub fn slotted<M: ArrivalModel + ?Sized>(model: &M, seed: u64) -> Result<Self, Error> {
        Self::on(Clock::Slotted, &model, seed)
    }

    fn on(clock: Clock, model: &dyn ArrivalModel, seed: u64) -> Result<Self, Error> {
        let (mut sampler, mut random) = (sampling::sum::plain(model, clock)?, Random::new(seed));
        sampler.restart(&mut random);
        Ok(Self {
            sampler,
            random,
            ended: false,
        })
    }
}

impl Iterator for SamplePath {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        let piece = (!self.ended).then(|| self.sampler.next_piece(&mut self.random))?;
        self.ended = piece.duration.is_infinite();
        Some(piece)
    }
}

impl FusedIterator for SamplePath {}
