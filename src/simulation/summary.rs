//! The value and the interval that a tally gives.

use super::tally::Tally;

/// With fewer effective replications than this, a normal interval does not keep its coverage.
const ENOUGH_EVENTS: f64 = 10.0;
/// No interval is narrower than the rounding in the model and the sums.
const LEAST_RELATIVE_ERROR: f64 = 1e-9;

/// A value and its interval.
#[derive(Debug, Clone, Copy)]
pub(super) struct Summary {
    pub(super) value: f64,
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) relative_error: f64,
    pub(super) reliable: bool,
}

pub(super) fn summarise(tally: &Tally, ln_scale: Option<f64>, is_share: bool) -> Summary {
    let ceiling = if is_share { 1.0 } else { f64::INFINITY };
    let value = ln_scale
        .map_or(tally.value(), |ln_scale| {
            (tally.value().ln() + ln_scale).exp()
        })
        .min(ceiling);
    // With 95% confidence, a kind of replication that never came up is rarer than this.
    let unseen = 3.0 / tally.count as f64;
    if tally.effective_count() < ENOUGH_EVENTS {
        let seen = if ln_scale.is_some() {
            ceiling
        } else {
            value + 3.0 * tally.standard_error()
        };
        let high = (seen + unseen * ceiling).min(ceiling);
        return Summary {
            value,
            low: 0.0,
            high,
            relative_error: f64::INFINITY,
            reliable: false,
        };
    }
    let relative_error = (tally.coverage_factor() * tally.standard_error() / tally.value())
        .max(LEAST_RELATIVE_ERROR);
    // Replications are skewed to the right, which an interval on the log scale follows better.
    let low = if value == ceiling {
        (1.0 - unseen).min((-relative_error).exp())
    } else {
        value * (-relative_error).exp()
    };
    Summary {
        value,
        low,
        high: (value * relative_error.exp()).min(ceiling),
        relative_error,
        reliable: true,
    }
}
