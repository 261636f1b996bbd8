//! The amount that a state sends in one slot.

use super::law::{Counting, Draw, Kind};
use super::{Law, Random};
use crate::numeric::ROUNDING;
use crate::numeric::log_domain::scaled;

/// A compound of two tables is worked out as one table if it costs at most this many products.
const CONVOLUTION_BUDGET: f64 = 2e5;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Amount {
    Law(Law),
    /// The sum of `count` independent sizes.
    Compound {
        count: Law,
        size: Law,
    },
}

impl Amount {
    /// The sum of a whole number `count` of sizes, as a plain law where there is one.
    pub(crate) fn compound(count: &Law, size: &Law) -> Self {
        let plain = match (&count.kind, &size.kind) {
            (Kind::Constant(flows), _) => repeated(size, *flows),
            (Kind::Count { counting, .. }, Kind::Constant(unit)) => {
                Some(Law::count(*counting, *unit))
            }
            (Kind::Table(atoms), Kind::Constant(unit)) => Some(Law::table(
                atoms
                    .iter()
                    .map(|&(flows, share)| (flows * unit, share))
                    .collect(),
            )),
            (
                Kind::Count { counting, .. },
                Kind::Count {
                    counting:
                        Counting::Binomial {
                            trials: 1.0,
                            probability,
                        },
                    unit,
                },
            ) => Some(Law::count(counting.thinned(*probability), *unit)),
            (Kind::Count { counting, .. }, Kind::Table(atoms))
                if atoms.len() == 2 && atoms[0].0 == 0.0 =>
            {
                Some(Law::count(counting.thinned(atoms[1].1), atoms[1].0))
            }
            _ => None,
        };
        plain.or_else(|| convolved(count, size)).map_or_else(
            || Self::Compound {
                count: count.clone(),
                size: size.clone(),
            },
            Self::Law,
        )
    }

    /// The sum of `copies` independent amounts, if that is a plain law with a closed form.
    pub(crate) fn repeated(&self, copies: f64) -> Option<Law> {
        match self {
            Self::Law(law) => repeated(law, copies),
            Self::Compound { .. } => None,
        }
    }

    pub(crate) fn min(&self) -> f64 {
        self.combine(Law::min)
    }

    pub(crate) fn max(&self) -> f64 {
        self.combine(Law::max)
    }

    /// The amount, if it is always the same.
    #[inline]
    pub(crate) fn constant(&self) -> Option<f64> {
        match self {
            Self::Law(Law {
                kind: Kind::Constant(value),
            }) => Some(*value),
            _ => None,
        }
    }

    fn combine(&self, measure: impl Fn(&Law) -> f64) -> f64 {
        match self {
            Self::Law(law) => measure(law),
            Self::Compound { count, size } => scaled(measure(count), measure(size)),
        }
    }

    /// log E[exp(θX)].
    #[inline]
    pub(crate) fn cumulant(&self, theta: f64) -> f64 {
        match self {
            Self::Law(law) => law.cumulant(theta),
            Self::Compound { count, size } => count.cumulant(size.cumulant(theta)),
        }
    }

    /// Every `(value, probability)` of an amount with at most `most` values.
    pub(crate) fn all_atoms(&self, most: usize) -> Option<Vec<(f64, f64)>> {
        match self {
            Self::Law(law) => all_atoms(law, most),
            Self::Compound { .. } => None,
        }
    }

    /// As [`Law::least_overshoot`]. In a compound, one of the sizes makes the crossing.
    pub(crate) fn least_overshoot(&self, theta: f64) -> f64 {
        let (Self::Law(law) | Self::Compound { size: law, .. }) = self;
        law.least_overshoot(theta)
    }

    /// As [`Law::most_overshoot`]. In a compound, one size crosses and the rest of the count follows.
    pub(crate) fn most_overshoot(&self, theta: f64, threshold: f64) -> f64 {
        match self {
            Self::Law(law) => law.most_overshoot(theta, threshold),
            Self::Compound { count, size } => {
                let each = size.cumulant(theta);
                let in_turn =
                    size.most_overshoot(theta, 0.0) + count.most_overshoot(each, 0.0) - each;
                in_turn.min(theta * (self.max() - threshold))
            }
        }
    }

    /// A sampler of the amount reweighted by e^(θx).
    pub(crate) fn draw(&self, theta: f64) -> AmountDraw {
        match self {
            Self::Law(law) => AmountDraw {
                count: None,
                size: Draw::new(law, theta),
            },
            Self::Compound { count, size } => AmountDraw {
                count: Some(Draw::new(count, size.cumulant(theta))),
                size: Draw::new(size, theta),
            },
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct AmountDraw {
    count: Option<Draw>,
    size: Draw,
}

impl AmountDraw {
    /// The sum of `copies` independent amounts.
    #[inline]
    pub(crate) fn sum(&self, copies: f64, random: &mut Random) -> f64 {
        if let Some(value) = self.constant() {
            return copies * value;
        }
        let sizes = self
            .count
            .as_ref()
            .map_or(copies, |count| count.sum(copies, random));
        self.size.sum(sizes, random)
    }

    #[inline]
    pub(crate) fn constant(&self) -> Option<f64> {
        match (&self.count, &self.size) {
            (None, Draw::Constant(value)) => Some(*value),
            _ => None,
        }
    }
}

fn repeated(law: &Law, copies: f64) -> Option<Law> {
    let kind = match law.kind {
        _ if copies == 0.0 => Kind::Constant(0.0),
        _ if copies == 1.0 => law.kind.clone(),
        Kind::Constant(value) => Kind::Constant(copies * value),
        Kind::Gamma { shape, scale } => Kind::Gamma {
            shape: copies * shape,
            scale,
        },
        Kind::Count {
            counting: Counting::Poisson { mean },
            unit,
        } => Kind::Count {
            counting: Counting::Poisson {
                mean: copies * mean,
            },
            unit,
        },
        Kind::Count {
            counting:
                Counting::Binomial {
                    trials,
                    probability,
                },
            unit,
        } => Kind::Count {
            counting: Counting::Binomial {
                trials: copies * trials,
                probability,
            },
            unit,
        },
        _ => return None,
    };
    Some(Law { kind })
}

fn all_atoms(law: &Law, most: usize) -> Option<Vec<(f64, f64)>> {
    let size = match &law.kind {
        Kind::Constant(_) => 1.0,
        Kind::Table(atoms) => atoms.len() as f64,
        Kind::Count { counting, .. } => counting.largest() + 1.0,
        Kind::Uniform { .. } | Kind::Gamma { .. } => return None,
    };
    let atoms = (size <= most as f64)
        .then(|| law.atoms(0.0).ok())
        .flatten()
        .flatten()?;
    // Atoms too unlikely for a float would go missing.
    (atoms.len() as f64 == size).then_some(atoms)
}

/// The compound of two small tables, unless that is costly or a probability underflows.
fn convolved(count: &Law, size: &Law) -> Option<Law> {
    let (counts, sizes) = (all_atoms(count, 1024)?, all_atoms(size, 1024)?);
    let mut power = vec![(0.0, 1.0)];
    let (mut flows, mut work) = (0.0, 0.0);
    let mut mixture = Vec::new();
    for (wanted, weight) in counts {
        while flows < wanted {
            work += (power.len() * sizes.len()) as f64;
            if work > CONVOLUTION_BUDGET {
                return None;
            }
            let shifted = |&(sum, mass): &(f64, f64)| {
                sizes
                    .iter()
                    .map(move |&(value, share)| (sum + value, mass * share))
            };
            power = merged(power.iter().flat_map(shifted).collect())?;
            flows += 1.0;
        }
        mixture.extend(power.iter().map(|&(sum, mass)| (sum, mass * weight)));
    }
    merged(mixture).map(Law::table)
}

/// Sorts atoms and joins those whose values differ only by rounding.
fn merged(mut atoms: Vec<(f64, f64)>) -> Option<Vec<(f64, f64)>> {
    atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
    atoms.dedup_by(|next, kept| {
        let same = next.0 - kept.0 <= ROUNDING * kept.0;
        if same {
            kept.1 += next.1;
        }
        same
    });
    atoms.iter().all(|atom| atom.1 > 1e-290).then_some(atoms)
}
