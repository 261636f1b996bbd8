//! The stored forms of bounds and their constants.
//!
//! Loading checks that the numbers could be a bound. Only the queue could say that they are one.

use serde::{Deserialize, Serialize};

use super::curve::{Curve, Line};
use super::{Bounds, DecayRate, Prefactor};
use crate::saved::{Exact, saved_as};
use crate::{Error, check};

saved_as!(DecayRate => decay_rate: StoredDecayRate);
saved_as!(Prefactor => prefactor: StoredPrefactor);
saved_as!(Bounds => bounds: StoredBounds);

fn at_least(name: &str, value: Exact, least: f64) -> Result<f64, Error> {
    if value.0 >= least {
        return Ok(value.0);
    }
    Err(Error::invalid_input(
        name,
        value.0,
        format_args!("must be at least {least:?}"),
    ))
}

fn logarithm(name: &str, value: Exact) -> Result<f64, Error> {
    check::that(name, value.0, value.0 < f64::INFINITY, "must be under +∞")
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredDecayRate {
    lower: Exact,
    upper: Exact,
}

impl StoredDecayRate {
    fn of(rate: &DecayRate) -> Self {
        Self {
            lower: Exact(rate.theta()),
            upper: Exact(rate.above()),
        }
    }

    fn load(self) -> Result<DecayRate, Error> {
        let theta = at_least("decay rate", self.lower, f64::MIN_POSITIVE)?;
        let above = at_least("upper end of the decay rate", self.upper, theta)?;
        Ok(DecayRate { theta, above })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredPrefactor {
    ln_lower: Exact,
    ln_upper: Exact,
}

impl StoredPrefactor {
    fn of(prefactor: &Prefactor) -> Self {
        Self {
            ln_lower: Exact(prefactor.ln_lower),
            ln_upper: Exact(prefactor.ln_upper),
        }
    }

    fn load(self) -> Result<Prefactor, Error> {
        at_least("ln_upper", self.ln_upper, self.ln_lower.0)?;
        Ok(Prefactor {
            ln_lower: self.ln_lower.0,
            ln_upper: logarithm("ln_upper", self.ln_upper)?,
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredCurve {
    /// Each is `[from, to, ln_start, rate]`.
    lines: Vec<[Exact; 4]>,
    end: Exact,
}

impl StoredCurve {
    fn of(curve: &Curve) -> Self {
        let line = |line: &Line| [line.from, line.to, line.ln_start, line.rate].map(Exact);
        Self {
            lines: curve.lines.iter().map(line).collect(),
            end: Exact(curve.end),
        }
    }

    fn load(self) -> Result<Curve, Error> {
        let line = |[from, to, ln_start, rate]: [Exact; 4]| {
            Ok(Line {
                from: check::non_negative("start of a line", from.0)?,
                to: at_least("end of a line", to, from.0)?,
                ln_start: logarithm("height of a line", ln_start)?,
                rate: check::positive("rate of a line", rate.0)?,
            })
        };
        Ok(Curve {
            lines: self
                .lines
                .into_iter()
                .map(line)
                .collect::<Result<_, Error>>()?,
            end: at_least("worst case", self.end, 0.0)?,
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredBounds {
    backlog: StoredCurve,
    delay: Option<StoredCurve>,
    ln_lower: Exact,
    lower_rate: Exact,
    slotted: bool,
    mean_rate: Exact,
    capacity: Exact,
    fastest_fall: Exact,
    most_lost: Exact,
}

impl StoredBounds {
    fn of(bounds: &Bounds) -> Self {
        Self {
            backlog: StoredCurve::of(&bounds.backlog),
            delay: bounds.delay.as_ref().map(StoredCurve::of),
            ln_lower: Exact(bounds.ln_lower),
            lower_rate: Exact(bounds.lower_rate),
            slotted: bounds.slotted,
            mean_rate: Exact(bounds.mean_rate),
            capacity: Exact(bounds.capacity),
            fastest_fall: Exact(bounds.fastest_fall),
            most_lost: Exact(bounds.most_lost),
        }
    }

    fn load(self) -> Result<Bounds, Error> {
        let (mean_rate, capacity) = (
            self.mean_rate.0,
            check::magnitude("capacity", self.capacity.0)?,
        );
        let stable = mean_rate.is_finite() && mean_rate < capacity;
        Ok(Bounds {
            backlog: self.backlog.load()?,
            delay: self.delay.map(StoredCurve::load).transpose()?,
            ln_lower: logarithm("ln_lower", self.ln_lower)?,
            lower_rate: check::positive("lower_rate", self.lower_rate.0)?,
            slotted: self.slotted,
            mean_rate: check::that("mean rate", mean_rate, stable, "must be under the capacity")?,
            capacity,
            fastest_fall: at_least("fastest_fall", self.fastest_fall, 0.0)?,
            most_lost: at_least("most_lost", self.most_lost, 1.0)?,
        })
    }
}
