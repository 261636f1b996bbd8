//! Everything that follows from the bounds on the tail.

use std::fmt;

use super::build::{self, Upper};
use super::curve::Curve;
use super::{DecayRate, prefactor};
use crate::numeric::log_domain::scaled;
use crate::queue::QueueView;
use crate::{ArrivalModel, Clock, Error, Queue, Workspace, check};

/// Proved bounds on a queue's backlog, delay and loss, made by [`Queue::bounds`].
///
/// Most models get H·exp(−θx) on both sides, from [`DecayRate`] and [`Prefactor`](crate::Prefactor).
/// Regulated traffic gets a sum of Chernoff bounds, which is 0 from the worst case on. Where no
/// lower bound is known it is 0. At a level that is NaN the upper bound is 1 and the lower one 0.
/// A rate within 4e-15 of the capacity, relative to it, counts as equal to it.
///
/// ```
/// use tailbound::models::MarkovModulated;
/// use tailbound::{ArrivalModel, Queue};
///
/// let calls = MarkovModulated::on_off(0.1, 0.5, 1.0)?.times(10);
/// let bounds = Queue::new(calls, 2.5)?.bounds()?;
/// let buffer = bounds.buffer_for(1e-9)?;
/// assert!(bounds.lower(buffer) <= bounds.upper(buffer) && bounds.upper(buffer) <= 1e-9);
/// assert_eq!(bounds.delay_for(1e-9)?, buffer / 2.5);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Bounds {
    pub(super) backlog: Curve,
    /// The bound on the delay, if the server varies.
    pub(super) delay: Option<Curve>,
    /// The lower bound is exp(ln_lower − lower_rate·x).
    pub(super) ln_lower: f64,
    pub(super) lower_rate: f64,
    pub(super) slotted: bool,
    pub(super) mean_rate: f64,
    pub(super) capacity: f64,
    /// The fastest that the backlog can fall.
    pub(super) fastest_fall: f64,
    /// 1, unless traffic or service can be negative.
    pub(super) most_lost: f64,
}

impl<M: ArrivalModel, S: ArrivalModel> Queue<M, S> {
    /// Proved bounds on the backlog, the delay and the loss.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if a model has neither an
    /// [`eigenfunction`](ArrivalModel::eigenfunction) nor an [`envelope`](ArrivalModel::envelope),
    /// and any error of [`DecayRate::solve`].
    pub fn bounds(&self) -> Result<Bounds, Error> {
        let (queue, workspace) = (self.view(), &mut Workspace::new());
        let rate = DecayRate::of(&queue, workspace)?;
        let mut bounds = Bounds::upper_only(&queue, &rate, f64::INFINITY, workspace)?;
        if rate.above().is_finite() {
            (bounds.ln_lower, bounds.lower_rate) =
                (prefactor::ln_lower(&queue, &rate)?, rate.above());
        }
        Ok(bounds)
    }
}

impl Bounds {
    /// The upper bounds alone. Up to the backlog `reach` they are those of [`Queue::bounds`].
    pub(crate) fn upper_only(
        queue: &QueueView<'_>,
        rate: &DecayRate,
        reach: f64,
        workspace: &mut Workspace,
    ) -> Result<Self, Error> {
        let Upper { backlog, delay } = build::upper(queue, rate, reach, workspace)?;
        Ok(Self {
            backlog,
            delay,
            ln_lower: f64::NEG_INFINITY,
            lower_rate: 1.0,
            slotted: queue.clock() == Clock::Slotted,
            mean_rate: queue.mean_rate(),
            capacity: queue.capacity(),
            fastest_fall: queue.server().peak_rate() - queue.arrivals().lowest_rate(),
            most_lost: if queue
                .arrivals()
                .lowest_rate()
                .min(queue.server().lowest_rate())
                >= 0.0
            {
                1.0
            } else {
                f64::INFINITY
            },
        })
    }

    /// An upper bound on P(Q > level).
    #[must_use]
    pub fn upper(&self, level: f64) -> f64 {
        self.ln_upper(level).exp()
    }

    /// A lower bound on P(Q > level).
    #[must_use]
    pub fn lower(&self, level: f64) -> f64 {
        self.ln_lower(level).exp()
    }

    /// The logarithm of [`upper`](Self::upper), which does not underflow.
    #[must_use]
    pub fn ln_upper(&self, level: f64) -> f64 {
        self.backlog.ln_at(level)
    }

    /// The logarithm of [`lower`](Self::lower), which does not underflow.
    #[must_use]
    pub fn ln_lower(&self, level: f64) -> f64 {
        if level < 0.0 {
            0.0
        } else if level.is_nan() {
            f64::NEG_INFINITY
        } else {
            (self.ln_lower - self.lower_rate * level).min(self.ln_upper(level))
        }
    }

    /// The least level at which [`upper`](Self::upper) is at most `probability`.
    ///
    /// # Errors
    /// Unless `probability` lies strictly between 0 and 1.
    pub fn buffer_for(&self, probability: f64) -> Result<f64, Error> {
        Ok(self
            .backlog
            .level_for(check::open_probability("probability", probability)?))
    }

    /// A backlog that is never exceeded, which is +∞ if the model gives no such limit.
    #[must_use]
    pub fn worst_case_backlog(&self) -> f64 {
        self.backlog.end
    }

    /// An upper bound on E\[Q\].
    #[must_use]
    pub fn mean_backlog_upper(&self) -> f64 {
        self.backlog.integral(0.0, f64::INFINITY)
    }

    /// A lower bound on E\[Q\].
    #[must_use]
    pub fn mean_backlog_lower(&self) -> f64 {
        (self.ln_lower.exp() / self.lower_rate).min(self.mean_backlog_upper())
    }

    /// An upper bound on P(D > delay), where D is the time that the backlog takes to be served.
    ///
    /// At a constant capacity D is Q/capacity. A slotted server that varies counts whole slots.
    #[must_use]
    pub fn delay_upper(&self, delay: f64) -> f64 {
        self.ln_delay_upper(delay).exp()
    }

    /// The logarithm of [`delay_upper`](Self::delay_upper), which does not underflow.
    #[must_use]
    pub fn ln_delay_upper(&self, delay: f64) -> f64 {
        match &self.delay {
            Some(curve) => curve.ln_at(if self.slotted { delay.floor() } else { delay }),
            None if delay < 0.0 => 0.0,
            // The margin undoes the rounding of `delay_for`'s division.
            None => self.ln_upper(delay * self.capacity * (1.0 + 2.0 * f64::EPSILON)),
        }
    }

    /// The least delay at which [`delay_upper`](Self::delay_upper) is at most `probability`.
    ///
    /// # Errors
    /// Unless `probability` lies strictly between 0 and 1. [`Error::Unsupported`] if nothing limits
    /// the wait for a random server.
    pub fn delay_for(&self, probability: f64) -> Result<f64, Error> {
        let buffer = self.buffer_for(probability)?;
        let Some(curve) = &self.delay else {
            return Ok(buffer / self.capacity);
        };
        let delay = curve.level_for(probability);
        if delay.is_infinite() {
            return Err(Error::unsupported(
                "a delay bound",
                "a server whose eigenfunction stays above 0",
            ));
        }
        Ok(if self.slotted { delay.ceil() } else { delay })
    }

    /// An upper bound on the mean time that a unit of data spends in the backlog, which by Little's
    /// law is E\[Q\] over the mean rate.
    #[must_use]
    pub fn mean_delay_upper(&self) -> f64 {
        scaled(self.mean_backlog_upper(), self.mean_rate.max(0.0).recip())
    }

    /// An upper bound on the share of the traffic that is lost if the backlog is cut at `buffer`.
    ///
    /// The finite buffer loses no more than an endless one gains above that level, and so no more
    /// than it drains there. That gives P(Q > buffer)/load, which is Theorem 2 of Ozawa and Asaka,
    /// "Analysis of a dynamic assignment queueing model with Poisson cluster arrival processes". In
    /// slots it is sharpened by averaging the tail over one slot's service.
    ///
    /// # Errors
    /// If `buffer` is negative or not finite. [`Error::Unsupported`] in continuous time if nothing
    /// limits how fast the backlog falls, as with a Gaussian rate.
    pub fn loss_ratio_upper(&self, buffer: f64) -> Result<f64, Error> {
        let buffer = check::non_negative("buffer", buffer)?;
        let lost = if self.slotted {
            self.backlog
                .integral(buffer, (buffer + self.fastest_fall).next_up())
        } else if self.fastest_fall.is_finite() {
            self.fastest_fall * self.upper(buffer)
        } else {
            let needs = "a finite `lowest_rate` of the traffic and `peak_rate` of the server; simulation does not";
            return Err(Error::unsupported(
                "a bound on the loss ratio in continuous time",
                needs,
            ));
        };
        Ok(scaled(lost, self.mean_rate.max(0.0).recip()).min(self.most_lost))
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [rare, rarer] = [1e-3, 1e-9].map(|probability| self.backlog.level_for(probability));
        write!(
            formatter,
            "mean backlog ≤ {:.4e}, P(backlog > {rare:.4e}) ≤ 1e-3, P(backlog > {rarer:.4e}) ≤ 1e-9",
            self.mean_backlog_upper()
        )
    }
}
