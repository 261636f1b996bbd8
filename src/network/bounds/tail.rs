//! One upper bound on a tail, and its inverse.

use crate::numeric::roots::{self, Bracket, Point, Search};
use crate::{Bounds, Error};

/// The search for a level keeps within these.
const LEVELS: (f64, f64) = (1e-290, 1e290);
const TOLERANCE: f64 = 1e-10;

pub(super) type LnBound<'a> = Box<dyn FnMut(f64) -> Result<f64, Error> + 'a>;

/// What helps the search.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shape {
    /// A level of the right size.
    pub(super) start: f64,
    /// Whether the bound falls in steps at whole numbers.
    pub(super) has_steps: bool,
}

pub(super) enum Tail<'a> {
    /// A single queue's delay, plus a latency.
    Delay(Bounds, f64),
    /// A single queue's backlog, plus what a latency holds back.
    Backlog(Bounds, f64),
    /// A bound that is inverted by search.
    Searched(LnBound<'a>, Shape),
}

impl Tail<'_> {
    /// ln of the bound at a finite `level` of at least 0. It may be above 0.
    pub(super) fn ln_at(&mut self, level: f64) -> Result<f64, Error> {
        match self {
            Self::Delay(bounds, shift) => Ok(bounds.ln_delay_upper(level - *shift)),
            Self::Backlog(bounds, shift) => Ok(bounds.ln_upper(level - *shift)),
            Self::Searched(bound, _) => bound(level),
        }
    }

    /// The least level at which the bound is at most `probability`, or +∞ if there is none.
    pub(super) fn level_for(&mut self, probability: f64) -> Result<f64, Error> {
        let shifted = |level: f64, shift: f64| {
            let sum = level + shift;
            if sum - shift < level {
                sum.next_up()
            } else {
                sum
            }
        };
        match self {
            Self::Delay(bounds, shift) => match bounds.delay_for(probability) {
                Err(Error::Unsupported { .. }) => Ok(f64::INFINITY),
                delay => Ok(shifted(delay?, *shift)),
            },
            Self::Backlog(bounds, shift) => Ok(shifted(bounds.buffer_for(probability)?, *shift)),
            Self::Searched(bound, shape) => {
                // The margin keeps the promise through the rounding of `ln` and `exp`.
                let wanted = probability.ln() * (1.0 + 1e-14) - 1e-15;
                search(&mut |level| Ok(wanted - bound(level)?), *shape)
            }
        }
    }
}

/// The least level with a positive `margin`.
fn search(margin: &mut impl FnMut(f64) -> Result<f64, Error>, shape: Shape) -> Result<f64, Error> {
    if margin(0.0)? > 0.0 {
        return Ok(0.0);
    }
    let mut bracket = match roots::bracket(shape.start, 2.0, LEVELS, margin)? {
        Search::Found(bracket) => bracket,
        Search::AlwaysPositive => return Ok(LEVELS.0),
        Search::NeverPositive => return Ok(f64::INFINITY),
    };
    if shape.has_steps {
        bracket = down_to_one_step(bracket, margin)?;
        if margin(bracket.high.at * (1.0 - TOLERANCE))? <= 0.0 {
            return Ok(bracket.high.at);
        }
    }
    Ok(bracket.narrow(TOLERANCE, margin)?.high.at)
}

/// Narrows the bracket until no whole number lies inside it.
fn down_to_one_step(
    mut bracket: Bracket,
    margin: &mut impl FnMut(f64) -> Result<f64, Error>,
) -> Result<Bracket, Error> {
    for _ in 0..128 {
        let (low, high) = (bracket.low.at, bracket.high.at);
        let middle = if high > 4.0 * low {
            low.sqrt() * high.sqrt()
        } else {
            0.5 * (low + high)
        };
        let at = middle.floor().max(low.floor() + 1.0);
        if at <= low || at >= high {
            break;
        }
        let value = margin(at)?;
        *(if value > 0.0 {
            &mut bracket.high
        } else {
            &mut bracket.low
        }) = Point { at, value };
    }
    Ok(bracket)
}
