//! The traffic with the greatest mean delay over one busy period.

use crate::models::{LeakyBucket, Piece};
use crate::{ArrivalModel, Error, check};

/// Lemma 1, proved: of all that a leaky bucket lets into a busy period of a given length, the
/// traffic with the greatest mean delay.
///
/// It sends as early as it may: at the peak rate until the bucket is empty, then at the sustained
/// rate. It stops once it has sent all that the busy period can serve.
///
/// ```
/// use tailbound::models::LeakyBucket;
/// use tailbound::regulated::ExtremalPattern;
///
/// let bucket = LeakyBucket::new(20.0, 0.75, f64::INFINITY)?;
/// let worst = ExtremalPattern::worst(&bucket, 1.0)?;
/// assert!((worst.busy_period() - 40.0).abs() < 1e-12);
///
/// // The longest busy period is not the worst.
/// assert!(ExtremalPattern::new(&bucket, 1.0, 80.0)?.mean_delay() < worst.mean_delay());
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ExtremalPattern {
    /// The part of the bucket that is used, with the time held at the sustained rate.
    source: LeakyBucket,
    capacity: f64,
}

impl ExtremalPattern {
    /// The pattern of `bucket` alone on `capacity`, for a busy period of length `busy_period`.
    ///
    /// # Errors
    /// As [`worst`](Self::worst), or unless `busy_period` is above 0 and at most
    /// burst/(capacity − rate), or if it sends under 1e-100.
    pub fn new(bucket: &LeakyBucket, capacity: f64, busy_period: f64) -> Result<Self, Error> {
        let mut source = Self::worst(bucket, capacity)?.source;
        let (burst, rate, peak) = (bucket.burst(), bucket.mean_rate(), bucket.peak_rate());
        let longest = burst / (capacity - rate);
        if !(busy_period > 0.0 && busy_period <= longest * (1.0 + 1e-12)) {
            let reason = format_args!("must be above 0 and at most the longest, {longest:?}");
            return Err(Error::invalid_input("busy period", busy_period, reason));
        }
        let (served, opening) = (capacity * busy_period.min(longest), opening_amount(bucket));
        if served < opening {
            source = LeakyBucket::new(burst * (served / opening), rate, peak)?;
        } else {
            // Rounding in the difference must not hold on after the backlog is gone.
            let until_empty = peak_backlog(bucket, capacity) / (capacity - rate);
            source.hold = ((served - opening) / rate).min(until_empty);
        }
        Ok(Self { source, capacity })
    }

    /// The pattern at the busy period τ* = σ/√(c(c − ρ)(1 − ρ/π)) of Eq. 16, where the mean delay is
    /// greatest. It attains Theorem 1.
    ///
    /// # Errors
    /// If the burst is 0, or `capacity` is not strictly between the sustained and peak rates, or is
    /// over 1e100.
    pub fn worst(bucket: &LeakyBucket, capacity: f64) -> Result<Self, Error> {
        check::positive("burst", bucket.burst())?;
        let source = bucket.with_extremal_pattern(check::magnitude("capacity", capacity)?)?;
        Ok(Self { source, capacity })
    }

    /// The length of the busy period, τ.
    #[must_use]
    pub fn busy_period(&self) -> f64 {
        self.amount() / self.capacity
    }

    /// D(τ) of Lemma 2: the pattern's mean delay, which no conforming busy period of this length
    /// exceeds.
    #[must_use]
    pub fn mean_delay(&self) -> f64 {
        // The area under the backlog, by Little's law. Unlike Eq. 15 it does not cancel at low load.
        let [top, last] = [self.top(), self.last()].map(|backlog| backlog / self.amount());
        let (rise, fall) = (self.rise_time(), self.last() / self.capacity);
        0.5 * (rise * top + self.source.hold * (top + last) + fall * last)
    }

    /// The backlog at `time` after the busy period starts (Eq. 12 and 13). It is 0 outside it.
    #[must_use]
    pub fn backlog(&self, time: f64) -> f64 {
        if !(0.0..self.busy_period()).contains(&time) {
            return 0.0;
        }
        if time < self.rise_time() {
            return self.top() * (time / self.rise_time());
        }
        let held = self.top() - self.spare() * (time - self.rise_time());
        held.min(self.amount() - self.capacity * time).max(0.0)
    }

    /// What is sent: the burst, then any spell at the sustained rate.
    #[must_use]
    pub fn pieces(&self) -> Vec<Piece> {
        let opening = match self.source.peak_rate() {
            f64::INFINITY => Piece::new(self.source.burst(), 0.0, 0.0),
            peak => Piece::new(0.0, peak, self.rise_time()),
        };
        let held = Piece::new(0.0, self.source.mean_rate(), self.source.hold);
        std::iter::once(opening)
            .chain((held.duration() > 0.0).then_some(held))
            .collect()
    }

    /// A source to simulate, which repeats the pattern each time its bucket has refilled.
    #[must_use]
    pub fn source(&self) -> LeakyBucket {
        self.source
    }

    fn amount(&self) -> f64 {
        opening_amount(&self.source) + self.source.mean_rate() * self.source.hold
    }

    fn rise_time(&self) -> f64 {
        opening_amount(&self.source) / self.source.peak_rate()
    }

    fn spare(&self) -> f64 {
        self.capacity - self.source.mean_rate()
    }

    fn top(&self) -> f64 {
        peak_backlog(&self.source, self.capacity)
    }

    /// The backlog when the source falls silent.
    fn last(&self) -> f64 {
        (self.top() - self.spare() * self.source.hold).max(0.0)
    }
}

/// 1 − rate/limit, without cancellation, for a limit that may be +∞.
pub(super) fn share_left(rate: f64, limit: f64) -> f64 {
    if limit.is_finite() {
        (limit - rate) / limit
    } else {
        1.0
    }
}

/// What a full bucket sends at its peak rate.
fn opening_amount(bucket: &LeakyBucket) -> f64 {
    bucket.burst() / share_left(bucket.mean_rate(), bucket.peak_rate())
}

fn peak_backlog(bucket: &LeakyBucket, capacity: f64) -> f64 {
    opening_amount(bucket) * share_left(capacity, bucket.peak_rate())
}
