//! The buffer, capacity or number of flows that meets a target.

#[cfg(feature = "serde")]
mod saved;

use std::fmt;

use crate::distribution::tail_near;
use crate::models::{Superposition, checked};
use crate::numeric::log_domain::scaled;
use crate::numeric::roots::{self, Search};
use crate::queue::QueueView;
use crate::{ArrivalModel, Bounds, Clock, DecayRate, Error, Queue, Workspace, check};

/// Counts of flows stay exact in an `f64` up to here.
const MAX_FLOWS: u64 = 1 << 53;

/// How a [`Target`] judges a queue.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Method {
    /// By [`Queue::bounds`]: the answer is proved to meet the target, with room to spare.
    #[default]
    Bounds,
    /// By [`Queue::backlog_distribution`]: the answer is tight, to that method's stated error.
    Distribution,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Goal {
    Backlog { buffer: f64 },
    Delay { delay: f64 },
    Loss { buffer: f64 },
    MeanDelay,
}

/// What a queue must achieve, and the buffer, capacity or number of flows that achieves it.
///
/// ```
/// use tailbound::models::MarkovModulated;
/// use tailbound::{ArrivalModel, Queue, Target};
///
/// let call = MarkovModulated::on_off(0.1, 0.5, 1.0)?;
/// let target = Target::backlog(50.0, 1e-6)?;
/// let calls = target.max_flows(&call, 20.0)?;
/// assert!(target.is_met_by(&Queue::new((&call).times(calls), 20.0)?)?);
/// assert!(target.capacity_for(&call.times(calls + 1))? > 20.0);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Target {
    goal: Goal,
    /// The most that the goal's probability, ratio or mean may be.
    limit: f64,
    method: Method,
}

impl Target {
    /// P(Q > buffer) ≤ probability.
    ///
    /// # Errors
    /// If `buffer` is negative or not finite, or `probability` is not strictly between 0 and 1.
    pub fn backlog(buffer: f64, probability: f64) -> Result<Self, Error> {
        let buffer = check::non_negative("buffer", buffer)?;
        Ok(Self::new(
            Goal::Backlog { buffer },
            check::open_probability("probability", probability)?,
        ))
    }

    /// P(D > delay) ≤ probability, where D is the time that the backlog takes to be served.
    ///
    /// # Errors
    /// If `delay` is negative or not finite, or `probability` is not strictly between 0 and 1.
    pub fn delay(delay: f64, probability: f64) -> Result<Self, Error> {
        let delay = check::non_negative("delay", delay)?;
        Ok(Self::new(
            Goal::Delay { delay },
            check::open_probability("probability", probability)?,
        ))
    }

    /// With the backlog cut at `buffer`, at most the share `ratio` of the traffic is lost.
    ///
    /// # Errors
    /// If `buffer` is negative or not finite, or `ratio` is not strictly between 0 and 1.
    pub fn loss_ratio(buffer: f64, ratio: f64) -> Result<Self, Error> {
        let buffer = check::non_negative("buffer", buffer)?;
        Ok(Self::new(
            Goal::Loss { buffer },
            check::open_probability("loss ratio", ratio)?,
        ))
    }

    /// A unit of data spends at most `delay` in the backlog on average: E\[Q\]/mean rate ≤ delay.
    ///
    /// # Errors
    /// Unless `delay` is positive and finite.
    pub fn mean_delay(delay: f64) -> Result<Self, Error> {
        Ok(Self::new(
            Goal::MeanDelay,
            check::positive("mean delay", delay)?,
        ))
    }

    fn new(goal: Goal, limit: f64) -> Self {
        Self {
            goal,
            limit,
            method: Method::default(),
        }
    }

    /// The same target, judged by `method` in place of [`Method::Bounds`].
    #[must_use]
    pub fn using(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Whether `queue` meets the target.
    ///
    /// # Errors
    /// Any error of the method. [`Error::Unsupported`] for the distribution of the delay at a
    /// server that varies.
    pub fn is_met_by<M: ArrivalModel, S: ArrivalModel>(
        &self,
        queue: &Queue<M, S>,
    ) -> Result<bool, Error> {
        if self.margin(&queue.view(), &mut Workspace::new())? > 0.0 {
            return Ok(true);
        }
        // The margin errs on the safe side, so the whole distribution has the last word.
        let level = match (self.method, self.goal) {
            (Method::Distribution, Goal::Backlog { buffer }) => buffer,
            (Method::Distribution, Goal::Delay { delay }) => delay * queue.capacity(),
            _ => return Ok(false),
        };
        Ok(queue.backlog_distribution()?.tail(level) <= self.limit)
    }

    /// The least buffer with which `queue` keeps to the target's probability or loss ratio,
    /// whatever buffer the target names.
    ///
    /// # Errors
    /// Any error of the method. [`Error::Unsupported`] for a delay target, which no buffer helps.
    pub fn buffer_for<M: ArrivalModel, S: ArrivalModel>(
        &self,
        queue: &Queue<M, S>,
    ) -> Result<f64, Error> {
        match (self.goal, self.method) {
            (Goal::Backlog { .. }, Method::Bounds) => queue.bounds()?.buffer_for(self.limit),
            (Goal::Backlog { .. }, Method::Distribution) => {
                queue.backlog_distribution()?.buffer_for(self.limit)
            }
            (Goal::Loss { .. }, _) => self.buffer_for_loss(&queue.view()),
            _ => Err(Error::unsupported(
                "sizing a buffer",
                "a backlog or loss-ratio target",
            )),
        }
    }

    /// The least constant capacity on which `traffic` meets the target.
    ///
    /// The answer always meets the target. Relative to the spare capacity, it is within 1e-9 of the
    /// least one by the bounds. By the distribution it is within 1e-6, or 1e-3 for slotted traffic,
    /// where it also aims 0.5% under a probability. No traffic needs a capacity of 0.
    ///
    /// # Errors
    /// Any error of the method, or [`Error::NoConvergence`] if no capacity up to 1e100 is enough.
    pub fn capacity_for<M: ArrivalModel + ?Sized>(&self, traffic: &M) -> Result<f64, Error> {
        self.least_capacity(&traffic)
    }

    /// The most independent copies of `flow` that meet the target on `capacity`.
    ///
    /// # Errors
    /// As [`max_flows_beside`](Self::max_flows_beside).
    pub fn max_flows<M: ArrivalModel + ?Sized>(
        &self,
        flow: &M,
        capacity: f64,
    ) -> Result<u64, Error> {
        self.max_flows_beside(flow, &flow.times(0), capacity)
    }

    /// The most independent copies of `flow` that meet the target together with `existing` traffic.
    /// It is 0 if not even one does.
    ///
    /// # Errors
    /// [`Error::Unstable`] if `existing` alone fills `capacity`, [`Error::ClockMismatch`], any error
    /// of the method, or [`Error::LimitExceeded`] if more than 2^53 flows fit.
    pub fn max_flows_beside<M: ArrivalModel + ?Sized, E: ArrivalModel + ?Sized>(
        &self,
        flow: &M,
        existing: &E,
        capacity: f64,
    ) -> Result<u64, Error> {
        self.most_flows(&flow, &existing, check::magnitude("capacity", capacity)?)
    }

    /// The delay and its probability, for the networks, which size for nothing else.
    pub(crate) fn delay_goal(&self) -> Result<(f64, f64), Error> {
        match (self.goal, self.method) {
            (Goal::Delay { delay }, Method::Bounds) => Ok((delay, self.limit)),
            _ => Err(Error::unsupported(
                "sizing a network",
                "a `Target::delay` that is judged by the bounds",
            )),
        }
    }

    fn least_capacity(&self, traffic: &dyn ArrivalModel) -> Result<f64, Error> {
        let (mean, peak) = (checked::mean_rate(traffic)?.max(0.0), traffic.peak_rate());
        if peak <= 0.0 {
            return Ok(0.0);
        }
        let least_spare = (1e-12 * mean).max(1e-100);
        let most_spare = (peak.min(1e100) - mean).max(least_spare);
        let capacity = |spare: f64| {
            if spare == most_spare {
                (mean + spare).max(peak.min(1e100))
            } else {
                mean + spare
            }
        };
        let (start, factor, tolerance) = match self.method {
            Method::Bounds => (if mean > 0.0 { mean } else { 1.0 }, 4.0, 1e-9),
            Method::Distribution if traffic.clock() == Clock::Slotted => {
                (self.first_spare(traffic, most_spare), 2.0, 1e-3)
            }
            Method::Distribution => (self.first_spare(traffic, most_spare), 2.0, 1e-6),
        };
        let workspace = &mut Workspace::new();
        let mut margin =
            |spare: f64| self.margin(&Queue::new(traffic, capacity(spare))?.view(), workspace);
        let found = match roots::bracket(start, factor, (least_spare, most_spare), &mut margin)? {
            Search::Found(bracket) => capacity(bracket.narrow(tolerance, &mut margin)?.high.at),
            Search::AlwaysPositive => capacity(least_spare),
            Search::NeverPositive => {
                let reason = format_args!("no capacity up to 1e100 gives {self}");
                return Err(Error::no_convergence("sizing", reason));
            }
        };
        // Where the bounds are all but exact, the search's tolerance can leave it above them.
        let by_bounds = self.using(Method::Bounds);
        if *self != by_bounds && by_bounds.is_met_by(&Queue::new(traffic, found)?) == Ok(true) {
            return Ok(by_bounds.least_capacity(traffic)?.min(found));
        }
        Ok(found)
    }

    /// The spare capacity at which a search by the distribution starts.
    fn first_spare(&self, traffic: &dyn ArrivalModel, most_spare: f64) -> f64 {
        let mean = traffic.mean_rate();
        let guaranteed = match self.goal {
            // A tail far from the target is quick to find, and the bounds of a large chain are not.
            Goal::Backlog { .. } | Goal::Delay { .. } => None,
            _ => self.using(Method::Bounds).least_capacity(traffic).ok(),
        };
        0.6 * guaranteed.map_or(mean.min(most_spare), |enough| enough - mean)
    }

    fn most_flows(
        &self,
        flow: &dyn ArrivalModel,
        existing: &dyn ArrivalModel,
        capacity: f64,
    ) -> Result<u64, Error> {
        let with = |count: u64| Superposition::new([existing.times(1), flow.times(count)]);
        Queue::new(with(0)?, capacity)?;
        let room = (capacity - existing.mean_rate()) / checked::mean_rate(flow)?.max(0.0);
        let (mut fits, mut fails) = (0, (room + 1.0).min(MAX_FLOWS as f64) as u64);
        // Starting from the guaranteed count spares the distribution its largest state spaces.
        let mut stride = u64::MAX;
        if self.method == Method::Distribution {
            (fits, stride) = (
                self.using(Method::Bounds)
                    .most_flows(flow, existing, capacity)
                    .unwrap_or(0),
                1,
            );
        }
        let workspace = &mut Workspace::new();
        while fails > fits + 1 {
            let count = fits + stride.min((fails - fits) / 2);
            let meets = match Queue::new(with(count)?, capacity) {
                Err(Error::Unstable { .. }) => false,
                queue => self.margin(&queue?.view(), workspace)? > 0.0,
            };
            *(if meets { &mut fits } else { &mut fails }) = count;
            stride = stride.saturating_mul(2);
        }
        let advice = "the flow sends next to nothing";
        check::within_limit(
            "flows that fit",
            if fails == MAX_FLOWS {
                room.max(2.0 * MAX_FLOWS as f64)
            } else {
                0.0
            },
            MAX_FLOWS,
            advice,
        )?;
        Ok(fits)
    }

    fn buffer_for_loss(&self, queue: &QueueView<'_>) -> Result<f64, Error> {
        let bounds = queue.bounds()?;
        let mut margin = |buffer: f64| {
            Ok(self.margin_of(match self.method {
                Method::Bounds => bounds.loss_ratio_upper(buffer)?.ln(),
                Method::Distribution => queue.loss_ratio(buffer)?.value().ln(),
            }))
        };
        if margin(0.0)? > 0.0 {
            return Ok(0.0);
        }
        let start = bounds
            .buffer_for(self.limit)?
            .max(bounds.mean_backlog_upper());
        let tolerance = if self.method == Method::Bounds {
            1e-9
        } else {
            1e-4
        };
        match roots::bracket(start, 1.5, (1e-12 * start, f64::MAX), &mut margin)? {
            Search::Found(bracket) => Ok(bracket.narrow(tolerance, &mut margin)?.high.at),
            Search::AlwaysPositive => Ok(1e-12 * start),
            Search::NeverPositive => Err(Error::no_convergence(
                "sizing",
                format_args!("no buffer gives {self}"),
            )),
        }
    }

    /// ln(limit/achieved), which is above 0 exactly when the target is met.
    fn margin(&self, queue: &QueueView<'_>, workspace: &mut Workspace) -> Result<f64, Error> {
        Ok(self.margin_of(match self.method {
            Method::Bounds => self.ln_bound(queue, workspace)?,
            Method::Distribution => self.exact(queue)?.ln(),
        }))
    }

    fn margin_of(&self, ln_achieved: f64) -> f64 {
        // A hair of safety keeps the promise when the queue is solved again from a cold start.
        self.limit.ln() - ln_achieved - 1e-12 * self.limit.ln().abs().max(1.0)
    }

    fn ln_bound(&self, queue: &QueueView<'_>, workspace: &mut Workspace) -> Result<f64, Error> {
        let reach = match self.goal {
            Goal::Backlog { buffer } => buffer,
            Goal::Delay { delay } => 1.001 * delay * queue.capacity(),
            Goal::Loss { .. } | Goal::MeanDelay => f64::INFINITY,
        };
        let bounds =
            Bounds::upper_only(queue, &DecayRate::of(queue, workspace)?, reach, workspace)?;
        Ok(match self.goal {
            Goal::Backlog { buffer } => bounds.ln_upper(buffer),
            Goal::Delay { delay } => bounds.ln_delay_upper(delay),
            Goal::Loss { buffer } => bounds.loss_ratio_upper(buffer)?.ln(),
            Goal::MeanDelay => bounds.mean_delay_upper().ln(),
        })
    }

    fn exact(&self, queue: &QueueView<'_>) -> Result<f64, Error> {
        match self.goal {
            Goal::Backlog { buffer } => tail_near(queue, buffer, self.limit),
            Goal::Delay { delay } if checked::constant_rate(queue.server()).is_some() => {
                tail_near(queue, delay * queue.capacity(), self.limit)
            }
            Goal::Delay { .. } => Err(Error::unsupported(
                "the distribution of the delay",
                "a constant capacity; the bounds do not",
            )),
            Goal::Loss { buffer } => Ok(queue.loss_ratio(buffer)?.value()),
            Goal::MeanDelay => Ok(scaled(
                queue.backlog_distribution()?.mean(),
                queue.mean_rate().recip(),
            )),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let limit = self.limit;
        match self.goal {
            Goal::Backlog { buffer } => write!(formatter, "P(backlog > {buffer:?}) ≤ {limit:e}"),
            Goal::Delay { delay } => write!(formatter, "P(delay > {delay:?}) ≤ {limit:e}"),
            Goal::Loss { buffer } => write!(
                formatter,
                "loss ratio ≤ {limit:e} with a buffer of {buffer:?}"
            ),
            Goal::MeanDelay => write!(formatter, "mean delay ≤ {limit:?}"),
        }
    }
}
