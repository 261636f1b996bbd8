//! A steady stream.

use super::eigenfunction::Factor;
use super::finite_state::Component;
use super::sampling::independent::Independent;
use super::{Eigenfunction, FiniteStateForm, Sampler, TiltedSampler};
use crate::{ArrivalModel, Clock, Error, check};

/// Traffic, or service, at a rate that never varies: Λ(θ) = rate·θ. It suits either clock.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ConstantRate {
    rate: f64,
}

impl ConstantRate {
    /// A stream of `rate` per slot or per unit of time.
    ///
    /// # Errors
    /// If `rate` is negative or not finite.
    pub fn new(rate: f64) -> Result<Self, Error> {
        Ok(Self {
            rate: check::non_negative("rate", rate)?,
        })
    }
}

impl ArrivalModel for ConstantRate {
    fn clock(&self) -> Clock {
        Clock::Either
    }

    fn mean_rate(&self) -> f64 {
        self.rate
    }

    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        Ok(self.rate * check::finite("theta", theta)?)
    }

    fn peak_rate(&self) -> f64 {
        self.rate
    }

    fn lowest_rate(&self) -> f64 {
        self.rate
    }

    fn eigenfunction(&self, theta: f64) -> Result<Eigenfunction, Error> {
        check::finite("theta", theta)?;
        Ok(Eigenfunction::of(Factor::Constant(self.rate)))
    }

    fn sampler(&self) -> Result<Box<dyn Sampler>, Error> {
        Ok(self.tilted_sampler(0.0)?)
    }

    fn tilted_sampler(&self, theta: f64) -> Result<Box<dyn TiltedSampler>, Error> {
        check::finite("theta", theta)?;
        Ok(Box::new(Independent::Steady { rate: self.rate }))
    }

    fn finite_state_form(&self) -> Result<FiniteStateForm, Error> {
        Ok(FiniteStateForm::of(Component::Constant(self.rate)))
    }
}
