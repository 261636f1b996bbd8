//! A Gaussian rate.

use super::eigenfunction::Factor;
use super::{Eigenfunction, Piece, Random, Sampler, TiltedSampler, checked};
use crate::numeric::log_domain::scaled;
use crate::numeric::variates;
use crate::{ArrivalModel, Clock, Error, check};

/// The default simulation step, in units of the correlation time 1/reversion.
const DEFAULT_STEP: f64 = 0.05;

/// A fluid whose rate is a stationary Gaussian process that reverts to its mean: the limit of many
/// small sources in heavy traffic. The rate can be negative.
///
/// Λ(θ) = mθ + s²θ²/β, for mean m, standard deviation s and reversion β.
///
/// # Simulation
/// Time advances in steps of 0.05/β unless [`with_step`](Self::with_step) says otherwise. The
/// amount in each step has its exact law, but flows evenly through the step. That hides peaks
/// inside a step, so the backlog is biased low by about s·step·√(β·step). At the default step this
/// is about 0.01·s/β, and matters only for levels of that size, such as P(Q > 0).
///
/// ```
/// use tailbound::Queue;
/// use tailbound::models::OrnsteinUhlenbeck;
///
/// // With spare capacity d the bound is exp(−d²/2s² − x·dβ/s²).
/// let bounds = Queue::new(OrnsteinUhlenbeck::new(10.0, 2.0, 0.5)?, 14.0)?.bounds()?;
/// assert!((bounds.ln_upper(6.0) + 5.0).abs() < 1e-9);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OrnsteinUhlenbeck {
    mean: f64,
    std_dev: f64,
    reversion: f64,
    step: f64,
}

impl OrnsteinUhlenbeck {
    /// A rate with the given mean and standard deviation, whose correlation over a time t is
    /// exp(−reversion·t).
    ///
    /// # Errors
    /// If an argument is not between 1e-100 and 1e100, though `mean` may be 0.
    pub fn new(mean: f64, std_dev: f64, reversion: f64) -> Result<Self, Error> {
        Ok(Self {
            mean: check::amount("mean rate", mean)?,
            std_dev: check::magnitude("standard deviation", std_dev)?,
            reversion: check::magnitude("reversion", reversion)?,
            step: DEFAULT_STEP / reversion,
        })
    }

    /// Sets the time step of simulation. Nothing else depends on it.
    ///
    /// # Errors
    /// Unless `step` is between 0.0001/reversion and 1/reversion.
    pub fn with_step(self, step: f64) -> Result<Self, Error> {
        let holds = (1e-4 / self.reversion..=1.0 / self.reversion).contains(&step);
        let step = check::that(
            "step",
            step,
            holds,
            "must lie between 0.0001/reversion and 1/reversion",
        )?;
        Ok(Self { step, ..self })
    }

    /// The standard deviation of the rate, s.
    #[must_use]
    pub fn std_dev(&self) -> f64 {
        self.std_dev
    }

    /// The speed of mean reversion, β.
    #[must_use]
    pub fn reversion(&self) -> f64 {
        self.reversion
    }

    /// The time step of simulation.
    #[must_use]
    pub fn step(&self) -> f64 {
        self.step
    }

    /// θs/β: how many standard deviations h shifts the stationary rate.
    fn shift(&self, theta: f64) -> Result<f64, Error> {
        checked::finite_log_eigenvalue(self, theta)?;
        let shift = theta * (self.std_dev / self.reversion);
        check::that(
            "theta",
            theta,
            (shift * shift).is_finite(),
            "overflows with these rates",
        )?;
        Ok(shift)
    }
}

impl ArrivalModel for OrnsteinUhlenbeck {
    fn clock(&self) -> Clock {
        Clock::Continuous
    }

    fn mean_rate(&self) -> f64 {
        self.mean
    }

    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        let spread = self.std_dev / self.reversion * self.std_dev;
        Ok(check::finite("theta", theta)? * (self.mean + spread * theta))
    }

    fn eigenfunction(&self, theta: f64) -> Result<Eigenfunction, Error> {
        let (shift, slope) = (self.shift(theta)?, theta / self.reversion);
        let intercept = -slope * self.mean - 0.5 * shift * shift;
        Ok(Eigenfunction::of(Factor::Affine {
            intercept,
            slope,
            step: None,
        }))
    }

    /// The variance of A(t) is under 2s²t/β, so log E\[exp(θA(t))\] is at most t·Λ(θ).
    fn log_mgf_bound(&self, theta: f64, duration: f64) -> Result<f64, Error> {
        Ok(scaled(
            check::non_negative("duration", duration)?,
            self.log_eigenvalue(theta)?,
        ))
    }

    fn sampler(&self) -> Result<Box<dyn Sampler>, Error> {
        Ok(self.tilted_sampler(0.0)?)
    }

    fn tilted_sampler(&self, theta: f64) -> Result<Box<dyn TiltedSampler>, Error> {
        let span = self.reversion * self.step;
        let half = (0.5 * span).tanh();
        Ok(Box::new(Steps {
            model: *self,
            shift: self.shift(theta)?,
            memory: (-span).exp(),
            innovation: (-(-2.0 * span).exp_m1()).sqrt(),
            end_weight: half / span,
            bridge: (2.0 * (span - 2.0 * half)).sqrt() / span,
            score: 0.0,
            mean_score: 0.0,
        }))
    }
}

/// Samples the rate's standard score at the end of each step, and its mean over the step.
struct Steps {
    model: OrnsteinUhlenbeck,
    shift: f64,
    memory: f64,
    innovation: f64,
    /// The weight of each end of a step in its mean, and the deviation that is left.
    end_weight: f64,
    bridge: f64,
    score: f64,
    mean_score: f64,
}

impl Sampler for Steps {
    fn restart(&mut self, random: &mut Random) {
        self.score = self.shift + variates::normal(random);
    }

    fn next_piece(&mut self, random: &mut Random) -> Piece {
        // The tilted rate reverts to twice the shift of its starting law.
        let centre = 2.0 * self.shift;
        let start = self.score - centre;
        let end = self.memory * start + self.innovation * variates::normal(random);
        self.score = centre + end;
        self.mean_score =
            centre + self.end_weight * (start + end) + self.bridge * variates::normal(random);
        Piece::new(
            0.0,
            self.model.mean + self.model.std_dev * self.mean_score,
            self.model.step,
        )
    }

    fn multiply(&mut self, count: u64) -> bool {
        let root = (count as f64).sqrt();
        self.model.mean *= count as f64;
        self.model.std_dev *= root;
        self.shift *= root;
        true
    }
}

impl TiltedSampler for Steps {
    /// h at the end of the step, times the martingale's growth over the half step that is left, on
    /// average, after a crossing.
    fn ln_eigenfunction(&self) -> f64 {
        let half_span = 0.5 * self.model.reversion * self.model.step;
        self.shift * (self.score - 0.5 * self.shift + half_span * (self.mean_score - self.shift))
    }
}
