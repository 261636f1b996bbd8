//! Unlike independent sources.

use super::summed::{self, sum_of_terms};
use crate::{ArrivalModel, Clock, Error};

/// The sum of independent models, which may be of unlike kinds and may be your own.
///
/// ```
/// use tailbound::ArrivalModel;
/// use tailbound::models::{LeakyBucket, MarkovModulated, Superposition};
///
/// let calls = MarkovModulated::on_off(0.1, 0.4, 1.0)?.times(20);
/// let video = LeakyBucket::new(30.0, 2.0, 8.0)?;
/// let both = Superposition::new([&calls as &dyn ArrivalModel, &video])?;
/// assert!((both.mean_rate() - 6.0).abs() < 1e-12);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Superposition<M = Box<dyn ArrivalModel>> {
    pub(super) models: Vec<M>,
    pub(super) clock: Clock,
}

impl<M: ArrivalModel> Superposition<M> {
    /// The sum of `models`. An empty sum is no traffic.
    ///
    /// # Errors
    /// [`Error::ClockMismatch`] if one is slotted and another continuous.
    pub fn new(models: impl IntoIterator<Item = M>) -> Result<Self, Error> {
        let models: Vec<M> = models.into_iter().collect();
        let clock = models
            .iter()
            .try_fold(Clock::Either, |clock, model| clock.join(model.clock()))?;
        Ok(Self { models, clock })
    }
}

impl<M> Superposition<M> {
    /// The models, in the order given.
    #[must_use]
    pub fn models(&self) -> &[M] {
        &self.models
    }

    fn terms(&self) -> impl Iterator<Item = (&M, u64)> {
        self.models.iter().map(|model| (model, 1))
    }
}

impl<M: ArrivalModel> ArrivalModel for Superposition<M> {
    fn clock(&self) -> Clock {
        self.clock
    }

    sum_of_terms!();
}
