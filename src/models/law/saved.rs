//! The stored form of a law.

use serde::{Deserialize, Serialize};

use super::{Counting, Kind, Law};
use crate::Error;
use crate::saved::{Exact, saved_as};

saved_as!(Law => law: StoredLaw);

/// One variant for each constructor that the others come down to.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum StoredLaw {
    Constant(Exact),
    Finite {
        values: Vec<Exact>,
        probabilities: Vec<Exact>,
    },
    Binomial {
        trials: u64,
        probability: Exact,
    },
    Poisson {
        mean: Exact,
    },
    Geometric {
        mean: Exact,
    },
    Uniform {
        low: Exact,
        high: Exact,
    },
    Gamma {
        shape: Exact,
        scale: Exact,
    },
}

impl StoredLaw {
    pub(crate) fn of(law: &Law) -> Self {
        match law.kind {
            Kind::Constant(value) => Self::Constant(Exact(value)),
            Kind::Table(ref atoms) => Self::Finite {
                values: Exact::list(atoms.iter().map(|atom| atom.0)),
                probabilities: Exact::list(atoms.iter().map(|atom| atom.1)),
            },
            // A unit other than 1 comes up only in the totals that models derive and keep inside.
            Kind::Count { counting, .. } => match counting {
                Counting::Binomial {
                    trials,
                    probability,
                } => Self::Binomial {
                    trials: trials as u64,
                    probability: Exact(probability),
                },
                Counting::Poisson { mean } => Self::Poisson { mean: Exact(mean) },
                Counting::Geometric { mean } => Self::Geometric { mean: Exact(mean) },
            },
            Kind::Uniform { low, high } => Self::Uniform {
                low: Exact(low),
                high: Exact(high),
            },
            Kind::Gamma { shape, scale } => Self::Gamma {
                shape: Exact(shape),
                scale: Exact(scale),
            },
        }
    }

    pub(crate) fn load(self) -> Result<Law, Error> {
        match self {
            Self::Constant(value) => Law::constant(value.0),
            Self::Finite {
                values,
                probabilities,
            } => Law::finite(&Exact::values(&values), &Exact::values(&probabilities)),
            Self::Binomial {
                trials,
                probability,
            } => Law::binomial(trials, probability.0),
            Self::Poisson { mean } => Law::poisson(mean.0),
            Self::Geometric { mean } => Law::geometric(mean.0),
            Self::Uniform { low, high } => Law::uniform(low.0, high.0),
            Self::Gamma { shape, scale } => Law::gamma(shape.0, scale.0),
        }
    }
}
