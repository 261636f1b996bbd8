//! Exponential bounds with the constants that a paper gives.

use std::fmt;

use crate::numeric::log_domain::scaled;
use crate::{Error, check};

/// Proved bounds H_l·exp(−θx) ≤ P(Q > x) ≤ H_u·exp(−θx) with a paper's own constants, made by the
/// theorems in [`churn`](crate::churn) and [`multiplexing`](crate::multiplexing).
///
/// They are for comparing with print. To size a queue use [`Queue::bounds`](crate::Queue::bounds),
/// whose upper bound is no looser. At a level that is NaN the upper bound is 1 and the lower one 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PublishedBounds {
    /// Not over the root.
    theta: f64,
    ln_upper: f64,
    /// Not under the root.
    lower_theta: f64,
    ln_lower: f64,
}

impl PublishedBounds {
    /// The bounds of a backlog that is always 0.
    pub(crate) const EMPTY: Self = Self::above(f64::INFINITY, f64::NEG_INFINITY);

    /// An upper bound, with 0 as the lower one.
    pub(crate) const fn above(theta: f64, ln_prefactor: f64) -> Self {
        Self {
            theta,
            ln_upper: ln_prefactor,
            lower_theta: f64::INFINITY,
            ln_lower: f64::NEG_INFINITY,
        }
    }

    pub(crate) fn with_lower(self, theta: f64, ln_prefactor: f64) -> Self {
        Self {
            lower_theta: theta,
            ln_lower: ln_prefactor,
            ..self
        }
    }

    /// The decay rate θ, which is +∞ if the backlog is always 0.
    #[must_use]
    pub fn theta(&self) -> f64 {
        self.theta
    }

    /// H_u. It can exceed 1, and with many sources it can leave the range of `f64`.
    #[must_use]
    pub fn upper_prefactor(&self) -> f64 {
        self.ln_upper.exp()
    }

    /// H_l, which is 0 where the paper has no lower bound.
    #[must_use]
    pub fn lower_prefactor(&self) -> f64 {
        self.ln_lower.exp()
    }

    /// An upper bound on P(Q > level), at most 1.
    #[must_use]
    pub fn upper(&self, level: f64) -> f64 {
        self.ln_upper(level).exp()
    }

    /// A lower bound on P(Q > level).
    #[must_use]
    pub fn lower(&self, level: f64) -> f64 {
        self.ln_lower(level).exp()
    }

    /// The logarithm of [`upper`](Self::upper), which does not underflow.
    #[must_use]
    pub fn ln_upper(&self, level: f64) -> f64 {
        if level >= 0.0 {
            (self.ln_upper - scaled(self.theta, level)).min(0.0)
        } else {
            0.0
        }
    }

    /// The logarithm of [`lower`](Self::lower), which does not underflow.
    #[must_use]
    pub fn ln_lower(&self, level: f64) -> f64 {
        if level >= 0.0 {
            self.ln_lower - scaled(self.lower_theta, level)
        } else if level < 0.0 {
            0.0
        } else {
            f64::NEG_INFINITY
        }
    }

    /// The least level at which [`upper`](Self::upper) is at most `probability`.
    ///
    /// # Errors
    /// Unless `probability` lies strictly between 0 and 1.
    pub fn buffer_for(&self, probability: f64) -> Result<f64, Error> {
        let ln_target = check::open_probability("probability", probability)?.ln();
        if self.ln_upper < ln_target {
            return Ok(0.0);
        }
        // The margin outweighs the rounding of `upper`.
        let margin = 8.0 * f64::EPSILON * (1.0 + self.ln_upper.abs() - ln_target);
        Ok((self.ln_upper - ln_target + margin) / self.theta)
    }

    /// An upper bound on E\[Q\]: the area under [`upper`](Self::upper), which is H_u/θ if H_u ≤ 1.
    #[must_use]
    pub fn mean_backlog_upper(&self) -> f64 {
        (self.upper(0.0) + self.ln_upper.max(0.0)) / self.theta
    }
}

impl fmt::Display for PublishedBounds {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "between {:.4e} and {:.4e} times exp(−{:.4e}·x)",
            self.lower_prefactor(),
            self.upper_prefactor(),
            self.theta
        )
    }
}
