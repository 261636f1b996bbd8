//! What a fit says about its own worth.

use std::cmp::Ordering;
use std::fmt;
use std::ops::RangeInclusive;

use super::probes::Probe;

/// The model's capacity over the replay's, where the fit has done its job.
const GOOD_RATIOS: RangeInclusive<f64> = 0.9..=1.25;

/// The capacities at which the replay and the fitted model meet P(Q > buffer) ≤ probability.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FitComparison {
    pub(super) buffer: f64,
    pub(super) probability: f64,
    pub(super) replay_capacity: f64,
    pub(super) model_capacity: f64,
}

/// A reason to doubt what a [`FittedModel`](super::FittedModel) says about future traffic.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum FitWarning {
    /// At the probability asked, the trace would overflow in fewer than ten slots. The model knows
    /// no slot larger than the trace's largest, so it is likely to ask for too little.
    #[non_exhaustive]
    TooShort {
        /// The length of the trace.
        slots: usize,
        /// The least length for that probability.
        needed_slots: u64,
    },
    /// The traffic moves to another level and stays there. The model mixes the two.
    #[non_exhaustive]
    NotStationary {
        /// About where it moves.
        slot: usize,
        /// The mean amount per slot before.
        mean_before: f64,
        /// The mean amount per slot after.
        mean_after: f64,
    },
    /// Near the probability asked, the model needs under 0.9 or over 1.25 of the replay's capacity
    /// for some buffer.
    #[non_exhaustive]
    PoorFit {
        /// The worst such target.
        comparison: FitComparison,
    },
}

impl FitComparison {
    pub(super) fn new(probe: Probe, model_capacity: f32, mean: f64) -> Self {
        let absolute = |relative: f32| f64::from(relative) * mean;
        Self {
            buffer: absolute(probe.buffer),
            probability: probe.probability,
            replay_capacity: absolute(probe.capacity),
            model_capacity: absolute(model_capacity),
        }
    }

    /// By falling probability, then by rising buffer.
    pub(super) fn order(&self, other: &Self) -> Ordering {
        let by_probability = other.probability.total_cmp(&self.probability);
        by_probability.then(self.buffer.total_cmp(&other.buffer))
    }

    /// The target's buffer, in the trace's unit.
    #[must_use]
    pub fn buffer(&self) -> f64 {
        self.buffer
    }

    /// The target's overflow probability.
    #[must_use]
    pub fn probability(&self) -> f64 {
        self.probability
    }

    /// The capacity per slot that the replay needs, to 0.1%.
    #[must_use]
    pub fn replay_capacity(&self) -> f64 {
        self.replay_capacity
    }

    /// The capacity per slot that the model needs: an estimate from a million simulated slots or
    /// more, good to a few percent.
    #[must_use]
    pub fn model_capacity(&self) -> f64 {
        self.model_capacity
    }

    /// The model's capacity over the replay's.
    #[must_use]
    pub fn ratio(&self) -> f64 {
        self.model_capacity / self.replay_capacity
    }
}

impl FitWarning {
    /// Looks among the comparisons whose probability is nearest to `probability`.
    pub(super) fn poor_fit(comparisons: &[FitComparison], probability: f64) -> Option<Self> {
        let distance = |known: &FitComparison| (known.probability.ln() - probability.ln()).abs();
        let least = comparisons.iter().map(distance).reduce(f64::min)?;
        let miss = |known: &FitComparison| known.ratio().ln().abs();
        let poor = (comparisons.iter().copied())
            .filter(|known| distance(known) == least && !GOOD_RATIOS.contains(&known.ratio()));
        let comparison = poor.max_by(|left, right| miss(left).total_cmp(&miss(right)))?;
        Some(Self::PoorFit { comparison })
    }
}

impl fmt::Display for FitComparison {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "for a buffer of {:.2e} at probability {:.1e} the model needs {:.2} times the replay's capacity",
            self.buffer,
            self.probability,
            self.ratio()
        )
    }
}

impl fmt::Display for FitWarning {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooShort {
                slots,
                needed_slots,
            } => write!(
                out,
                "the trace is too short for this probability: it has {slots} slots and needs {needed_slots}"
            ),
            Self::NotStationary {
                slot,
                mean_before,
                mean_after,
            } => write!(
                out,
                "the trace is not stationary: near slot {slot} its mean moves from {mean_before:.2e} to {mean_after:.2e}"
            ),
            Self::PoorFit { comparison } => write!(out, "the fit is poor in places: {comparison}"),
        }
    }
}
