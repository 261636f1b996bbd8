//! Flows that come and go.

use rand::RngExt;

use super::eigenfunction::Factor;
use super::finite_state::Component;
use super::sampling::waiting_time;
use super::{Eigenfunction, FiniteStateForm, Piece, Random, Sampler, TiltedSampler, checked};
use crate::numeric::log_domain::scaled;
use crate::numeric::variates;
use crate::{ArrivalModel, Clock, Error, check};

/// Flows that start at Poisson times, last an exponential time, and send at a fixed rate.
///
/// Λ(θ) = λθa/(μ − θa), for arrival rate λ, departure rate μ and flow rate a. See Duffield and
/// Daley, "Bounds and comparisons of the loss ratio in queues driven by an M/M/∞ source".
///
/// ```
/// use tailbound::models::MmInfinity;
/// use tailbound::{DecayRate, Queue};
///
/// // θ = (1 − load)·μ/a.
/// let queue = Queue::new(MmInfinity::new(9.0, 1.0, 1.0)?, 12.0)?;
/// assert!((DecayRate::solve(&queue)?.theta() - 0.25).abs() < 1e-12);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MmInfinity {
    arrival_rate: f64,
    departure_rate: f64,
    flow_rate: f64,
}

impl MmInfinity {
    /// Flows start at `arrival_rate`, each ends at `departure_rate`, and each sends at `flow_rate`.
    ///
    /// # Errors
    /// If an argument is not between 1e-100 and 1e100.
    pub fn new(arrival_rate: f64, departure_rate: f64, flow_rate: f64) -> Result<Self, Error> {
        Ok(Self {
            arrival_rate: check::magnitude("flow arrival rate", arrival_rate)?,
            departure_rate: check::magnitude("flow departure rate", departure_rate)?,
            flow_rate: check::magnitude("flow sending rate", flow_rate)?,
        })
    }

    /// New flows per unit of time, λ.
    #[must_use]
    pub fn arrival_rate(&self) -> f64 {
        self.arrival_rate
    }

    /// The reciprocal of a flow's mean lifetime, μ.
    #[must_use]
    pub fn departure_rate(&self) -> f64 {
        self.departure_rate
    }

    /// The rate at which one flow sends, a.
    #[must_use]
    pub fn flow_rate(&self) -> f64 {
        self.flow_rate
    }

    /// ln h is `intercept + per_flow·flows`; this returns the two.
    fn ln_h(&self, theta: f64) -> Result<(f64, f64), Error> {
        let intercept = -checked::finite_log_eigenvalue(self, theta)? / self.departure_rate;
        let per_flow = -(-theta * self.flow_rate / self.departure_rate).ln_1p();
        let fits = intercept.is_finite() && per_flow.is_finite();
        check::that("theta", theta, fits, "overflows with these rates")?;
        Ok((intercept, per_flow))
    }
}

impl ArrivalModel for MmInfinity {
    fn clock(&self) -> Clock {
        Clock::Continuous
    }

    fn mean_rate(&self) -> f64 {
        self.arrival_rate / self.departure_rate * self.flow_rate
    }

    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        let reach =
            (check::finite("theta", theta)? * (self.flow_rate / self.departure_rate)).max(f64::MIN);
        Ok(if reach < 1.0 {
            self.arrival_rate * (reach / (1.0 - reach))
        } else {
            f64::INFINITY
        })
    }

    fn lowest_rate(&self) -> f64 {
        0.0
    }

    fn eigenfunction(&self, theta: f64) -> Result<Eigenfunction, Error> {
        let (intercept, per_flow) = self.ln_h(theta)?;
        let (slope, step) = (per_flow / self.flow_rate, Some(self.flow_rate));
        Ok(Eigenfunction::of(Factor::Affine {
            intercept,
            slope,
            step,
        }))
    }

    /// The rates at different times are associated, so log E\[exp(θA(t))\] is at most t·Λ(θ).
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
        let (intercept, per_flow) = self.ln_h(theta)?;
        let ratio = per_flow.exp();
        Ok(Box::new(Flows {
            births: self.arrival_rate * ratio,
            deaths: self.departure_rate / ratio,
            mean_at_start: self.arrival_rate / self.departure_rate * ratio,
            flow_rate: self.flow_rate,
            intercept,
            per_flow,
            flows: 0.0,
            pace: 0.0,
        }))
    }

    fn finite_state_form(&self) -> Result<FiniteStateForm, Error> {
        let Self {
            arrival_rate,
            departure_rate,
            flow_rate,
        } = *self;
        Ok(FiniteStateForm::of(Component::MmInfinity {
            arrival_rate,
            departure_rate,
            flow_rate,
        }))
    }
}

/// The birth-death process of the number of flows.
struct Flows {
    births: f64,
    deaths: f64,
    mean_at_start: f64,
    flow_rate: f64,
    intercept: f64,
    per_flow: f64,
    flows: f64,
    /// The total rate of change during the last piece, or 0 before the first.
    pace: f64,
}

impl Sampler for Flows {
    fn restart(&mut self, random: &mut Random) {
        (self.flows, self.pace) = (variates::poisson(self.mean_at_start, random), 0.0);
    }

    fn next_piece(&mut self, random: &mut Random) -> Piece {
        if self.pace > 0.0 {
            let born = random.random::<f64>() * self.pace <= self.births;
            self.flows += f64::from(2 * i8::from(born) - 1);
        }
        self.pace = self.births + self.deaths * self.flows;
        Piece::new(
            0.0,
            self.flows * self.flow_rate,
            waiting_time(self.pace, random),
        )
    }

    fn multiply(&mut self, count: u64) -> bool {
        for total in [
            &mut self.births,
            &mut self.mean_at_start,
            &mut self.intercept,
        ] {
            *total *= count as f64;
        }
        true
    }
}

impl TiltedSampler for Flows {
    fn ln_eigenfunction(&self) -> f64 {
        self.intercept + self.per_flow * self.flows
    }
}
