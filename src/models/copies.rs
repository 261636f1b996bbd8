//! Identical independent sources.

use super::summed::{self, sum_of_terms};
use crate::{ArrivalModel, Clock, Error};

/// Independent copies of one model, made by [`ArrivalModel::times`]. No copies is no traffic.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Copies<M> {
    pub(super) model: M,
    pub(super) count: u64,
}

impl<M> Copies<M> {
    pub(crate) fn new(model: M, count: u64) -> Self {
        Self { model, count }
    }

    /// One source.
    #[must_use]
    pub fn model(&self) -> &M {
        &self.model
    }

    /// The number of sources.
    #[must_use]
    pub fn count(&self) -> u64 {
        self.count
    }

    fn terms(&self) -> impl Iterator<Item = (&M, u64)> {
        (self.count > 0)
            .then_some((&self.model, self.count))
            .into_iter()
    }
}

impl<M: ArrivalModel> ArrivalModel for Copies<M> {
    fn clock(&self) -> Clock {
        self.model.clock()
    }

    sum_of_terms!();
}
