//! The positive root of a convex function g with g(0) = 0, in few evaluations.
//!
//! The search sees g as f(x) = g(x)/x, which rises. [`Curve`] predicts where f crosses zero, early
//! evaluations may be rough, and [`Proof`] encloses the root from the exact ones by convexity.

mod curve;
mod proof;

pub(crate) use curve::Curve;
use curve::{Knot, Prediction};
use proof::Proof;

use super::roots::Point;

/// A smooth function takes 5 or 6. One that takes this many is better left to bisection.
const MAX_EVALUATIONS: usize = 24;
/// A point likely to be nearer to the root than this is evaluated exactly, to serve in the proof.
const NEAR: f64 = 1e-5;
/// The roughest evaluation, relative to the room that f has on either side of zero.
const MAX_LEEWAY: f64 = 1e-2;

/// What is known of f beforehand.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Outline {
    /// −f(0), which is positive.
    pub(crate) deficit: f64,
    /// A positive limit on f, or +∞.
    pub(crate) headroom: f64,
    /// The scale of f if it has no limit.
    pub(crate) unit: f64,
    /// The error in an exact value of f.
    pub(crate) noise: f64,
    /// Where to start if nothing is remembered.
    pub(crate) start: f64,
    /// The least and greatest argument allowed.
    pub(crate) limits: (f64, f64),
}

/// A value of f.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Value {
    pub(crate) value: f64,
    /// False if the evaluation used its leeway.
    pub(crate) exact: bool,
}

impl Outline {
    /// Encloses the root, or gives `None` if `function` fails or is not smooth enough.
    ///
    /// `function` takes an argument and the relative error that it may make. `roots` holds the
    /// roots of earlier searches, and gains this one. Those of another function only slow it down.
    pub(crate) fn enclose(
        &self,
        roots: &mut Curve,
        mut function: impl FnMut(f64, f64) -> Option<Value>,
    ) -> Option<(f64, f64)> {
        let (mut curve, mut proof) = (*roots, Proof::new(self.noise));
        let mut limits = Limits::NONE;
        for evaluation in 0..MAX_EVALUATIONS {
            let Prediction { at, error } = self.next(&curve, &mut limits, evaluation == 0);
            let leeway = if error > NEAR {
                MAX_LEEWAY * error.min(1.0).powi(2)
            } else {
                0.0
            };
            let at = proof.aim(at, error, self.noise / self.room());
            if !(self.limits.0..=self.limits.1).contains(&at) {
                return None;
            }
            let Value { value, exact } = function(at, leeway * self.room() / self.span())?;
            let point = Point { at, value };
            if exact && let Some((low, high)) = proof.add(point) {
                self.remember(roots, low.midpoint(high));
                return Some((low, high));
            }

            let miss = self.miss(value);
            if evaluation == 0 && miss > 1.0 {
                (*roots, curve) = (Curve::EMPTY, Curve::EMPTY);
            }
            let error = self.noise + if exact { 0.0 } else { leeway * self.room() };
            if value.abs() > 4.0 * error {
                limits.add(point, miss);
            }
            curve.add(self.knot(point, error));
        }
        None
    }

    /// Where the `roots` of earlier searches put this one.
    pub(crate) fn guess(&self, roots: &Curve) -> Option<f64> {
        let predictions = roots.predict(self.height(0.0), self.odds(0.0));
        Some(predictions.into_iter().flatten().next()?.at)
    }

    /// Adds the root that was found `at` some argument to `roots`.
    pub(crate) fn remember(&self, roots: &mut Curve, at: f64) {
        roots.add(self.knot(Point { at, value: 0.0 }, self.noise));
    }

    /// The best prediction within the limits, or else a cautious step.
    fn next(&self, curve: &Curve, limits: &mut Limits, first: bool) -> Prediction {
        let predictions = curve.predict(self.height(0.0), self.odds(0.0));
        let predicted = predictions
            .into_iter()
            .flatten()
            .find(|prediction| limits.admit(prediction.at));
        predicted.unwrap_or_else(|| Prediction {
            at: if first { self.start } else { limits.middle() },
            error: 1.0,
        })
    }

    /// How far f can go from zero in both directions.
    pub(crate) fn room(&self) -> f64 {
        self.deficit.min(self.headroom)
    }

    fn span(&self) -> f64 {
        if self.headroom.is_finite() {
            self.deficit + self.headroom
        } else {
            self.unit
        }
    }

    /// How far f has risen to reach `value`, as a share of its span.
    fn height(&self, value: f64) -> f64 {
        (value + self.deficit) / self.span()
    }

    /// The rise over what is left of the span. It is nearly proportional to the argument, both near
    /// 0 and where f saturates.
    fn odds(&self, value: f64) -> f64 {
        if self.headroom.is_finite() {
            (value + self.deficit) / (self.headroom - value)
        } else {
            self.height(value)
        }
    }

    /// By what factor, less 1, the odds at `value` miss those at the root.
    fn miss(&self, value: f64) -> f64 {
        let ratio = self.odds(value) / self.odds(0.0);
        if ratio > 0.0 {
            ratio.max(ratio.recip()) - 1.0
        } else {
            f64::INFINITY
        }
    }

    fn knot(&self, point: Point, error: f64) -> Knot {
        Knot {
            height: self.height(point.value),
            blur: error / self.span(),
            pace: self.odds(point.value) / point.at,
        }
    }
}

/// Where the signs seen so far put the root. They steer the search and prove nothing.
struct Limits {
    low: f64,
    high: f64,
    /// The next factor by which to step towards an open end.
    stride: f64,
    /// The least miss so far, and the number of points since it last halved.
    least_miss: f64,
    stalls: u32,
}

impl Limits {
    const NONE: Self = Self {
        low: 0.0,
        high: f64::INFINITY,
        stride: 2.0,
        least_miss: f64::INFINITY,
        stalls: 0,
    };

    fn add(&mut self, point: Point, miss: f64) {
        if point.value > 0.0 {
            self.high = point.at;
        } else {
            self.low = point.at;
        }
        let halved = miss < 0.5 * self.least_miss;
        self.stalls = if halved { 0 } else { self.stalls + 1 };
        self.least_miss = self.least_miss.min(miss);
    }

    fn admit(&self, at: f64) -> bool {
        self.stalls < 3 && self.low < at && at < self.high
    }

    fn middle(&mut self) -> f64 {
        self.stalls = self.stalls.min(1);
        if self.low > 0.0 && self.high.is_finite() {
            return self.low.sqrt() * self.high.sqrt();
        }
        self.stride = (self.stride * self.stride).min(1e8);
        if self.low > 0.0 {
            self.low * self.stride
        } else {
            self.high / self.stride
        }
    }
}
