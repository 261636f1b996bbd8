//! Independent slots, each with a random number of flows.

use std::sync::Arc;

use super::amount::Amount;
use super::eigenfunction::{Detail, Factor, State};
use super::finite_state::Component;
use super::sampling::independent::Independent;
use super::{Eigenfunction, FiniteStateForm, Law, Sampler, TiltedSampler, checked};
use crate::numeric::spectral::Chain;
use crate::{ArrivalModel, Clock, Error, check};

/// Independent slots. In each, a random number M of flows each send a random amount a.
///
/// Λ(θ) = log φ_M(log φ_a(θ)), where φ is a moment generating function.
///
/// ```
/// use tailbound::ArrivalModel;
/// use tailbound::models::{IidBatch, Law};
///
/// let requests = IidBatch::new(Law::poisson(10.0)?, Law::exponential(2.0)?)?;
/// assert_eq!(requests.mean_rate(), 20.0);
/// assert!((requests.effective_bandwidth(0.25)? - 40.0).abs() < 1e-12);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct IidBatch {
    flows: Law,
    size: Law,
    /// The slot's total, as the emission of a chain with one state.
    total: Arc<[Amount; 1]>,
}

impl IidBatch {
    /// `flows` is the number of flows in a slot, and `size` what each one sends.
    ///
    /// # Errors
    /// If `flows` can be other than a whole number.
    pub fn new(flows: Law, size: Law) -> Result<Self, Error> {
        flows.check_whole("number of flows")?;
        let total = Arc::new([Amount::compound(&flows, &size)]);
        Ok(Self { flows, size, total })
    }

    /// The law of the number of flows in a slot.
    #[must_use]
    pub fn flows(&self) -> &Law {
        &self.flows
    }

    /// The law of the amount that one flow sends.
    #[must_use]
    pub fn size(&self) -> &Law {
        &self.size
    }
}

impl ArrivalModel for IidBatch {
    fn clock(&self) -> Clock {
        Clock::Slotted
    }

    fn mean_rate(&self) -> f64 {
        self.flows.mean() * self.size.mean()
    }

    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        Ok(self
            .flows
            .cumulant(self.size.cumulant(check::finite("theta", theta)?)))
    }

    fn peak_rate(&self) -> f64 {
        self.total[0].max()
    }

    fn lowest_rate(&self) -> f64 {
        self.total[0].min()
    }

    fn eigenfunction(&self, theta: f64) -> Result<Eigenfunction, Error> {
        checked::finite_log_eigenvalue(self, theta)?;
        let states = vec![State {
            ln_h: 0.0,
            lowest: self.lowest_rate(),
            highest: self.peak_rate(),
        }];
        let detail = Detail::Slots {
            chain: None,
            emissions: self.total.clone(),
        };
        Ok(Eigenfunction::of(Factor::States { states, detail }))
    }

    fn sampler(&self) -> Result<Box<dyn Sampler>, Error> {
        Ok(self.tilted_sampler(0.0)?)
    }

    fn tilted_sampler(&self, theta: f64) -> Result<Box<dyn TiltedSampler>, Error> {
        checked::finite_log_eigenvalue(self, theta)?;
        Ok(Box::new(Independent::Slots {
            amount: self.total[0].draw(theta),
            copies: 1.0,
        }))
    }

    fn finite_state_form(&self) -> Result<FiniteStateForm, Error> {
        let chain = Arc::new(Chain::discrete(&nalgebra::Matrix1::new(1.0))?);
        Ok(FiniteStateForm::of(Component::Slotted {
            chain,
            emissions: self.total.clone(),
        }))
    }
}
