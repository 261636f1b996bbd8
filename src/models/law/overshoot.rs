//! How far a law carries past a level that it crosses.
//!
//! The overshoot at y is ln E[exp(θ(X − y)) | X > y], for a θ > 0 at which the MGF is finite. It
//! falls with y for a log-concave law, and rises with y for a gamma law of shape under 1.

use super::{Counting, Kind, Law};

/// Covers the error of the incomplete gamma function and of the sums in `survival`.
const TAIL_ERROR: f64 = 1e-7;
/// `survival` keeps to `TAIL_ERROR` up to this shape or mean count.
const ACCURATE_SIZE: f64 = 1e6;

impl Law {
    /// A floor under the overshoot at every level from 0 up.
    pub(crate) fn least_overshoot(&self, theta: f64) -> f64 {
        match self.kind {
            Kind::Gamma { shape, .. } => self.cumulant(theta) / shape.max(1.0),
            Kind::Count {
                counting: Counting::Geometric { .. },
                ..
            } => self.cumulant(theta),
            _ => 0.0,
        }
    }

    /// A ceiling over the overshoot at every level from `threshold` up, where `threshold` ≥ 0.
    pub(crate) fn most_overshoot(&self, theta: f64, threshold: f64) -> f64 {
        let (ln_mgf, by_range) = (self.cumulant(theta), theta * (self.max() - threshold));
        let at = |level: f64, tilted: Self| {
            let (plain, tilted) = (self.survival(level), tilted.survival(level));
            let accurate = plain > 1e-280 && tilted > 1e-280;
            if accurate {
                ln_mgf - theta * level + (tilted / plain).ln() + TAIL_ERROR
            } else {
                f64::INFINITY
            }
        };
        match self.kind {
            Kind::Constant(_) | Kind::Table(_) => by_range,
            Kind::Uniform { low, high } if threshold > low && threshold < high => Self {
                kind: Kind::Uniform {
                    low: 0.0,
                    high: high - threshold,
                },
            }
            .cumulant(theta),
            Kind::Uniform { .. } => (ln_mgf - theta * threshold).max(0.0),
            Kind::Gamma { shape, .. } if shape <= 1.0 => ln_mgf / shape,
            Kind::Gamma { shape, scale } if shape <= ACCURATE_SIZE => {
                let tilted = Kind::Gamma {
                    shape,
                    scale: scale / (1.0 - theta * scale),
                };
                at(threshold, Self { kind: tilted }).min(ln_mgf)
            }
            Kind::Gamma { .. } => ln_mgf,
            Kind::Count { counting, unit } => {
                // The worst level is an atom, since the next one is then a whole unit away. Half a
                // unit above it the same atoms count, whatever the rounding.
                let level = ((threshold / unit).floor() + 0.5) * unit;
                let anywhere = (ln_mgf + theta * unit).min(by_range);
                if counting.tilted(theta * unit).mean() > ACCURATE_SIZE {
                    return anywhere;
                }
                (at(level, self.tilted_discrete(theta)) + 0.5 * theta * unit).min(anywhere)
            }
        }
    }
}
