//! The stored form of an estimate. It keeps the sums, so that a loaded estimate can be merged.

use serde::{Deserialize, Serialize};

use super::estimate::{Evidence, Subject};
use super::quantile::Quantile;
use super::tally::Tally;
use super::{Estimate, Stop};
use crate::saved::{Exact, saved_as};
use crate::{Error, check};

saved_as!(Estimate => estimate: StoredEstimate);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredEstimate {
    quantity: String,
    is_share: bool,
    system: Vec<Exact>,
    seeds: Vec<u64>,
    stop: StoredStop,
    evidence: StoredEvidence,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredStop {
    Completed,
    Budget,
    Cancelled,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum StoredEvidence {
    Ratio {
        sums: Sums,
        ln_scale: Option<Exact>,
    },
    Quantile {
        probability: Exact,
        tails: Vec<(Exact, Sums)>,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Sums {
    count: u64,
    part: Exact,
    whole: Exact,
    part_squared: Exact,
    whole_squared: Exact,
    product: Exact,
}

impl StoredEstimate {
    fn of(estimate: &Estimate) -> Self {
        Self {
            quantity: estimate.subject.name.clone(),
            is_share: estimate.subject.is_share,
            system: Exact::list(estimate.subject.system.iter().copied()),
            seeds: estimate.seeds.clone(),
            stop: match estimate.stop {
                Stop::Completed => StoredStop::Completed,
                Stop::Budget => StoredStop::Budget,
                Stop::Cancelled => StoredStop::Cancelled,
            },
            evidence: StoredEvidence::of(&estimate.evidence),
        }
    }

    fn load(self) -> Result<Estimate, Error> {
        // The name is printed, so it must not drive a terminal.
        if self.quantity.contains(char::is_control) {
            return Err(Error::invalid_input(
                "quantity",
                self.quantity,
                "must be plain text",
            ));
        }
        if self.seeds.is_empty() {
            return Err(Error::invalid_input(
                "seeds",
                self.seeds,
                "every run has one",
            ));
        }
        Ok(Estimate {
            subject: Subject {
                name: self.quantity,
                is_share: self.is_share,
                system: Exact::values(&self.system),
            },
            evidence: self.evidence.load()?,
            seeds: self.seeds,
            stop: match self.stop {
                StoredStop::Completed => Stop::Completed,
                StoredStop::Budget => Stop::Budget,
                StoredStop::Cancelled => Stop::Cancelled,
            },
        })
    }
}

impl StoredEvidence {
    fn of(evidence: &Evidence) -> Self {
        match evidence {
            Evidence::Ratio { tally, ln_scale } => Self::Ratio {
                sums: Sums::of(tally),
                ln_scale: ln_scale.map(Exact),
            },
            Evidence::Quantile(Quantile { probability, tails }) => Self::Quantile {
                probability: Exact(*probability),
                tails: tails
                    .iter()
                    .map(|(level, tally)| (Exact(*level), Sums::of(tally)))
                    .collect(),
            },
        }
    }

    fn load(self) -> Result<Evidence, Error> {
        match self {
            Self::Ratio { sums, ln_scale } => Ok(Evidence::Ratio {
                tally: sums.load()?,
                ln_scale: ln_scale
                    .map(|scale| check::finite("ln_scale", scale.0))
                    .transpose()?,
            }),
            Self::Quantile { probability, tails } => {
                let mut last = 0.0;
                let tail = |(Exact(level), sums): (Exact, Sums)| {
                    let rises = level >= last && level.is_finite();
                    last = check::that("level", level, rises, "levels must rise from 0")?;
                    Ok((level, sums.load()?))
                };
                Ok(Evidence::Quantile(Quantile {
                    probability: check::open_probability("probability", probability.0)?,
                    tails: tails.into_iter().map(tail).collect::<Result<_, Error>>()?,
                }))
            }
        }
    }
}

impl Sums {
    fn of(tally: &Tally) -> Self {
        Self {
            count: tally.count,
            part: Exact(tally.part),
            whole: Exact(tally.whole),
            part_squared: Exact(tally.part_squared),
            whole_squared: Exact(tally.whole_squared),
            product: Exact(tally.product),
        }
    }

    /// Squares may have overflowed, which makes the estimate unreliable but not invalid.
    fn load(self) -> Result<Tally, Error> {
        let square =
            |Exact(sum)| check::that("sum of squares", sum, sum >= 0.0, "must be at least 0");
        Ok(Tally {
            count: self.count,
            part: check::non_negative("part", self.part.0)?,
            whole: check::finite("whole", self.whole.0)?,
            part_squared: square(self.part_squared)?,
            whole_squared: square(self.whole_squared)?,
            product: self.product.0,
        })
    }
}
