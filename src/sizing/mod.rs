//! The buffer, capacity or number of flows that meets a target.

mod margin;
#[cfg(feature = "serde")]
mod saved;
mod search;

use std::fmt;

use crate::{ArrivalModel, Error, Queue, Workspace, check};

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

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Bounds => "bounds",
            Self::Distribution => "distribution",
        })
    }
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
    /// By the bounds the answer always meets the target. By the distribution it does so to that
    /// method's error: slotted traffic off a lattice aims 0.5% under the target, and can still be
    /// about 1% over it. Relative to the spare capacity, the answer is within 1e-9 of the least
    /// one by the bounds, and within 1e-6 by the distribution, or 1e-3 for slotted traffic. No
    /// traffic needs a capacity of 0.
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
