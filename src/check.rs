//! Argument checks. Each returns the value it accepts.

use crate::Error;

/// Accepts `value` if `holds`, and otherwise reports that it `must` be something else.
pub(crate) fn that(name: &str, value: f64, holds: bool, must: &str) -> Result<f64, Error> {
    if holds {
        Ok(value)
    } else {
        Err(Error::invalid_input(name, value, must))
    }
}

pub(crate) fn finite(name: &str, value: f64) -> Result<f64, Error> {
    that(name, value, value.is_finite(), "must be finite")
}

pub(crate) fn positive(name: &str, value: f64) -> Result<f64, Error> {
    let holds = value.is_finite() && value > 0.0;
    that(name, value, holds, "must be finite and above 0")
}

pub(crate) fn non_negative(name: &str, value: f64) -> Result<f64, Error> {
    let holds = value.is_finite() && value >= 0.0;
    // Adding 0 turns -0 into 0.
    that(name, value + 0.0, holds, "must be finite and at least 0")
}

/// A probability in [0, 1].
pub(crate) fn probability(name: &str, value: f64) -> Result<f64, Error> {
    let holds = (0.0..=1.0).contains(&value);
    that(name, value + 0.0, holds, "must lie in [0, 1]")
}

/// A probability in (0, 1), as a target must be.
pub(crate) fn open_probability(name: &str, value: f64) -> Result<f64, Error> {
    let holds = value > 0.0 && value < 1.0;
    that(name, value, holds, "must lie strictly between 0 and 1")
}

/// Refuses `size` of `what` past `limit`. The size is a float so that callers cannot overflow it.
pub(crate) fn within_limit(
    what: &'static str,
    size: f64,
    limit: u64,
    advice: &'static str,
) -> Result<(), Error> {
    if size <= limit as f64 {
        return Ok(());
    }
    Err(Error::LimitExceeded {
        what,
        size: if size.is_nan() {
            u64::MAX
        } else {
            size.ceil() as u64
        },
        limit,
        advice,
    })
}

/// How far from 1 probabilities may sum: three thirds typed as 0.333 pass, a slipped digit does not.
pub(crate) const SUM_TOLERANCE: f64 = 2e-3;

/// The sum of probabilities that make up a law, which must be 1 within [`SUM_TOLERANCE`].
pub(crate) fn total_probability(probabilities: impl Iterator<Item = f64>) -> Result<f64, Error> {
    let mut total = 0.0;
    for value in probabilities {
        total += probability("probability", value)?;
    }
    let holds = (total - 1.0).abs() <= SUM_TOLERANCE;
    that(
        "sum of probabilities",
        total,
        holds,
        "must be 1 within 0.002",
    )
}

/// Scales and rates keep inside this range, so that products of a few of them stay normal floats.
const MAGNITUDES: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

/// A model's scale or rate, which must be positive.
pub(crate) fn magnitude(name: &str, value: f64) -> Result<f64, Error> {
    let holds = MAGNITUDES.contains(&positive(name, value)?);
    that(
        name,
        value,
        holds,
        "must lie between 1e-100 and 1e100; change units",
    )
}

/// A model's amount or rate, which may also be 0.
pub(crate) fn amount(name: &str, value: f64) -> Result<f64, Error> {
    if non_negative(name, value)? == 0.0 {
        Ok(0.0)
    } else {
        magnitude(name, value)
    }
}

/// Refuses a list that does not have one entry for each of `expected` things.
pub(crate) fn length(
    name: &str,
    length: usize,
    expected: usize,
    things: &str,
) -> Result<(), Error> {
    if length == expected {
        return Ok(());
    }
    let reason = format_args!("there must be one for each of the {expected} {things}");
    Err(Error::invalid_input(
        format_args!("number of {name}"),
        length,
        reason,
    ))
}
