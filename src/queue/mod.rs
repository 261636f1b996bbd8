//! A model and its server, checked once.

#[cfg(feature = "serde")]
mod saved;

use crate::models::{ConstantRate, checked};
use crate::numeric::ROUNDING;
use crate::{ArrivalModel, Clock, Error, Workspace, check};

/// Traffic `M` that waits, first come first served, for a server `S`.
///
/// Q is the stationary backlog, sup over t ≥ 0 of A(t) − S(t). In slots it is measured after each
/// slot's service: Q' = max(Q + amount − capacity, 0). Every tail in this crate is P(Q > x).
///
/// A queue answers in three ways: [`bounds`](Self::bounds),
/// [`backlog_distribution`](Self::backlog_distribution) and a [`Simulator`](crate::Simulator).
///
/// ```
/// use tailbound::models::MarkovModulated;
/// use tailbound::{ArrivalModel, Error, Queue};
///
/// let calls = MarkovModulated::on_off(0.1, 0.4, 1.0)?.times(10);
/// assert!((Queue::new(&calls, 2.5)?.load() - 0.8).abs() < 1e-12);
/// assert!(matches!(Queue::new(&calls, 1.5), Err(Error::Unstable { .. })));
///
/// // A radio channel that carries 3 a slot, except in fades.
/// let channel = MarkovModulated::on_off(0.5, 0.05, 3.0)?;
/// assert!(Queue::with_server(&calls, channel)?.bounds()?.upper(100.0) < 1e-6);
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Queue<M, S = ConstantRate> {
    arrivals: M,
    server: S,
    clock: Clock,
    mean_rate: f64,
    capacity: f64,
}

impl<M: ArrivalModel> Queue<M> {
    /// `arrivals` on a link that serves `capacity` per slot or per unit of time.
    ///
    /// # Errors
    /// [`Error::Unstable`] at a load of 1 or more. An error if `capacity` is not between 1e-100
    /// and 1e100, or the model's rates contradict one another.
    pub fn new(arrivals: M, capacity: f64) -> Result<Self, Error> {
        Self::with_server(
            arrivals,
            ConstantRate::new(check::non_negative("capacity", capacity)?)?,
        )
    }
}

impl<M: ArrivalModel, S: ArrivalModel> Queue<M, S> {
    /// `arrivals` on a random server, independent of them, which can serve what `server` "sends".
    ///
    /// # Errors
    /// As [`new`](Queue::new), with the server's mean rate as the capacity, or
    /// [`Error::ClockMismatch`].
    pub fn with_server(arrivals: M, server: S) -> Result<Self, Error> {
        let clock = match arrivals.clock().join(server.clock())? {
            Clock::Either => Clock::Continuous,
            clock => clock,
        };
        let (mean_rate, capacity) = (checked::mean_rate(&arrivals)?, checked::mean_rate(&server)?);
        // A load that is 1 but for rounding is 1.
        if mean_rate >= capacity * (1.0 - ROUNDING) {
            return Err(Error::Unstable {
                mean_rate,
                capacity,
                hop: None,
            });
        }
        check::magnitude("capacity", capacity)?;
        Ok(Self {
            arrivals,
            server,
            clock,
            mean_rate,
            capacity,
        })
    }

    /// The traffic.
    #[must_use]
    pub fn arrivals(&self) -> &M {
        &self.arrivals
    }

    /// The server.
    #[must_use]
    pub fn server(&self) -> &S {
        &self.server
    }

    /// The server's mean rate.
    #[must_use]
    pub fn capacity(&self) -> f64 {
        self.capacity
    }

    /// The mean rate of the traffic over the capacity, which is under 1.
    #[must_use]
    pub fn load(&self) -> f64 {
        self.mean_rate / self.capacity
    }

    /// [`Clock::Slotted`] or [`Clock::Continuous`].
    #[must_use]
    pub fn clock(&self) -> Clock {
        self.clock
    }

    pub(crate) fn view(&self) -> QueueView<'_> {
        let Self {
            clock,
            mean_rate,
            capacity,
            ..
        } = *self;
        Queue {
            arrivals: &self.arrivals,
            server: &self.server,
            clock,
            mean_rate,
            capacity,
        }
    }
}

/// A queue without its types, so that each analysis is compiled once.
pub(crate) type QueueView<'a> = Queue<&'a dyn ArrivalModel, &'a dyn ArrivalModel>;

impl QueueView<'_> {
    pub(crate) fn mean_rate(&self) -> f64 {
        self.mean_rate
    }

    /// Λ(θ) of arrivals less service. The decay rate is its positive root.
    pub(crate) fn net_log_eigenvalue(
        &self,
        theta: f64,
        workspace: &mut Workspace,
    ) -> Result<f64, Error> {
        let arriving = checked::log_eigenvalue(self.arrivals, theta, workspace)?;
        if arriving == f64::INFINITY {
            return Ok(arriving);
        }
        Ok(arriving + checked::log_eigenvalue(self.server, -theta, workspace)?)
    }

    /// Whether the traffic's envelope rises no faster than the slowest service.
    pub(crate) fn has_bounded_backlog(&self) -> bool {
        let slowest = self.server.lowest_rate();
        self.arrivals
            .envelope()
            .is_some_and(|envelope| envelope.rate() <= slowest * (1.0 + ROUNDING))
    }
}
