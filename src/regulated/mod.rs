//! The delay of traffic that leaky buckets regulate.
//!
//! The results are those of Guillemin, Likhanov, Mazumdar and Rosenberg, "Extremal traffic and
//! bounds for the mean delay of multiplexed regulated traffic streams". Time is continuous. A mean
//! delay is the time that a unit of data waits on average, which is E\[Q\] over the mean rate.
//!
//! | Question | Call |
//! |---|---|
//! | The worst case, and the mean delay as proved or as conjectured | [`RegulatedQueue`] |
//! | The traffic that one source can hurt itself most with | [`ExtremalPattern`] |
//! | The exact mean delay of bursts between exponential silences | [`BurstSource`], [`MeanDelays`] |
//! | The capacity for a mean delay | [`capacity_for_mean_delay`], [`conjectured_capacity_for_mean_delay`] |

mod bursts;
mod pattern;
mod queue;
mod sizing;

pub use bursts::{BurstSource, MeanDelays};
pub use pattern::ExtremalPattern;
pub use queue::RegulatedQueue;
pub use sizing::{capacity_for_mean_delay, conjectured_capacity_for_mean_delay};
