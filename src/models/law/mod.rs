//! Laws of non-negative amounts and counts.

mod counting;
mod draw;
mod moments;
mod overshoot;
#[cfg(feature = "serde")]
mod saved;
mod tails;

use std::sync::Arc;

pub(crate) use counting::Counting;
pub(crate) use draw::Draw;
#[cfg(feature = "serde")]
pub(crate) use saved::StoredLaw;

use crate::{Error, check};

/// The most values in a table, given or derived.
pub(crate) const MAX_ATOMS: u64 = 10_000_000;

/// The law of a random amount or count, which is never negative.
///
/// Amounts, means and scales are 0 or lie between 1e-100 and 1e100.
///
/// ```
/// use tailbound::models::Law;
///
/// let packet_bytes = Law::finite(&[64.0, 1500.0], &[0.75, 0.25])?;
/// assert_eq!(packet_bytes.mean(), 423.0);
/// assert_eq!(Law::exponential(2.0)?.log_mgf(0.5)?, f64::INFINITY);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Law {
    pub(crate) kind: Kind,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Kind {
    Constant(f64),
    /// At least two `(value, probability)` pairs, by rising value, each with some probability.
    Table(Arc<[(f64, f64)]>),
    /// A count that varies, times a positive unit.
    Count {
        counting: Counting,
        unit: f64,
    },
    Uniform {
        low: f64,
        high: f64,
    },
    Gamma {
        shape: f64,
        scale: f64,
    },
}

impl Law {
    /// Always `value`.
    ///
    /// # Errors
    /// If `value` is negative or out of range.
    pub fn constant(value: f64) -> Result<Self, Error> {
        Ok(Self {
            kind: Kind::Constant(check::amount("constant value", value)?),
        })
    }

    /// 1 with the given probability, and otherwise 0.
    ///
    /// # Errors
    /// If `probability` is outside \[0, 1\].
    pub fn bernoulli(probability: f64) -> Result<Self, Error> {
        Self::binomial(1, probability)
    }

    /// The number of successes in `trials` independent trials.
    ///
    /// # Errors
    /// If `probability` is outside \[0, 1\].
    pub fn binomial(trials: u64, probability: f64) -> Result<Self, Error> {
        let probability = check::probability("success probability", probability)?;
        Ok(Self::count(
            Counting::Binomial {
                trials: trials as f64,
                probability,
            },
            1.0,
        ))
    }

    /// The Poisson law with the given mean.
    ///
    /// # Errors
    /// If `mean` is negative or out of range.
    pub fn poisson(mean: f64) -> Result<Self, Error> {
        Ok(Self::count(
            Counting::Poisson {
                mean: check::amount("Poisson mean", mean)?,
            },
            1.0,
        ))
    }

    /// The geometric law on 0, 1, 2, … with the given **mean** m: P(k) = (m/(1 + m))^k/(1 + m).
    ///
    /// # Errors
    /// If `mean` is negative or out of range.
    pub fn geometric(mean: f64) -> Result<Self, Error> {
        Ok(Self::count(
            Counting::Geometric {
                mean: check::amount("geometric mean", mean)?,
            },
            1.0,
        ))
    }

    /// The uniform law on the real interval from `low` to `high`.
    ///
    /// # Errors
    /// If an end is negative or out of range, or `high` is under `low`.
    pub fn uniform(low: f64, high: f64) -> Result<Self, Error> {
        let (low, high) = (
            check::amount("lower end", low)?,
            check::amount("upper end", high)?,
        );
        check::that(
            "upper end",
            high,
            high >= low,
            "must not be under the lower end",
        )?;
        Ok(Self {
            kind: if low == high {
                Kind::Constant(low)
            } else {
                Kind::Uniform { low, high }
            },
        })
    }

    /// Each whole number from `low` to `high`, both included, with equal probability.
    ///
    /// # Errors
    /// If `high` is under `low`, or that makes more than 10 million values.
    pub fn uniform_integers(low: u64, high: u64) -> Result<Self, Error> {
        check::that(
            "upper end",
            high as f64,
            high >= low,
            "must not be under the lower end",
        )?;
        let size = (high - low) as f64 + 1.0;
        check::within_limit("values in a law", size, MAX_ATOMS, "use `Law::uniform`")?;
        Ok(Self::table(
            (low..=high)
                .map(|value| (value as f64, 1.0 / size))
                .collect(),
        ))
    }

    /// The exponential law with the given **mean**.
    ///
    /// # Errors
    /// If `mean` is not positive, or out of range.
    pub fn exponential(mean: f64) -> Result<Self, Error> {
        Self::gamma(1.0, check::magnitude("exponential mean", mean)?)
    }

    /// The gamma law, whose mean is `shape · scale`.
    ///
    /// # Errors
    /// If an argument is not positive, or out of range.
    pub fn gamma(shape: f64, scale: f64) -> Result<Self, Error> {
        let shape = check::magnitude("gamma shape", shape)?;
        Ok(Self {
            kind: Kind::Gamma {
                shape,
                scale: check::magnitude("gamma scale", scale)?,
            },
        })
    }

    /// Any finite table. Values may repeat and come in any order.
    ///
    /// # Errors
    /// If the lengths differ or pass 10 million, a value is negative or out of range, or the
    /// probabilities do not sum to 1 within 0.002. Inside that tolerance they are rescaled.
    pub fn finite(values: &[f64], probabilities: &[f64]) -> Result<Self, Error> {
        check::length("probabilities", probabilities.len(), values.len(), "values")?;
        check::within_limit(
            "values in a law",
            values.len() as f64,
            MAX_ATOMS,
            "merge close ones",
        )?;
        check::total_probability(probabilities.iter().copied())?;
        let atom = |(&value, &share): (&f64, &f64)| Ok((check::amount("value", value)?, share));
        let atoms = values.iter().zip(probabilities).map(atom);
        let mut law = Self::table(atoms.collect::<Result<_, Error>>()?);
        if let Kind::Table(atoms) = &mut law.kind {
            let total: f64 = atoms.iter().map(|atom| atom.1).sum();
            let rounding = 4.0 * f64::EPSILON * (atoms.len() as f64).max(1e3);
            // A sum that is off by rounding alone is left, so that a law survives being rebuilt.
            let scale = if (total - 1.0).abs() <= rounding {
                1.0
            } else {
                total
            };
            for atom in Arc::make_mut(atoms) {
                atom.1 = (atom.1 / scale).min(1.0);
            }
        }
        Ok(law)
    }

    /// A table from valid atoms in any order.
    pub(crate) fn table(mut atoms: Vec<(f64, f64)>) -> Self {
        atoms.retain(|&(_, probability)| probability > 0.0);
        atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
        atoms.dedup_by(|next, kept| {
            let repeated = next.0 == kept.0;
            if repeated {
                kept.1 += next.1;
            }
            repeated
        });
        let kind = match atoms[..] {
            [] => Kind::Constant(0.0),
            [(value, _)] => Kind::Constant(value),
            _ => Kind::Table(atoms.into()),
        };
        Self { kind }
    }

    /// A count of `unit`s, which is a constant if it cannot vary.
    pub(crate) fn count(counting: Counting, unit: f64) -> Self {
        let kind = if counting.variance() == 0.0 || unit == 0.0 {
            Kind::Constant(counting.mean() * unit)
        } else {
            Kind::Count { counting, unit }
        };
        Self { kind }
    }

    /// Refuses a law that takes values other than whole numbers.
    pub(crate) fn check_whole(&self, name: &str) -> Result<(), Error> {
        let whole = |value: f64| {
            check::that(name, value, value.fract() == 0.0, "must be a whole number").map(drop)
        };
        match &self.kind {
            Kind::Constant(value) | Kind::Count { unit: value, .. } => whole(*value),
            Kind::Table(atoms) => atoms.iter().try_for_each(|&(value, _)| whole(value)),
            continuous => Err(Error::invalid_input(
                name,
                continuous,
                "must take whole values, as `Law::poisson` or `Law::geometric` does",
            )),
        }
    }
}
