//! A simulated value with its interval.

use std::fmt;

use super::quantile::Quantile;
use super::summary::{Summary, summarise};
use super::tally::Tally;
use crate::Error;

/// Why a simulation ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stop {
    /// It ran the whole horizon, or reached the relative error asked for.
    Completed,
    /// It used up its [`budget`](crate::Simulator::budget) first.
    Budget,
    /// The [observer](crate::Simulator::on_progress) cancelled it.
    Cancelled,
}

impl fmt::Display for Stop {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Completed => "completed",
            Self::Budget => "out of budget",
            Self::Cancelled => "cancelled",
        })
    }
}

/// What is estimated, which must agree for two estimates to be merged.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Subject {
    /// Such as "P(backlog > 5.0)".
    pub(crate) name: String,
    /// Whether it is a probability or another share of a whole, and so at most 1.
    pub(crate) is_share: bool,
    /// Numbers that tell this system from others.
    pub(crate) system: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Evidence {
    /// The value is the tally's times exp(ln_scale). Only a weighted run has a scale.
    Ratio {
        tally: Tally,
        ln_scale: Option<f64>,
    },
    Quantile(Quantile),
}

/// A value found by simulation, with a 95% confidence interval.
///
/// It is an estimate and not a bound. A run that saw too few events says so through
/// [`is_reliable`](Self::is_reliable), and its interval is then wide and starts at 0.
///
/// ```
/// use tailbound::models::MarkovModulated;
/// use tailbound::{Queue, Simulator};
///
/// let queue = Queue::new(MarkovModulated::on_off(0.1, 0.5, 1.0)?, 0.25)?;
/// // These could run on two machines.
/// let here = Simulator::new(&queue).seed(1).mean_backlog(1e6)?;
/// let there = Simulator::new(&queue).seed(2).mean_backlog(1e6)?;
/// let both = here.merge(&there)?;
/// assert!(both.is_reliable() && both.relative_error() < here.relative_error());
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Estimate {
    pub(super) subject: Subject,
    pub(super) evidence: Evidence,
    pub(super) seeds: Vec<u64>,
    pub(super) stop: Stop,
}

impl Estimate {
    /// The estimated value.
    #[must_use]
    pub fn value(&self) -> f64 {
        self.summary().value
    }

    /// The logarithm of [`value`](Self::value), which does not underflow.
    #[must_use]
    pub fn ln_value(&self) -> f64 {
        match &self.evidence {
            Evidence::Ratio {
                tally,
                ln_scale: Some(ln_scale),
            } => (tally.value().ln() + ln_scale).min(0.0),
            _ => self.value().max(0.0).ln(),
        }
    }

    /// The ends of the 95% interval.
    #[must_use]
    pub fn interval(&self) -> (f64, f64) {
        let Summary { low, high, .. } = self.summary();
        (low, high)
    }

    /// The interval's half-width as a share of the value, or +∞ if the estimate is not reliable.
    #[must_use]
    pub fn relative_error(&self) -> f64 {
        self.summary().relative_error
    }

    /// Whether the run saw enough events for the value to be trusted.
    #[must_use]
    pub fn is_reliable(&self) -> bool {
        self.summary().reliable
    }

    /// Why the run ended. After a merge it is `Completed` only if both runs were.
    #[must_use]
    pub fn stop(&self) -> Stop {
        self.stop
    }

    /// The number of independent replications, or of paths in a rare-event run.
    #[must_use]
    pub fn replications(&self) -> u64 {
        match &self.evidence {
            Evidence::Ratio { tally, .. } => tally.count,
            Evidence::Quantile(quantile) => quantile.tails.first().map_or(0, |tail| tail.1.count),
        }
    }

    /// The estimate from both runs together.
    ///
    /// # Errors
    /// If the two are of different quantities, methods or systems, or share a seed.
    pub fn merge(&self, other: &Self) -> Result<Self, Error> {
        let refuse = |reason: fmt::Arguments<'_>| {
            Error::invalid_input("estimate to merge", &other.subject.name, reason)
        };
        let same = |a: &[f64], b: &[f64]| {
            a.len() == b.len()
                && a.iter()
                    .zip(b)
                    .all(|(a, b)| a == b || (a / b - 1.0).abs() < 1e-9)
        };
        if self.subject.name != other.subject.name
            || !same(&self.subject.system, &other.subject.system)
        {
            return Err(refuse(format_args!(
                "is not of {} in the same system",
                self.subject.name
            )));
        }
        if let Some(seed) = other.seeds.iter().find(|seed| self.seeds.contains(seed)) {
            return Err(refuse(format_args!(
                "shares the seed {seed}, so the runs are not independent"
            )));
        }
        let mut merged = self.clone();
        match (&mut merged.evidence, &other.evidence) {
            (
                Evidence::Ratio { tally, ln_scale },
                Evidence::Ratio {
                    tally: theirs,
                    ln_scale: their_scale,
                },
            ) if ln_scale.is_some() == their_scale.is_some() => {
                let (own, their) = (ln_scale.unwrap_or(0.0), their_scale.unwrap_or(0.0));
                let common = own.max(their);
                *tally = tally.scaled((own - common).exp());
                tally.absorb(&theirs.scaled((their - common).exp()));
                *ln_scale = ln_scale.map(|_| common);
            }
            (Evidence::Quantile(own), Evidence::Quantile(theirs)) => {
                *own = own
                    .merge(theirs)
                    .ok_or_else(|| refuse(format_args!("is far from this one")))?;
            }
            _ => return Err(refuse(format_args!("comes from another method"))),
        }
        merged.seeds.extend(&other.seeds);
        if self.stop == Stop::Completed {
            merged.stop = other.stop;
        }
        Ok(merged)
    }

    fn summary(&self) -> Summary {
        match &self.evidence {
            Evidence::Ratio { tally, ln_scale } => {
                summarise(tally, *ln_scale, self.subject.is_share)
            }
            Evidence::Quantile(quantile) => quantile.summary(),
        }
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Summary {
            value,
            low,
            high,
            reliable,
            ..
        } = self.summary();
        let (name, ln_value) = (&self.subject.name, self.ln_value());
        if value < f64::MIN_POSITIVE && ln_value.is_finite() {
            write!(formatter, "{name} ≈ exp({ln_value:.4})")?;
            if reliable {
                write!(formatter, " (95%: ±{:.2}%)", 100.0 * self.relative_error())?;
            }
        } else {
            write!(
                formatter,
                "{name} ≈ {value:.4e} (95%: {low:.4e} to {high:.4e})"
            )?;
        }
        if !reliable {
            formatter.write_str(", too few events")?;
        }
        match self.stop {
            Stop::Completed => Ok(()),
            early => write!(formatter, ", {early}"),
        }
    }
}
