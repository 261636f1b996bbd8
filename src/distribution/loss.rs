//! The loss ratio of a finite buffer.

use std::fmt;

use super::jobs::Jobs;
use super::parts::NetInput;
use super::table::Estimated;
use super::{fluid, slotted};
use crate::queue::QueueView;
use crate::{Clock, Error};

/// The share of the traffic that a finite buffer loses, from
/// [`Queue::loss_ratio`](crate::Queue::loss_ratio).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LossRatio {
    pub(super) value: f64,
    pub(super) relative_error: f64,
}

impl LossRatio {
    /// The amount lost over the amount offered, in the long run.
    #[must_use]
    pub fn value(&self) -> f64 {
        self.value
    }

    /// An estimate of the value's relative error, for values down to 1e-12.
    #[must_use]
    pub fn relative_error(&self) -> f64 {
        self.relative_error
    }

    /// The value raised by its error, for sizing.
    pub(crate) fn high_side(&self) -> f64 {
        self.value * (1.0 + self.relative_error)
    }
}

impl fmt::Display for LossRatio {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (value, error) = (self.value, self.relative_error);
        write!(formatter, "{value:.4e}, relative error about {error:.0e}")
    }
}

pub(super) fn solve(queue: &QueueView<'_>, buffer: f64) -> Result<LossRatio, Error> {
    let (input, bounds) = super::prepare(queue)?;
    let lost = match (input.jobs, input.clock) {
        (Some(Jobs::Alone { load }), _) => of_jobs(&input, load, buffer)?,
        (Some(Jobs::BesideFluid), _) => {
            return Err(Error::unsupported(
                "the numerical loss ratio",
                "Poisson jobs and fluid traffic kept apart; use `Queue::bounds` or a `Simulator`",
            ));
        }
        (None, Clock::Slotted) => slotted::loss_rate(&input, buffer)?,
        (None, _) => fluid::loss_rate(&input, buffer)?,
    };
    let offered = queue.mean_rate().max(f64::MIN_POSITIVE);
    let most = bounds.loss_ratio_upper(buffer).unwrap_or(1.0);
    Ok(LossRatio {
        relative_error: super::usable(lost.error)?,
        value: (lost.value / offered).min(most).min(1.0),
    })
}

/// With Poisson jobs, the finite buffer's backlog is the infinite one's given that it fits. So the
/// server idles more by the factor 1/P(Q ≤ buffer), and the work it misses is what was lost.
fn of_jobs(input: &NetInput, load: f64, buffer: f64) -> Result<Estimated<f64>, Error> {
    let table = slotted::tail(input)?;
    let tail = table.value.ln_tail(buffer).exp().min(load);
    Ok(Estimated {
        value: input.spare * tail / (1.0 - tail),
        error: table.error / (1.0 - tail),
    })
}
