//! Generators of sample paths.

pub(super) mod fluid_chain;
pub(super) mod independent;
pub(super) mod slotted_chain;
pub(crate) mod sum;
pub(super) mod transitions;
mod two_states;

use std::convert::Infallible;
use std::fmt;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{SeedableRng, TryRng};

use crate::Error;

/// The source of randomness that a [`Sampler`] is handed. It implements [`rand::Rng`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    /// The generator for `seed`.
    #[must_use]
    pub fn new(seed: u64) -> Self {
        Self::stream(seed, 0)
    }

    /// One of many independent generators for a seed.
    pub(crate) fn stream(seed: u64, index: u64) -> Self {
        let mix = |value: u64| {
            let Ok(word) = Xoshiro256PlusPlus::seed_from_u64(value).try_next_u64();
            word
        };
        let (first, second) = (mix(seed), mix(index ^ mix(!seed)));
        let words = [
            mix(first ^ second),
            second,
            mix(second),
            mix(first.wrapping_add(!second)),
        ];
        let mut bytes = [0; 32];
        for (chunk, word) in bytes.chunks_exact_mut(8).zip(words) {
            chunk.copy_from_slice(&word.to_le_bytes());
        }
        Self(Xoshiro256PlusPlus::from_seed(bytes))
    }
}

impl TryRng for Random {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.try_next_u32()
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.try_fill_bytes(bytes)
    }
}

/// A stretch of a sample path: a jump at its start, then a steady rate for its duration.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Piece {
    pub(crate) jump: f64,
    pub(crate) rate: f64,
    pub(crate) duration: f64,
}

impl Piece {
    /// A piece of a continuous path. The duration is +∞ if the rate never changes again.
    ///
    /// Nothing is checked here; a simulation refuses a piece that makes no sense.
    #[must_use]
    #[inline]
    pub fn new(jump: f64, rate: f64, duration: f64) -> Self {
        Self {
            jump,
            rate,
            duration,
        }
    }

    /// One slot of a slotted path: its amount as a jump, and a duration of 1.
    #[must_use]
    #[inline]
    pub fn slot(amount: f64) -> Self {
        Self::new(amount, 0.0, 1.0)
    }

    /// Refuses a piece that no path could have.
    #[inline]
    pub(crate) fn checked(self) -> Result<Self, Error> {
        if (self.jump + self.rate).is_finite() && self.duration >= 0.0 {
            return Ok(self);
        }
        Err(Error::invalid_model(
            "sampler",
            self,
            "amounts must be finite and durations at least 0",
        ))
    }

    /// The amount that arrives at once at the start.
    #[must_use]
    pub fn jump(&self) -> f64 {
        self.jump
    }

    /// The rate after the jump.
    #[must_use]
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// How long the rate lasts.
    #[must_use]
    pub fn duration(&self) -> f64 {
        self.duration
    }

    /// All that arrives in the piece: jump + rate·duration.
    #[must_use]
    #[inline]
    pub fn amount(&self) -> f64 {
        if self.rate == 0.0 {
            self.jump
        } else {
            self.jump + self.rate * self.duration
        }
    }
}

/// Generates a model's sample paths. All randomness must come from the [`Random`] handed in, and
/// a path must not depend on the paths before it, or runs will not be reproducible.
pub trait Sampler: Send + Sync {
    /// Starts a new path in a state drawn from the stationary law. It is called before any piece.
    fn restart(&mut self, random: &mut Random);

    /// The path's next piece: a [`Piece::slot`] if the model is slotted.
    fn next_piece(&mut self, random: &mut Random) -> Piece;

    /// Adds the amounts of the next slots of a slotted path to `amounts`. Override it for speed.
    fn add_slots(&mut self, amounts: &mut [f64], random: &mut Random) {
        for amount in amounts {
            *amount += self.next_piece(random).amount();
        }
    }

    /// Turns a new sampler into one for the sum of `count` independent copies, and says whether it
    /// did. By default it does not, and the copies are sampled one by one.
    fn multiply(&mut self, _count: u64) -> bool {
        false
    }
}

/// A [`Sampler`] of the time-reversed process under the tilt h·exp(θA(t) − tΛ(θ)).
///
/// It restarts from the stationary law reweighted by h. For independent slots h is 1, and each
/// amount comes from its law reweighted by exp(θ·amount).
pub trait TiltedSampler: Sampler {
    /// ln h of the state that sent the last piece, with h scaled to a stationary mean of 1.
    fn ln_eigenfunction(&self) -> f64;
}

impl fmt::Debug for dyn Sampler + '_ {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Sampler").finish_non_exhaustive()
    }
}

impl fmt::Debug for dyn TiltedSampler + '_ {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("TiltedSampler")
            .finish_non_exhaustive()
    }
}

/// A time that is exponential with the given rate, or +∞ at a rate of 0.
#[inline]
pub(crate) fn waiting_time(rate: f64, random: &mut Random) -> f64 {
    let unit: f64 = rand_distr::Distribution::sample(&rand_distr::Exp1, random);
    if rate > 0.0 {
        unit / rate
    } else {
        f64::INFINITY
    }
}

/// Measures how many pieces a sampler gives in a unit of time, the same for every seed.
pub(crate) fn steps_per_time(sampler: &mut (impl Sampler + ?Sized)) -> Result<f64, Error> {
    const PIECES: u32 = 1024;
    let random = &mut Random::new(0);
    sampler.restart(random);
    let mut time = 0.0;
    for _ in 0..PIECES {
        time += sampler.next_piece(random).checked()?.duration;
        if time.is_infinite() {
            break;
        }
    }
    Ok(f64::from(PIECES) / time)
}
