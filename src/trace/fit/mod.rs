//! Fits a Markov-modulated model that fills a queue as the trace does.

mod counts;
mod partition;
mod period;
mod probes;
mod recipes;
mod report;
#[cfg(feature = "serde")]
mod saved;
mod search;
mod signals;
mod stationarity;

use std::{fmt, iter};

use nalgebra::DMatrix;

pub use report::{FitComparison, FitWarning};

use super::Trace;
use super::replay::idle_start;
use crate::models::arrival_model::delegate_arrival_model;
use crate::models::{Law, MarkovModulated};
use crate::{ArrivalModel, Error, check};
use counts::State;
use stationarity::LevelShift;

/// Slots simulated to compare the chosen chain with the replay, unless the trace is longer.
const COMPARISON_SLOTS: usize = 1 << 20;
/// The overflowing slots that a trace must be long enough to show for a probability to be trusted.
const LEAST_OVERFLOWS: f64 = 10.0;

/// A model of a trace, from [`Trace::fit`], with the evidence for and against it.
///
/// Use it wherever an [`ArrivalModel`] goes. Size it with
/// [`Method::Distribution`](crate::Method::Distribution): the bounds have one exponential for a
/// chain with many time scales, and can ask for several times the capacity. **A bound is proved
/// for the model, not for next week's traffic.**
#[derive(Debug, Clone, PartialEq)]
pub struct FittedModel {
    model: MarkovModulated,
    slots: usize,
    slot_length: Option<f64>,
    comparisons: Vec<FitComparison>,
    level_shift: Option<LevelShift>,
}

impl Trace {
    /// Fits a chain of at most 192 states, and usually 48, that has the trace's mean, and its memory at the time
    /// scales that matter to buffers of 1 to 1,000 mean slots.
    ///
    /// Slots are sorted into states by their amount, by the backlogs and bursts that the trace
    /// causes at several capacities, and by their phase if it has a cycle. Of many such sortings,
    /// the one is kept whose simulated chain needs most nearly the replay's capacities. There is
    /// nothing to tune, and one trace always gives one model.
    /// [`guide::traces`](crate::guide::traces) has the method and its accuracy.
    ///
    /// ```
    /// use tailbound::{ArrivalModel, Method, Target, Trace};
    ///
    /// let trace = Trace::from_amounts((0..2000).map(|slot| [0, 9, 4, 0, 2][slot % 5]))?;
    /// let fitted = trace.fit()?;
    /// assert!((fitted.mean_rate() - 3.0).abs() < 1e-9);
    /// assert_eq!(fitted.warnings(0.01)?, []);
    ///
    /// let target = Target::backlog(3.0, 0.01)?.using(Method::Distribution);
    /// let ratio = target.capacity_for(&fitted)? / trace.replay_capacity(3.0, 0.01)?;
    /// assert!((0.9..1.25).contains(&ratio));
    /// # Ok::<(), tailbound::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] unless the largest amount is 0 or lies between 1e-100 and 1e100.
    pub fn fit(&self) -> Result<FittedModel, Error> {
        let (slots, mean) = (self.amounts().len(), self.mean_rate());
        if check::amount("peak rate of the trace", self.peak_rate())? == 0.0 {
            return Ok(FittedModel {
                model: MarkovModulated::new(&DMatrix::identity(1, 1), &[0.0])?,
                slots,
                slot_length: self.slot_length(),
                comparisons: Vec::new(),
                level_shift: None,
            });
        }
        let (end, beginning) = self.amounts().split_at(idle_start(self.amounts(), mean));
        let amounts = || beginning.iter().chain(end).copied();
        let relative: Vec<f32> = amounts().map(|amount| (amount / mean) as f32).collect();

        let probes = probes::probes(&relative);
        let labelling = search::label(&relative, &probes);
        let model = to_model(&labelling.states(amounts()), self.peak_rate())?;

        // A fresh seed, because the search favours a chain that was lucky with its own.
        let states = labelling.states(relative.into_iter().map(f64::from));
        let path = counts::sample_path(&states, COMPARISON_SLOTS, 2);
        let mut comparisons: Vec<_> = iter::zip(probes, probes::capacities(&path, &probes))
            .map(|(probe, capacity)| FitComparison::new(probe, capacity, mean))
            .collect();
        comparisons.sort_by(FitComparison::order);
        comparisons.dedup();
        Ok(FittedModel {
            model,
            slots,
            slot_length: self.slot_length(),
            comparisons,
            level_shift: LevelShift::find(self.amounts()),
        })
    }
}

impl FittedModel {
    /// The fitted chain.
    #[must_use]
    pub fn model(&self) -> &MarkovModulated {
        &self.model
    }

    /// The [slot length](Trace::slot_length) of the trace. The model's rates are amounts per slot.
    #[must_use]
    pub fn slot_length(&self) -> Option<f64> {
        self.slot_length
    }

    /// The capacity that the model needs beside the replay's, at up to 16 targets: probabilities
    /// from 0.1 down to the least that the trace shows, and buffers of 1 to 1,000 mean slots.
    #[must_use]
    pub fn comparisons(&self) -> &[FitComparison] {
        &self.comparisons
    }

    /// Reasons to doubt a link sized from this model for an overflow `probability`.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] unless `probability` lies strictly between 0 and 1.
    pub fn warnings(&self, probability: f64) -> Result<Vec<FitWarning>, Error> {
        check::open_probability("probability", probability)?;
        let needed_slots = (LEAST_OVERFLOWS / probability).round() as u64;
        let too_short = ((self.slots as u64) < needed_slots).then_some(FitWarning::TooShort {
            slots: self.slots,
            needed_slots,
        });
        let poor_fit = FitWarning::poor_fit(&self.comparisons, probability);
        let warnings = too_short
            .into_iter()
            .chain(self.level_shift.map(LevelShift::warning));
        Ok(warnings.chain(poor_fit).collect())
    }
}

/// A summary, then each of the [`comparisons`](Self::comparisons) on a line.
impl fmt::Display for FittedModel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (states, slots) = (self.model.stationary().len(), self.slots);
        write!(out, "a {states}-state chain fitted to a {slots}-slot trace")?;
        if let Some(length) = self.slot_length {
            write!(out, ", in slots of length {length}")?;
        }
        (self.comparisons.iter()).try_for_each(|comparison| write!(out, "\n{comparison}"))
    }
}

impl ArrivalModel for FittedModel {
    delegate_arrival_model!(self => self.model);
}

fn to_model(states: &[State], peak: f64) -> Result<MarkovModulated, Error> {
    let mut transition = DMatrix::zeros(states.len(), states.len());
    let mut laws = Vec::new();
    // A mean of equal amounts can round to just above them, and a law holds nothing under 1e-100.
    let held = |amount: f64| {
        if amount < 1e-20 * peak {
            0.0
        } else {
            amount.min(peak)
        }
    };
    for (from, state) in states.iter().enumerate() {
        let visits: f64 = state.atoms.iter().map(|atom| f64::from(atom.count)).sum();
        let share = |count: u32| f64::from(count) / visits;
        for &(to, count) in &state.successors {
            transition[(from, usize::from(to))] = share(count);
        }
        let atoms = state.atoms.iter();
        let (amounts, shares): (Vec<_>, Vec<_>) =
            atoms.map(|a| (held(a.amount), share(a.count))).unzip();
        laws.push(Law::finite(&amounts, &shares)?);
    }
    MarkovModulated::with_laws(&transition, &laws)
}
