//! Traffic that a token bucket regulates.

use rand::RngExt;

use super::{Envelope, Piece, Random, Sampler, envelope};
use crate::{ArrivalModel, Clock, Error, check};

/// Any stationary source with A(t) ≤ min(peak·t, burst + rate·t). It suits either clock.
///
/// Λ(θ) = rate·θ, and there is no eigenfunction. Bounds hold for **every** such source, as long as
/// sources are independent of one another. The loss ratio and the mean delay are per unit of data,
/// so their bounds also need each source's mean to be its full `rate`.
///
/// Simulation needs one pattern, repeated from a random phase: by default the source empties its
/// bucket at the peak rate and is silent until it refills.
///
/// ```
/// use tailbound::models::LeakyBucket;
/// use tailbound::{ArrivalModel, Queue};
///
/// let bounds = Queue::new(LeakyBucket::new(20.0, 0.008, 1.01)?.times(100), 1.0)?.bounds()?;
/// assert_eq!(bounds.worst_case_backlog().round(), 1996.0);
/// assert!(bounds.buffer_for(1e-6)? < 700.0);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LeakyBucket {
    envelope: Envelope,
    peak: f64,
    /// How long the simulated pattern keeps to the sustained rate after its burst.
    pub(crate) hold: f64,
}

impl LeakyBucket {
    /// A source with bucket size `burst` (σ), sustained `rate` (ρ) and `peak` rate (π).
    /// For no peak rate pass [`f64::INFINITY`].
    ///
    /// # Errors
    /// If `peak` is under `rate`, or an argument is not between 1e-100 and 1e100, though `burst`
    /// may be 0 and `peak` infinite.
    pub fn new(burst: f64, rate: f64, peak: f64) -> Result<Self, Error> {
        let envelope = Envelope::new(
            check::amount("burst", burst)?,
            check::magnitude("sustained rate", rate)?,
        )?;
        if peak != f64::INFINITY {
            check::magnitude("peak rate", peak)?;
        }
        check::that(
            "peak rate",
            peak,
            peak >= rate,
            "must not be under the sustained rate",
        )?;
        Ok(Self {
            envelope,
            peak,
            hold: 0.0,
        })
    }

    /// Simulates the pattern that has the greatest mean delay when alone on `capacity`: a burst, a
    /// spell at the sustained rate, then silence. Bounds do not depend on the pattern.
    ///
    /// It is Lemma 1 at the busy period τ* of Guillemin, Likhanov, Mazumdar and Rosenberg,
    /// "Extremal traffic and bounds for the mean delay of multiplexed regulated traffic streams".
    ///
    /// # Errors
    /// Unless `capacity` lies strictly between the sustained rate and the peak rate.
    pub fn with_extremal_pattern(self, capacity: f64) -> Result<Self, Error> {
        let rate = self.envelope.rate();
        let between = rate < capacity && capacity < self.peak;
        check::that(
            "capacity",
            capacity,
            between,
            "must lie between the sustained and peak rates",
        )?;
        // The burst sends σ/a and the busy period cτ* = σ/√(ab), with a = 1 − ρ/π and b = 1 − ρ/c.
        // Their difference is arranged so that nothing cancels when ρ is small.
        let (a, b) = (1.0 - rate / self.peak, 1.0 - rate / capacity);
        let gap = capacity.recip() - self.peak.recip();
        let hold = self.burst() * gap / (a * b.sqrt() * (a.sqrt() + b.sqrt()));
        Ok(Self { hold, ..self })
    }

    /// The bucket size, σ.
    #[must_use]
    pub fn burst(&self) -> f64 {
        self.envelope.burst()
    }

    fn is_steady(&self) -> bool {
        self.burst() == 0.0 || self.peak == self.envelope.rate()
    }
}

impl ArrivalModel for LeakyBucket {
    fn clock(&self) -> Clock {
        Clock::Either
    }

    fn mean_rate(&self) -> f64 {
        self.envelope.rate()
    }

    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        Ok(self.envelope.rate() * check::finite("theta", theta)?)
    }

    fn peak_rate(&self) -> f64 {
        self.peak
    }

    fn lowest_rate(&self) -> f64 {
        0.0
    }

    fn envelope(&self) -> Option<Envelope> {
        Some(self.envelope)
    }

    fn log_mgf_bound(&self, theta: f64, duration: f64) -> Result<f64, Error> {
        envelope::log_mgf_bound(self, theta, duration)
    }

    fn sampler(&self) -> Result<Box<dyn Sampler>, Error> {
        let (burst, rate) = (self.burst(), self.envelope.rate());
        if self.is_steady() {
            return super::ConstantRate::new(rate)?.sampler();
        }
        let opening = if self.peak.is_finite() {
            Piece::new(0.0, self.peak, burst / (self.peak - rate))
        } else {
            Piece::new(burst, 0.0, 0.0)
        };
        let mut cycle = vec![
            opening,
            Piece::new(0.0, rate, self.hold),
            Piece::new(0.0, 0.0, burst / rate),
        ];
        cycle.retain(|piece| piece.duration > 0.0 || piece.jump > 0.0);
        Ok(Box::new(Periodic {
            cycle,
            next: 0,
            elapsed: None,
        }))
    }
}

/// Repeats a cycle of pieces.
struct Periodic {
    cycle: Vec<Piece>,
    next: usize,
    /// How much of the next piece had passed when the path began.
    elapsed: Option<f64>,
}

impl Sampler for Periodic {
    fn restart(&mut self, random: &mut Random) {
        let period: f64 = self.cycle.iter().map(Piece::duration).sum();
        let mut phase = random.random::<f64>() * period;
        self.next = 0;
        while self.next + 1 < self.cycle.len() && phase >= self.cycle[self.next].duration {
            phase -= self.cycle[self.next].duration;
            self.next += 1;
        }
        self.elapsed = Some(phase);
    }

    fn next_piece(&mut self, _: &mut Random) -> Piece {
        let piece = self.cycle[self.next];
        self.next = (self.next + 1) % self.cycle.len();
        match self.elapsed.take() {
            Some(elapsed) => Piece::new(0.0, piece.rate, (piece.duration - elapsed).max(0.0)),
            None => piece,
        }
    }
}
