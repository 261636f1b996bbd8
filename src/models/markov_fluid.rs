//! A fluid whose rate a continuous-time Markov chain drives.

use std::sync::Arc;

use nalgebra::Matrix2;

use super::eigenfunction::{Detail, Factor, State};
use super::finite_state::Component;
use super::sampling::fluid_chain::FluidChain;
use super::sampling::transitions::Transitions;
use super::{Eigenfunction, FiniteStateForm, Sampler, TiltedSampler};
use crate::numeric::spectral::{Chain, RootRequest};
use crate::{ArrivalModel, Clock, Error, SparseMatrix, SquareMatrix, Workspace, check};

/// A fluid whose rate depends on the state of an irreducible continuous-time Markov chain.
///
/// Λ(θ) is the top eigenvalue of G + θ·diag(rates), where G is the generator.
///
/// ```
/// use tailbound::models::MarkovFluid;
/// use tailbound::{DecayRate, Queue};
///
/// // For one on-off source θ = turn_off/(peak − capacity) − turn_on/capacity.
/// let queue = Queue::new(MarkovFluid::on_off(1.0, 3.0, 2.0)?, 1.0)?;
/// assert!((DecayRate::solve(&queue)?.theta() - 2.0).abs() < 1e-12);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct MarkovFluid {
    pub(crate) chain: Arc<Chain>,
    rates: Arc<[f64]>,
    mean: f64,
    lowest: f64,
    peak: f64,
}

impl MarkovFluid {
    /// A chain whose state i sends at `rates[i]`. Row i of `generator` holds the rates of moving
    /// from state i, and minus their sum on the diagonal.
    ///
    /// # Errors
    /// If the matrix is empty, not square or reducible, an entry is not finite or is negative off
    /// the diagonal, a row does not sum to 0 within 0.002 of its rates, the rates do not match the
    /// states in number, or one is neither 0 nor between 1e-100 and 1e100.
    pub fn new(generator: &impl SquareMatrix, rates: &[f64]) -> Result<Self, Error> {
        let chain = Chain::continuous(generator)?;
        check::length("rates", rates.len(), chain.len(), "states")?;
        let (mut mean, mut lowest, mut peak) = (0.0, f64::INFINITY, 0.0_f64);
        for (&rate, share) in rates.iter().zip(chain.stationary()) {
            mean += share * check::amount("rate", rate)?;
            (lowest, peak) = (lowest.min(rate), peak.max(rate));
        }
        let mean = f64::max(mean, lowest).min(peak);
        Ok(Self {
            chain: Arc::new(chain),
            rates: rates.into(),
            mean,
            lowest,
            peak,
        })
    }

    /// A source that sends at `rate` while on, and nothing while off.
    ///
    /// `turn_on` and `turn_off` are the rates of switching. State 0 is off.
    ///
    /// # Errors
    /// If an argument is not between 1e-100 and 1e100, though `rate` may be 0.
    pub fn on_off(turn_on: f64, turn_off: f64, rate: f64) -> Result<Self, Error> {
        let up = check::magnitude("rate of turning on", turn_on)?;
        let down = check::magnitude("rate of turning off", turn_off)?;
        Self::new(&Matrix2::new(-up, up, down, -down), &[0.0, rate])
    }

    /// The generator, with the diagonal that makes each row sum to 0.
    #[must_use]
    pub fn generator(&self) -> SparseMatrix {
        self.chain.matrix()
    }

    /// The sending rate of each state.
    #[must_use]
    pub fn rates(&self) -> &[f64] {
        &self.rates
    }

    /// The long-run share of time spent in each state.
    #[must_use]
    pub fn stationary(&self) -> &[f64] {
        self.chain.stationary()
    }

    fn check_theta(&self, theta: f64) -> Result<f64, Error> {
        let fits = (check::finite("theta", theta)? * self.peak).is_finite();
        check::that("theta", theta, fits, "overflows with these rates")
    }

    fn ln_h(&self, theta: f64) -> Result<Vec<f64>, Error> {
        self.check_theta(theta)?;
        self.chain
            .tilted_ln_vector(|state| theta * self.rates[state], &mut Workspace::new())
    }
}

impl ArrivalModel for MarkovFluid {
    fn clock(&self) -> Clock {
        Clock::Continuous
    }

    fn mean_rate(&self) -> f64 {
        self.mean
    }

    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        self.log_eigenvalue_with(theta, &mut Workspace::new())
    }

    fn log_eigenvalue_with(&self, theta: f64, workspace: &mut Workspace) -> Result<f64, Error> {
        if check::finite("theta", theta)? * self.peak == f64::INFINITY {
            return Ok(f64::INFINITY);
        }
        self.check_theta(theta)?;
        self.chain
            .tilted_root(|state| theta * self.rates[state], workspace)
    }

    fn enclose_root(&self, request: &RootRequest) -> Option<(f64, f64)> {
        self.chain
            .neutral_tilt(|state| Some(self.rates[state]), request)
    }

    fn peak_rate(&self) -> f64 {
        self.peak
    }

    fn lowest_rate(&self) -> f64 {
        self.lowest
    }

    fn eigenfunction(&self, theta: f64) -> Result<Eigenfunction, Error> {
        let state = |(ln_h, &rate): (f64, &f64)| State {
            ln_h,
            lowest: rate,
            highest: rate,
        };
        let states = self
            .ln_h(theta)?
            .into_iter()
            .zip(self.rates.iter())
            .map(state)
            .collect();
        Ok(Eigenfunction::of(Factor::States {
            states,
            detail: Detail::Fluid(self.chain.clone()),
        }))
    }

    fn sampler(&self) -> Result<Box<dyn Sampler>, Error> {
        let transitions = Transitions::continuous(&self.chain, vec![0.0; self.rates.len()]);
        Ok(Box::new(FluidChain::new(transitions, self.rates.clone())))
    }

    fn tilted_sampler(&self, theta: f64) -> Result<Box<dyn TiltedSampler>, Error> {
        let transitions = Transitions::continuous(self.chain.reversed(), self.ln_h(theta)?);
        Ok(Box::new(FluidChain::new(transitions, self.rates.clone())))
    }

    fn finite_state_form(&self) -> Result<FiniteStateForm, Error> {
        let (chain, rates) = (self.chain.clone(), self.rates.clone());
        Ok(FiniteStateForm::of(Component::Fluid { chain, rates }))
    }
}
