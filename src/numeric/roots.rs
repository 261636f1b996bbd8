//! Where a rising function of a positive argument crosses zero.
//!
//! The function may jump and may be infinite. The answer is a bracket, so that a caller can take
//! the side that keeps a bound valid or a target met.

use crate::Error;

/// Three steps always halve the bracket, and 64 halvings exhaust an `f64`.
const MAX_STEPS: usize = 300;

/// An argument and the function's value there.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Point {
    pub(crate) at: f64,
    pub(crate) value: f64,
}

/// Points with `low.value <= 0 < high.value`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Bracket {
    pub(crate) low: Point,
    pub(crate) high: Point,
}

/// What a search between two limits found.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Search {
    Found(Bracket),
    /// The function is positive at the least argument allowed.
    AlwaysPositive,
    /// The function is not positive at the greatest argument allowed.
    NeverPositive,
}

/// Steps away from `start` by `factor`, squared at each step, until the sign changes.
pub(crate) fn bracket(
    start: f64,
    mut factor: f64,
    (least, greatest): (f64, f64),
    function: &mut impl FnMut(f64) -> Result<f64, Error>,
) -> Result<Search, Error> {
    let at = start.min(greatest).max(least);
    let mut last = Point {
        at,
        value: function(at)?,
    };
    let descend = last.value > 0.0;
    for _ in 0..MAX_STEPS {
        let at = if descend {
            (last.at / factor).max(least)
        } else {
            (last.at * factor).min(greatest)
        };
        if at == last.at {
            break;
        }
        let next = Point {
            at,
            value: function(at)?,
        };
        if (next.value > 0.0) != descend {
            let (low, high) = if descend { (next, last) } else { (last, next) };
            return Ok(Search::Found(Bracket { low, high }));
        }
        last = next;
        factor = (factor * factor).min(1e30);
    }
    Ok(if descend {
        Search::AlwaysPositive
    } else {
        Search::NeverPositive
    })
}

impl Bracket {
    /// Shrinks the bracket until its width is at most `tolerance` times its upper end.
    pub(crate) fn narrow(
        mut self,
        tolerance: f64,
        function: &mut impl FnMut(f64) -> Result<f64, Error>,
    ) -> Result<Self, Error> {
        let mut dropped: Option<Point> = None;
        let mut widths = [f64::INFINITY; 3];
        for step in 0..MAX_STEPS {
            let (low, high) = (self.low.at, self.high.at);
            let margin = 0.5 * tolerance * high;
            if high - low <= 2.0 * margin || low.next_up() >= high {
                return Ok(self);
            }
            let width = (high - low) / low;
            let stalled = width > 0.5 * widths[step % 3];
            widths[step % 3] = width;
            let at = match self.interpolate(dropped) {
                // Stepping a margin inside the ends lets the far end close in at last.
                Some(at) if !stalled && high <= 1e3 * low => {
                    at.max(low + margin).min(high - margin)
                }
                _ if high > 4.0 * low && low > 0.0 => low.sqrt() * high.sqrt(),
                _ => low + 0.5 * (high - low),
            };
            let point = Point {
                at,
                value: function(at)?,
            };
            let end = if point.value > 0.0 {
                &mut self.high
            } else {
                &mut self.low
            };
            dropped = Some(std::mem::replace(end, point));
        }
        Err(Error::no_convergence(
            "root finding",
            format_args!(
                "the root is still between {:e} and {:e}",
                self.low.at, self.high.at
            ),
        ))
    }

    /// The zero of the ratio of two linear functions through three points, which follows both
    /// saturation and poles, or else of the chord.
    fn interpolate(&self, third: Option<Point>) -> Option<f64> {
        let (low, high) = (self.low, self.high);
        if !(low.value.is_finite() && high.value.is_finite()) {
            return None;
        }
        let width = high.at - low.at;
        let chord = low.value / (low.value - high.value);
        let curved = third.map(|third| {
            let place = (third.at - low.at) / width;
            let rise = (third.value - low.value) / (high.value - low.value);
            let bend = place * (1.0 - rise) / (rise * (1.0 - place));
            bend * chord / (bend * chord + 1.0 - chord)
        });
        let share = curved
            .filter(|share| (0.0..=1.0).contains(share))
            .unwrap_or(chord);
        share.is_finite().then_some(low.at + share * width)
    }
}
