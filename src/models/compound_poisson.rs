//! Jobs that arrive at Poisson times.

use super::eigenfunction::Detail;
use super::finite_state::Component;
use super::law::Draw;
use super::sampling::independent::Independent;
use super::{Eigenfunction, FiniteStateForm, Law, Sampler, TiltedSampler, checked};
use crate::numeric::log_domain::scaled;
use crate::{ArrivalModel, Clock, Error, check};

/// Jobs of independent sizes that arrive whole, at Poisson times: the M/G/1 queue's workload.
///
/// Λ(θ) = λ(φ(θ) − 1), for arrival rate λ and size MGF φ.
///
/// ```
/// use tailbound::Queue;
/// use tailbound::models::{CompoundPoisson, Law};
///
/// // For M/M/1 both bounds are the exact tail, 0.8·exp(−0.2x).
/// let jobs = CompoundPoisson::new(0.8, Law::exponential(1.0)?)?;
/// let bounds = Queue::new(jobs, 1.0)?.bounds()?;
/// assert!((bounds.upper(0.0) - 0.8).abs() < 1e-9 && (bounds.lower(0.0) - 0.8).abs() < 1e-9);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct CompoundPoisson {
    arrival_rate: f64,
    size: Law,
}

impl CompoundPoisson {
    /// `arrival_rate` jobs per unit of time, each bringing `size`.
    ///
    /// # Errors
    /// If `arrival_rate` is neither 0 nor between 1e-100 and 1e100.
    pub fn new(arrival_rate: f64, size: Law) -> Result<Self, Error> {
        Ok(Self {
            arrival_rate: check::amount("arrival rate", arrival_rate)?,
            size,
        })
    }

    /// Jobs per unit of time.
    #[must_use]
    pub fn arrival_rate(&self) -> f64 {
        self.arrival_rate
    }

    /// The law of a job's size.
    #[must_use]
    pub fn size(&self) -> &Law {
        &self.size
    }
}

impl ArrivalModel for CompoundPoisson {
    fn clock(&self) -> Clock {
        Clock::Continuous
    }

    fn mean_rate(&self) -> f64 {
        self.arrival_rate * self.size.mean()
    }

    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        Ok(scaled(
            self.arrival_rate,
            self.size.log_mgf(theta)?.exp_m1(),
        ))
    }

    fn peak_rate(&self) -> f64 {
        scaled(self.arrival_rate.min(self.size.max()), f64::INFINITY)
    }

    fn lowest_rate(&self) -> f64 {
        0.0
    }

    fn eigenfunction(&self, theta: f64) -> Result<Eigenfunction, Error> {
        checked::finite_log_eigenvalue(self, theta)?;
        if self.peak_rate() == 0.0 {
            return super::ConstantRate::new(0.0)?.eigenfunction(theta);
        }
        Ok(Eigenfunction::one_state(
            0.0,
            0.0,
            Detail::Jumps(self.size.clone()),
        ))
    }

    fn sampler(&self) -> Result<Box<dyn Sampler>, Error> {
        Ok(self.tilted_sampler(0.0)?)
    }

    fn tilted_sampler(&self, theta: f64) -> Result<Box<dyn TiltedSampler>, Error> {
        checked::finite_log_eigenvalue(self, theta)?;
        let rate = scaled(self.arrival_rate, self.size.cumulant(theta).exp());
        Ok(Box::new(Independent::Jumps {
            rate,
            size: Draw::new(&self.size, theta),
            waited: false,
        }))
    }

    fn finite_state_form(&self) -> Result<FiniteStateForm, Error> {
        let (arrival_rate, size) = (self.arrival_rate, self.size.clone());
        Ok(FiniteStateForm::of(Component::CompoundPoisson {
            arrival_rate,
            size,
        }))
    }
}
