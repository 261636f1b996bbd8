//! The stored forms of a fitted model and of its report.

use serde::{Deserialize, Serialize};

use super::stationarity::LevelShift;
use super::{FitComparison, FitWarning, FittedModel};
use crate::models::{AnyModel, MarkovModulated};
use crate::saved::{Exact, saved_as};
use crate::trace::saved::slot_length;
use crate::{Error, Trace, check};

saved_as!(FittedModel => fitted_model: StoredFit);
saved_as!(FitComparison => fit_comparison: StoredComparison);
saved_as!(FitWarning => fit_warning: StoredWarning);

/// Keeps the chain, for a mix that can be saved, and drops the report.
impl From<FittedModel> for AnyModel {
    fn from(fitted: FittedModel) -> Self {
        fitted.model.into()
    }
}

/// A number of slots from 1 to `most`.
fn slots(name: &str, count: u64, most: usize) -> Result<usize, Error> {
    if (1..=most as u64).contains(&count) {
        return Ok(count as usize);
    }
    let reason = format_args!("must lie between 1 and {most}");
    Err(Error::invalid_input(name, count, reason))
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredFit {
    chain: MarkovModulated,
    slots: u64,
    slot_length: Option<Exact>,
    comparisons: Vec<StoredComparison>,
    level_shift: Option<StoredShift>,
}

impl StoredFit {
    fn of(fitted: &FittedModel) -> Self {
        Self {
            chain: fitted.model.clone(),
            slots: fitted.slots as u64,
            slot_length: fitted.slot_length.map(Exact),
            comparisons: fitted
                .comparisons
                .iter()
                .map(StoredComparison::of)
                .collect(),
            level_shift: fitted.level_shift.map(StoredShift::of),
        }
    }

    fn load(self) -> Result<FittedModel, Error> {
        let slots = slots("number of slots", self.slots, Trace::MAX_SLOTS)?;
        let comparisons = self.comparisons.into_iter().map(StoredComparison::load);
        let level_shift = self.level_shift.map(|shift| shift.load(slots));
        Ok(FittedModel {
            model: self.chain,
            slots,
            slot_length: slot_length(self.slot_length)?,
            comparisons: comparisons.collect::<Result<_, Error>>()?,
            level_shift: level_shift.transpose()?,
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredComparison {
    buffer: Exact,
    probability: Exact,
    replay_capacity: Exact,
    model_capacity: Exact,
}

impl StoredComparison {
    fn of(comparison: &FitComparison) -> Self {
        Self {
            buffer: Exact(comparison.buffer),
            probability: Exact(comparison.probability),
            replay_capacity: Exact(comparison.replay_capacity),
            model_capacity: Exact(comparison.model_capacity),
        }
    }

    fn load(self) -> Result<FitComparison, Error> {
        let comparison = FitComparison {
            buffer: check::positive("buffer", self.buffer.0)?,
            probability: check::open_probability("probability", self.probability.0)?,
            replay_capacity: check::positive("replay's capacity", self.replay_capacity.0)?,
            model_capacity: check::positive("model's capacity", self.model_capacity.0)?,
        };
        check::positive("ratio of the capacities", comparison.ratio())?;
        Ok(comparison)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredShift {
    slot: u64,
    mean_before: Exact,
    mean_after: Exact,
}

impl StoredShift {
    fn of(shift: LevelShift) -> Self {
        Self {
            slot: shift.slot as u64,
            mean_before: Exact(shift.mean_before),
            mean_after: Exact(shift.mean_after),
        }
    }

    fn load(self, trace_slots: usize) -> Result<LevelShift, Error> {
        Ok(LevelShift {
            slot: slots("slot of the shift", self.slot, trace_slots - 1)?,
            mean_before: check::non_negative("mean before the shift", self.mean_before.0)?,
            mean_after: check::non_negative("mean after the shift", self.mean_after.0)?,
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum StoredWarning {
    TooShort { slots: u64, needed_slots: u64 },
    NotStationary(StoredShift),
    PoorFit(StoredComparison),
}

impl StoredWarning {
    fn of(warning: &FitWarning) -> Self {
        match *warning {
            FitWarning::TooShort {
                slots,
                needed_slots,
            } => Self::TooShort {
                slots: slots as u64,
                needed_slots,
            },
            FitWarning::NotStationary {
                slot,
                mean_before,
                mean_after,
            } => Self::NotStationary(StoredShift::of(LevelShift {
                slot,
                mean_before,
                mean_after,
            })),
            FitWarning::PoorFit { comparison } => Self::PoorFit(StoredComparison::of(&comparison)),
        }
    }

    fn load(self) -> Result<FitWarning, Error> {
        Ok(match self {
            Self::TooShort {
                slots: count,
                needed_slots,
            } => {
                let most = needed_slots.saturating_sub(1).min(Trace::MAX_SLOTS as u64);
                FitWarning::TooShort {
                    slots: slots("number of slots", count, most as usize)?,
                    needed_slots,
                }
            }
            Self::NotStationary(shift) => shift.load(Trace::MAX_SLOTS)?.warning(),
            Self::PoorFit(comparison) => FitWarning::PoorFit {
                comparison: comparison.load()?,
            },
        })
    }
}
