//! A law's atoms and tail.

use statrs::function::erf::erfc;
use statrs::function::gamma::checked_gamma_ur;

use super::{Counting, Kind, Law};
use crate::Error;

/// Past this variance, in units of the law's own step or scale, a tail is taken as Gaussian.
pub(super) const GAUSSIAN_VARIANCE: f64 = 1e9;

impl Law {
    /// A discrete law's `(value, probability)` pairs by rising value, less at most `tail_cut` of
    /// probability on each side of an endless one. A continuous law has none.
    pub(crate) fn atoms(&self, tail_cut: f64) -> Result<Option<Vec<(f64, f64)>>, Error> {
        Ok(match &self.kind {
            Kind::Constant(value) => Some(vec![(*value, 1.0)]),
            Kind::Table(atoms) => Some(atoms.to_vec()),
            Kind::Count { counting, unit } => {
                let scale = |(count, share): (f64, f64)| (count * unit, share);
                Some(counting.atoms(tail_cut)?.into_iter().map(scale).collect())
            }
            Kind::Uniform { .. } | Kind::Gamma { .. } => None,
        })
    }

    /// P(X > level).
    pub(crate) fn survival(&self, level: f64) -> f64 {
        self.beyond(level).0
    }

    /// E[max(X − level, 0)].
    pub(crate) fn stop_loss(&self, level: f64) -> f64 {
        self.beyond(level).1
    }

    fn beyond(&self, level: f64) -> (f64, f64) {
        if level < self.min() {
            return (1.0, self.mean() - level);
        }
        if level >= self.max() {
            return (0.0, 0.0);
        }
        match &self.kind {
            Kind::Constant(_) => (0.0, 0.0),
            Kind::Table(atoms) => {
                let above = atoms.iter().rev().take_while(|atom| atom.0 > level);
                above.fold((0.0, 0.0), |(mass, excess), (value, share)| {
                    (mass + share, excess + share * (value - level))
                })
            }
            Kind::Count { counting, unit } => {
                let (mass, excess) = count_beyond(*counting, level / unit);
                (mass, excess * unit)
            }
            Kind::Uniform { low, high } => {
                let mass = (high - level) / (high - low);
                (mass, 0.5 * mass * (high - level))
            }
            Kind::Gamma { shape, scale } => {
                let (mass, excess) = gamma_beyond(*shape, level / scale);
                (mass, excess * scale)
            }
        }
    }
}

fn gamma_beyond(shape: f64, level: f64) -> (f64, f64) {
    if shape > GAUSSIAN_VARIANCE {
        return gaussian_beyond(shape, shape, level);
    }
    if level <= 0.0 {
        return (1.0, shape);
    }
    let upper = |shape: f64| checked_gamma_ur(shape, level).unwrap_or(0.0);
    let mass = upper(shape);
    (mass, (shape * upper(shape + 1.0) - level * mass).max(0.0))
}

/// Sums the side away from the mean, where the terms fall.
fn count_beyond(counting: Counting, level: f64) -> (f64, f64) {
    let (mean, last_below) = (counting.mean(), level.floor());
    if let Counting::Geometric { .. } = counting {
        let mass = (-(last_below + 1.0) * mean.recip().ln_1p()).exp();
        return (mass, mass * (last_below + 1.0 - level + mean));
    }
    if counting.variance() > GAUSSIAN_VARIANCE || mean > 1e15 {
        return gaussian_beyond(mean, counting.variance(), level);
    }
    let upward = last_below + 1.0 > mean;
    let mut count = if upward { last_below + 1.0 } else { last_below };
    let mut term = counting.ln_pmf(count).exp();
    let (mut mass, mut gap) = (0.0, 0.0);
    while term > 1e-18 * mass && count >= 0.0 {
        mass += term;
        gap += term * (count - level).abs();
        term *= if upward {
            counting.ratio(count)
        } else {
            counting.ratio(count - 1.0).recip()
        };
        count += if upward { 1.0 } else { -1.0 };
    }
    if upward {
        (mass, gap)
    } else {
        ((1.0 - mass).max(0.0), mean - level + gap)
    }
}

fn gaussian_beyond(mean: f64, variance: f64, level: f64) -> (f64, f64) {
    let deviations = (level - mean) / variance.sqrt();
    let mass = 0.5 * erfc(deviations / std::f64::consts::SQRT_2);
    let density = (-0.5 * deviations * deviations).exp() / std::f64::consts::TAU.sqrt();
    (
        mass,
        (variance.sqrt() * (density - deviations * mass)).max(0.0),
    )
}
