//! One flow through several hops.

use std::ops::{Bound, RangeBounds};
use std::sync::Arc;

use super::bounds::{Measure, Tails};
use super::path::Path;
use super::scheduler::Rule;
use super::{Output, Server, sizing};
use crate::{ArrivalModel, Error, Target};

/// No scheduler that keeps working treats the flow worse.
pub(super) const LAST: Rule = Rule::Overtaking(f64::INFINITY);

/// A flow that crosses up to 255 hops in turn, with cross flows that each share a run of them.
///
/// The bounds are from end to end, and hold under any schedulers that never idle while traffic
/// waits. A cross flow is paid for once, however many hops it shares. One hop gives the answer of a
/// [`SharedLink`](super::SharedLink) at low priority. The [module](super) defines the delay and the
/// backlog. A [`Simulator`](crate::Simulator) estimates both.
///
/// Every bound fails with [`Error::Unsupported`] if a model that it depends on has none of an
/// [`eigenfunction`](ArrivalModel::eigenfunction), an [`envelope`](ArrivalModel::envelope), and a
/// [`log_mgf_bound`](ArrivalModel::log_mgf_bound) that is a straight line of slope Λ(θ) in time.
///
/// ```
/// use tailbound::models::{IidBatch, Law};
/// use tailbound::network::Tandem;
/// use tailbound::Error;
///
/// let flow = IidBatch::new(Law::constant(1.0)?, Law::exponential(1.0)?)?;
/// let path = Tandem::new(&flow, &[2.5, 4.0, 2.5])?
///     .with_cross(&flow, 0..2)?
///     .with_cross(&flow, 1..3)?;
/// assert!(path.delay_upper(path.delay_for(1e-6)?)? <= 1e-6);
/// assert!(matches!(path.with_cross(&flow, 2..), Err(Error::Unstable { hop: Some(2), .. })));
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Tandem<'a> {
    pub(super) path: Path<'a>,
}

impl<'a> Tandem<'a> {
    /// `flow` through hops of these constant capacities, in order.
    ///
    /// # Errors
    /// As [`Server::constant`] and [`with_servers`](Self::with_servers).
    pub fn new(flow: impl ArrivalModel + 'a, capacities: &[f64]) -> Result<Self, Error> {
        let servers = capacities
            .iter()
            .map(|&capacity| Server::constant(capacity));
        Self::with_servers(flow, servers.collect::<Result<Vec<_>, _>>()?)
    }

    /// `flow` through any servers, in order.
    ///
    /// # Errors
    /// [`Error::Unstable`] with the first hop that the flow fills, or [`Error::ClockMismatch`]. An
    /// error if there are no hops or over 255, or the model's rates contradict one another.
    pub fn with_servers(
        flow: impl ArrivalModel + 'a,
        servers: impl IntoIterator<Item = Server<'a>>,
    ) -> Result<Self, Error> {
        Ok(Self {
            path: Path::new(Arc::new(flow), servers)?,
        })
    }

    /// Adds an independent flow that passes through `hops`, which count from 0.
    ///
    /// # Errors
    /// [`Error::Unstable`] with the first hop that is now full, or [`Error::ClockMismatch`]. An error
    /// if `hops` is empty or leaves the path, or past 4,096 cross flows.
    pub fn with_cross(
        self,
        cross: impl ArrivalModel + 'a,
        hops: impl RangeBounds<usize>,
    ) -> Result<Self, Error> {
        let count = self.path.servers.len();
        let start = match hops.start_bound() {
            Bound::Included(&first) => first,
            Bound::Excluded(before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match hops.end_bound() {
            Bound::Included(last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => count,
        };
        if start >= end || end > count {
            let reason = format_args!("must be one or more of the path's hops 0..{count}");
            return Err(Error::invalid_input(
                "hops of a cross flow",
                start..end,
                reason,
            ));
        }
        Ok(Self {
            path: self.path.with_cross(Arc::new(cross), start..end)?,
        })
    }

    /// The load of the busiest hop, which is under 1.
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

    /// The least level that the flow's backlog over all hops is proved to pass with at most `probability`.
    ///
    /// # Errors
    /// Unless `probability` lies strictly between 0 and 1, and as for every bound.
    pub fn buffer_for(&self, probability: f64) -> Result<f64, Error> {
        self.tails(Measure::Backlog).level_for(probability)
    }

    /// An upper bound on the probability that the flow's backlog over all hops is over `level`.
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

    /// The least constant capacity that meets `target` if every hop has it. Latencies stay.
    ///
    /// The answer always meets the target, and is over the mean rate of all the traffic.
    ///
    /// # Errors
    /// [`Error::Unsupported`] unless `target` is a [`Target::delay`] judged by the bounds. An error
    /// if latency leaves no capacity that is enough, and as for every bound.
    pub fn capacity_for(&self, target: &Target) -> Result<f64, Error> {
        sizing::capacity_for(&self.path, LAST, target)
    }

    /// The most independent copies of the flow that meet `target`, served together as one flow.
    /// It is 0 if not even one does.
    ///
    /// # Errors
    /// [`Error::Unsupported`] unless `target` is a [`Target::delay`] judged by the bounds,
    /// [`Error::LimitExceeded`] if there is room for over 2^53 flows, and as for every bound.
    pub fn max_flows(&self, target: &Target) -> Result<u64, Error> {
        sizing::max_flows(&self.path, LAST, target)
    }

    /// A bound on the flow as it leaves, to use as traffic elsewhere.
    ///
    /// # Errors
    /// As for every bound.
    pub fn output(&self) -> Result<Output<'a>, Error> {
        Output::new(&self.path, LAST)
    }

    fn tails(&self, measure: Measure) -> Tails<'a> {
        Tails::new(&self.path, LAST, measure)
    }
}
