//! What serves a link or a hop.

use std::sync::Arc;

use super::path::Model;
use crate::models::{ConstantRate, checked};
use crate::{ArrivalModel, Error, check};

/// The service of a link or a hop: a constant rate, a rate after a latency, or a random rate.
///
/// ```
/// use tailbound::models::{LeakyBucket, MarkovFluid};
/// use tailbound::nalgebra::{self, dmatrix};
/// use tailbound::network::{Server, Tandem};
///
/// let video = LeakyBucket::new(4.0, 1.0, f64::INFINITY)?;
/// let router = Server::rate_latency(2.0, 0.5)?;
/// assert!(Tandem::with_servers(&video, [router.clone()])?.delay_for(1e-9)? <= 0.5 + 4.0 / 2.0);
///
/// // A radio channel that carries 3, except in fades.
/// let radio = Server::random(MarkovFluid::new(&dmatrix![-1.0, 1.0; 0.1, -0.1], &[0.0, 3.0])?)?;
/// assert!(Tandem::with_servers(&video, [radio, router])?.delay_for(1e-9)? < 50.0);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Server<'a> {
    pub(super) model: Model<'a>,
    capacity: f64,
    latency: f64,
}

impl<'a> Server<'a> {
    /// Serves `capacity` per slot or per unit of time.
    ///
    /// # Errors
    /// If `capacity` is neither 0 nor between 1e-100 and 1e100.
    pub fn constant(capacity: f64) -> Result<Self, Error> {
        Self::rate_latency(capacity, 0.0)
    }

    /// Any server that serves at least capacity·(t − latency) in each busy stretch of length t.
    ///
    /// It covers a scheduler's rounds, or a packet that cannot be interrupted. In simulation it
    /// waits out the latency whenever a backlog starts to form. A plain propagation delay is better
    /// added to the answer. With a latency over 0 it may catch up at any speed, so its
    /// [`Output`](super::Output) has no peak rate: if a line rate follows, add that as a hop.
    ///
    /// # Errors
    /// If an argument is neither 0 nor between 1e-100 and 1e100.
    pub fn rate_latency(capacity: f64, latency: f64) -> Result<Self, Error> {
        let capacity = check::amount("capacity", capacity)?;
        Ok(Self {
            model: Arc::new(ConstantRate::new(capacity)?),
            capacity,
            latency: check::amount("latency", latency)?,
        })
    }

    /// Can serve what `model` "sends", independently of the traffic and of other servers.
    ///
    /// # Errors
    /// If the model's rates contradict one another, or its mean rate is neither 0 nor between
    /// 1e-100 and 1e100.
    pub fn random(model: impl ArrivalModel + 'a) -> Result<Self, Error> {
        Ok(Self {
            capacity: check::amount("capacity", checked::mean_rate(&model)?)?,
            model: Arc::new(model),
            latency: 0.0,
        })
    }

    /// The mean rate of service.
    #[must_use]
    pub fn capacity(&self) -> f64 {
        self.capacity
    }

    /// The latency, which is 0 unless the server is a [`rate_latency`](Self::rate_latency) one.
    #[must_use]
    pub fn latency(&self) -> f64 {
        self.latency
    }

    pub(super) fn is_steady(&self) -> bool {
        checked::constant_rate(&self.model).is_some()
    }

    /// The service that the latency can cost a busy period.
    pub(super) fn withheld(&self) -> f64 {
        self.capacity * self.latency
    }
}
