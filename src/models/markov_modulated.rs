//! Slotted traffic that a Markov chain drives.

use std::sync::{Arc, OnceLock};

use nalgebra::{Matrix2, Matrix3};

use super::amount::Amount;
use super::eigenfunction::{Detail, Factor, State};
use super::finite_state::Component;
use super::sampling::slotted_chain::SlottedChain;
use super::sampling::transitions::Transitions;
use super::{Eigenfunction, Envelope, FiniteStateForm, Law, Sampler, TiltedSampler};
use crate::numeric::cycle_mean::heaviest_walks;
use crate::numeric::spectral::{Chain, RootRequest};
use crate::{ArrivalModel, Clock, Error, SparseMatrix, SquareMatrix, Workspace, check};

/// Slotted traffic whose amount depends on the state of a Markov chain.
///
/// The chain may be any irreducible one: reversible or not, periodic too, dense or a
/// [`SparseMatrix`](crate::SparseMatrix). Λ(θ) is the log of the Perron root of P·diag(φ(θ)), where
/// P is the transition matrix and φ holds each state's MGF.
///
/// ```
/// use tailbound::ArrivalModel;
/// use tailbound::models::{Law, MarkovModulated};
/// use tailbound::nalgebra::{self, dmatrix};
///
/// // A slotted MMPP: Poisson arrivals at one of two intensities.
/// let transition = dmatrix![0.99, 0.01; 0.03, 0.97];
/// let laws = [Law::poisson(2.0)?, Law::poisson(10.0)?];
/// let traffic = MarkovModulated::with_laws(&transition, &laws)?;
/// assert!((traffic.mean_rate() - 4.0).abs() < 1e-12);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct MarkovModulated {
    pub(crate) chain: Arc<Chain>,
    pub(crate) emissions: Arc<[Amount]>,
    mean: f64,
    lowest: f64,
    peak: f64,
    envelope: OnceLock<Option<Envelope>>,
}

impl MarkovModulated {
    /// A chain whose state i sends exactly `amounts[i]` in a slot.
    ///
    /// # Errors
    /// As [`with_laws`](Self::with_laws), or if an amount is not one that [`Law::constant`] takes.
    pub fn new(transition: &impl SquareMatrix, amounts: &[f64]) -> Result<Self, Error> {
        let law = |&amount: &f64| Law::constant(check::amount("amount", amount)?);
        Self::with_laws(
            transition,
            &amounts
                .iter()
                .map(law)
                .collect::<Result<Vec<Law>, Error>>()?,
        )
    }

    /// A chain whose state i sends a fresh draw from `laws[i]` in each slot.
    ///
    /// Row i of `transition` holds the probabilities of moving from state i.
    ///
    /// # Errors
    /// If the matrix is empty, not square or reducible, an entry is negative or not finite, a row
    /// does not sum to 1 within 0.002, or the laws do not match the states in number.
    pub fn with_laws(transition: &impl SquareMatrix, laws: &[Law]) -> Result<Self, Error> {
        let chain = Chain::discrete(transition)?;
        check::length("amounts", laws.len(), chain.len(), "states")?;
        let lowest = laws.iter().map(Law::min).fold(f64::INFINITY, f64::min);
        let peak = laws.iter().map(Law::max).fold(0.0, f64::max);
        let mean: f64 = chain
            .stationary()
            .iter()
            .zip(laws)
            .map(|(share, law)| share * law.mean())
            .sum();
        Ok(Self {
            chain: Arc::new(chain),
            emissions: laws.iter().cloned().map(Amount::Law).collect(),
            mean: mean.max(lowest).min(peak),
            lowest,
            peak,
            envelope: OnceLock::new(),
        })
    }

    /// A source that sends `amount` in each slot while on, and nothing while off.
    ///
    /// `turn_on` and `turn_off` are the probabilities of switching in a slot. State 0 is off.
    ///
    /// # Errors
    /// If a probability is outside (0, 1\], or `amount` is negative or out of range.
    pub fn on_off(turn_on: f64, turn_off: f64, amount: f64) -> Result<Self, Error> {
        let (p, q) = (
            switching("turn on", turn_on)?,
            switching("turn off", turn_off)?,
        );
        let laws = [
            Law::constant(0.0)?,
            Law::constant(check::amount("amount", amount)?)?,
        ];
        Self::with_laws(&Matrix2::new(1.0 - p, p, q, 1.0 - q), &laws)
    }

    /// An [`on_off`](Self::on_off) source that also goes inactive, as in Ciucu and Poloczek, "On
    /// Multiplexing Flows: Does it Hurt or Not?". The states are off, on and inactive.
    ///
    /// In each slot an active source goes inactive with probability `deactivate` (the paper's r).
    /// An inactive one returns with probability `reactivate` (the paper's 1 − s), on or off in the
    /// proportions of an active source.
    ///
    /// # Errors
    /// If a probability is outside (0, 1\], or `amount` is negative or out of range.
    pub fn on_off_inactive(
        turn_on: f64,
        turn_off: f64,
        deactivate: f64,
        reactivate: f64,
        amount: f64,
    ) -> Result<Self, Error> {
        let (p, q) = (
            switching("turn on", turn_on)?,
            switching("turn off", turn_off)?,
        );
        let (r, back) = (
            switching("deactivate", deactivate)?,
            switching("reactivate", reactivate)?,
        );
        let transition = Matrix3::from([
            [(1.0 - p) * (1.0 - r), p * (1.0 - r), r],
            [q * (1.0 - r), (1.0 - q) * (1.0 - r), r],
            [back * q / (p + q), back * p / (p + q), 1.0 - back],
        ]);
        // `from` takes columns.
        Self::new(&transition.transpose(), &[0.0, amount, 0.0])
    }

    /// The transition matrix, with each row scaled to sum to 1.
    #[must_use]
    pub fn transition(&self) -> SparseMatrix {
        self.chain.matrix()
    }

    /// The law of the amount that each state sends in a slot.
    #[must_use]
    pub fn laws(&self) -> Vec<Law> {
        let law = |amount: &Amount| amount.repeated(1.0);
        self.emissions.iter().filter_map(law).collect()
    }

    /// The long-run share of slots spent in each state.
    #[must_use]
    pub fn stationary(&self) -> &[f64] {
        self.chain.stationary()
    }

    fn has_finite_mgf(&self, theta: f64) -> bool {
        // A bounded amount cannot overflow if the peak does not.
        (self.peak * theta).is_finite()
            || self
                .emissions
                .iter()
                .all(|amount| amount.cumulant(theta).is_finite())
    }

    fn ln_h(&self, theta: f64) -> Result<Vec<f64>, Error> {
        let inside = self.has_finite_mgf(check::finite("theta", theta)?);
        check::that(
            "theta",
            theta,
            inside,
            "the model's log eigenvalue is infinite there",
        )?;
        self.chain.tilted_ln_vector(
            |state| self.emissions[state].cumulant(theta),
            &mut Workspace::new(),
        )
    }

    fn sampler_of(&self, chain: &Chain, ln_h: Vec<f64>, theta: f64) -> Box<SlottedChain> {
        let transitions =
            Transitions::discrete(chain, ln_h, |state| self.emissions[state].cumulant(theta));
        let draws = self
            .emissions
            .iter()
            .map(|amount| amount.draw(theta))
            .collect();
        Box::new(SlottedChain::new(transitions, draws))
    }

    /// The envelope of a chain that cannot stay at its peak.
    fn heaviest_cycle(&self) -> Option<Envelope> {
        let chain = &self.chain;
        let successors = |state: usize| {
            let stay = (chain.stay(state) > 0.0).then_some(state);
            chain.moves(state).map(|(to, _)| to).chain(stay).collect()
        };
        let successors: Vec<Vec<usize>> = (0..chain.len()).map(successors).collect();
        let weights: Vec<f64> = self.emissions.iter().map(Amount::max).collect();
        let (burst, rate) = heaviest_walks(&weights, &successors);
        Envelope::new(burst, rate).ok()
    }
}

fn switching(name: &str, probability: f64) -> Result<f64, Error> {
    if probability > 0.0 && probability <= 1.0 {
        return Ok(probability);
    }
    Err(Error::invalid_input(
        format_args!("probability to {name}"),
        probability,
        "must be above 0 and at most 1",
    ))
}

impl PartialEq for MarkovModulated {
    fn eq(&self, other: &Self) -> bool {
        self.chain == other.chain && self.emissions == other.emissions
    }
}

impl ArrivalModel for MarkovModulated {
    fn clock(&self) -> Clock {
        Clock::Slotted
    }

    fn mean_rate(&self) -> f64 {
        self.mean
    }

    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        self.log_eigenvalue_with(theta, &mut Workspace::new())
    }

    fn log_eigenvalue_with(&self, theta: f64, workspace: &mut Workspace) -> Result<f64, Error> {
        if !self.has_finite_mgf(check::finite("theta", theta)?) {
            return check::that("theta", theta, theta > 0.0, "overflows with these amounts")
                .map(|_| f64::INFINITY);
        }
        self.chain
            .tilted_root(|state| self.emissions[state].cumulant(theta), workspace)
    }

    fn enclose_root(&self, request: &RootRequest) -> Option<(f64, f64)> {
        self.chain
            .neutral_tilt(|state| self.emissions[state].constant(), request)
    }

    fn peak_rate(&self) -> f64 {
        self.peak
    }

    fn lowest_rate(&self) -> f64 {
        self.lowest
    }

    fn envelope(&self) -> Option<Envelope> {
        *self.envelope.get_or_init(|| {
            let at_peak = Envelope::new(0.0, self.peak).ok()?;
            let stays_at_peak = |(state, amount): (usize, &Amount)| {
                amount.max() == self.peak && self.chain.stay(state) > 0.0
            };
            if self.emissions.iter().enumerate().any(stays_at_peak) {
                return Some(at_peak);
            }
            self.heaviest_cycle()
                .filter(|cycle| cycle.rate() < self.peak)
                .or(Some(at_peak))
        })
    }

    fn eigenfunction(&self, theta: f64) -> Result<Eigenfunction, Error> {
        let state = |(ln_h, amount): (f64, &Amount)| State {
            ln_h,
            lowest: amount.min(),
            highest: amount.max(),
        };
        let states = self
            .ln_h(theta)?
            .into_iter()
            .zip(self.emissions.iter())
            .map(state)
            .collect();
        let detail = Detail::Slots {
            chain: Some(self.chain.clone()),
            emissions: self.emissions.clone(),
        };
        Ok(Eigenfunction::of(Factor::States { states, detail }))
    }

    fn sampler(&self) -> Result<Box<dyn Sampler>, Error> {
        Ok(self.sampler_of(&self.chain, vec![0.0; self.chain.len()], 0.0))
    }

    fn tilted_sampler(&self, theta: f64) -> Result<Box<dyn TiltedSampler>, Error> {
        Ok(self.sampler_of(self.chain.reversed(), self.ln_h(theta)?, theta))
    }

    fn finite_state_form(&self) -> Result<FiniteStateForm, Error> {
        let (chain, emissions) = (self.chain.clone(), self.emissions.clone());
        Ok(FiniteStateForm::of(Component::Slotted { chain, emissions }))
    }
}
