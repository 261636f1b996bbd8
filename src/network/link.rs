//! One flow beside cross traffic on a single server.

use std::sync::Arc;

use super::bounds::{Measure, Tails};
use super::path::Path;
use super::scheduler::Rule;
use super::{Output, Scheduler, Server, sizing};
use crate::{ArrivalModel, Error, Target};

/// One flow that shares a link with independent cross traffic, under a [`Scheduler`].
///
/// The bounds stop a martingale, so they keep the sharp prefactor of a single queue. The
/// [module](super) defines the delay and the backlog. A [`Simulator`](crate::Simulator) estimates both.
///
/// Every bound fails with [`Error::Unsupported`] if a model that it depends on has none of an
/// [`eigenfunction`](ArrivalModel::eigenfunction), an [`envelope`](ArrivalModel::envelope), and a
/// [`log_mgf_bound`](ArrivalModel::log_mgf_bound) that is a straight line of slope Λ(θ) in time.
///
/// ```
/// use tailbound::models::MarkovModulated;
/// use tailbound::network::{Scheduler, SharedLink};
/// use tailbound::{ArrivalModel, Target};
///
/// let call = MarkovModulated::on_off(0.1, 0.5, 1.0)?;
/// let bulk = MarkovModulated::on_off(0.05, 0.2, 8.0)?.times(4);
/// let target = Target::delay(10.0, 1e-6)?;
/// let fair = Scheduler::Gps { flow_weight: 1.0, cross_weight: 1.0 };
/// let calls = SharedLink::new(&call, &bulk, 16.0, fair)?.max_flows(&target)?;
/// assert!(calls > SharedLink::new(&call, &bulk, 16.0, Scheduler::Fifo)?.max_flows(&target)?);
/// assert!(SharedLink::new(call.times(calls), &bulk, 16.0, fair)?.delay_for(1e-6)? <= 10.0);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct SharedLink<'a> {
    pub(super) path: Path<'a>,
    pub(super) rule: Rule,
}

impl<'a> SharedLink<'a> {
    /// `flow` beside `cross` on a link that serves `capacity` per slot or per unit of time.
    ///
    /// # Errors
    /// As [`Server::constant`] and [`with_server`](Self::with_server).
    pub fn new(
        flow: impl ArrivalModel + 'a,
        cross: impl ArrivalModel + 'a,
        capacity: f64,
        scheduler: Scheduler,
    ) -> Result<Self, Error> {
        Self::with_server(flow, cross, Server::constant(capacity)?, scheduler)
    }

    /// `flow` beside `cross` on any server.
    ///
    /// # Errors
    /// [`Error::Unstable`] if the two together fill the server, or [`Error::ClockMismatch`]. An error
    /// if a model's rates contradict one another, or a deadline or a weight is not between 1e-100
    /// and 1e100, though a deadline may be 0.
    pub fn with_server(
        flow: impl ArrivalModel + 'a,
        cross: impl ArrivalModel + 'a,
        server: Server<'a>,
        scheduler: Scheduler,
    ) -> Result<Self, Error> {
        let mean_rate = flow.mean_rate() + cross.mean_rate();
        let path = Path::new(Arc::new(flow), [server])
            .and_then(|path| path.with_cross(Arc::new(cross), 0..1))
            .map_err(|error| match error {
                Error::Unstable { capacity, .. } => Error::Unstable {
                    mean_rate,
                    capacity,
                    hop: None,
                },
                other => other,
            })?;
        let rule = scheduler.rule(path.clock())?;
        Ok(Self { path, rule })
    }

    /// The mean rate of all the traffic over the capacity, which is under 1.
    #[must_use]
    pub fn load(&self) -> f64 {
        self.path.load()
    }

    /// The least delay d with a proved P(D > d) ≤ `probability`.
    ///
    /// # Errors
    /// Unless `probability` lies strictly between 0 and 1, and as for every bound.
    pub fn delay_for(&self, probability: f64) -> Result<f64, Error> {
        self.tails(Measure::Delay).level_for(probability)
    }

    /// An upper bound on P(D > delay).
    ///
    /// # Errors
    /// If `delay` is NaN, and as for every bound.
    pub fn delay_upper(&self, delay: f64) -> Result<f64, Error> {
        self.ln_delay_upper(delay).map(f64::exp)
    }

    /// The logarithm of [`delay_upper`](Self::delay_upper), which does not underflow.
    ///
    /// # Errors
    /// As `delay_upper`.
    pub fn ln_delay_upper(&self, delay: f64) -> Result<f64, Error> {
        self.tails(Measure::Delay).ln_upper(delay)
    }

    /// The least level that the flow's backlog is proved to pass with at most `probability`.
    ///
    /// # Errors
    /// Unless `probability` lies strictly between 0 and 1, and as for every bound.
    pub fn buffer_for(&self, probability: f64) -> Result<f64, Error> {
        self.tails(Measure::Backlog).level_for(probability)
    }

    /// An upper bound on the probability that the flow's backlog is over `level`.
    ///
    /// # Errors
    /// If `level` is NaN, and as for every bound.
    pub fn backlog_upper(&self, level: f64) -> Result<f64, Error> {
        self.ln_backlog_upper(level).map(f64::exp)
    }

    /// The logarithm of [`backlog_upper`](Self::backlog_upper), which does not underflow.
    ///
    /// # Errors
    /// As `backlog_upper`.
    pub fn ln_backlog_upper(&self, level: f64) -> Result<f64, Error> {
        self.tails(Measure::Backlog).ln_upper(level)
    }

    /// The least constant capacity that meets `target`, in place of the server's. A latency stays.
    ///
    /// The answer always meets the target, and is over the mean rate of all the traffic.
    ///
    /// # Errors
    /// [`Error::Unsupported`] unless `target` is a [`Target::delay`] judged by the bounds. An error
    /// if latency leaves no capacity that is enough, and as for every bound.
    pub fn capacity_for(&self, target: &Target) -> Result<f64, Error> {
        sizing::capacity_for(&self.path, self.rule, target)
    }

    /// The most independent copies of the flow that meet `target`, served together as one flow.
    /// It is 0 if not even one does.
    ///
    /// # Errors
    /// [`Error::Unsupported`] unless `target` is a [`Target::delay`] judged by the bounds,
    /// [`Error::LimitExceeded`] if there is room for over 2^53 flows, and as for every bound.
    pub fn max_flows(&self, target: &Target) -> Result<u64, Error> {
        sizing::max_flows(&self.path, self.rule, target)
    }

    /// A bound on the flow as it leaves, to use as traffic elsewhere.
    ///
    /// # Errors
    /// As for every bound.
    pub fn output(&self) -> Result<Output<'a>, Error> {
        Output::new(&self.path, self.rule)
    }

    fn tails(&self, measure: Measure) -> Tails<'a> {
        Tails::new(&self.path, self.rule, measure)
    }
}
