//! Deterministic limits on traffic.

use crate::numeric::log_domain::ln_bernoulli_mgf;
use crate::{ArrivalModel, Error, check};

/// A line that traffic never passes: A(t) ≤ burst + rate·t, over every stretch of time t.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Envelope {
    burst: f64,
    rate: f64,
}

impl Envelope {
    /// The line burst + rate·t.
    ///
    /// # Errors
    /// If `burst` is negative, or an argument is not finite.
    pub fn new(burst: f64, rate: f64) -> Result<Self, Error> {
        Ok(Self {
            burst: check::non_negative("burst", burst)?,
            rate: check::finite("rate", rate)?,
        })
    }

    /// The line's height at t = 0, σ.
    #[must_use]
    pub fn burst(&self) -> f64 {
        self.burst
    }

    /// The line's slope, ρ.
    #[must_use]
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// The most that can arrive in `duration` from a source that also keeps to `peak_rate`.
    pub(crate) fn most(&self, peak_rate: f64, duration: f64) -> f64 {
        // `min` passes over the NaN of an infinite peak rate at no duration.
        (self.burst + self.rate * duration).min(peak_rate * duration)
    }
}

/// Among laws with a given range and mean, the one on the range's two ends has the largest MGF.
pub(super) fn log_mgf_bound<M: ArrivalModel + ?Sized>(
    model: &M,
    theta: f64,
    duration: f64,
) -> Result<f64, Error> {
    check::finite("theta", theta)?;
    check::non_negative("duration", duration)?;
    let lowest = model.lowest_rate();
    let Some(envelope) = model.envelope().filter(|_| lowest.is_finite()) else {
        return Err(Error::unsupported(
            "a bound on the MGF at finite times",
            "the model to implement `ArrivalModel::eigenfunction`, or `envelope` and `lowest_rate`",
        ));
    };
    let least = lowest * duration;
    let range = envelope.most(model.peak_rate(), duration) - least;
    if !range.is_finite() {
        return Ok(f64::INFINITY);
    }
    if range <= 0.0 {
        return Ok(theta * least);
    }
    let share = ((model.mean_rate() - lowest) * duration / range).clamp(0.0, 1.0);
    Ok(theta * least + ln_bernoulli_mgf(share, theta * range))
}
