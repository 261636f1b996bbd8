//! Traffic models, and what a model of your own is built from.
//!
//! | Traffic | Clock | Model |
//! |---|---|---|
//! | Slots that are independent of one another | slotted | [`IidBatch`] |
//! | Bursts driven by a Markov chain: on-off sources, MMPP | slotted | [`MarkovModulated`] |
//! | Packets that arrive cell by cell | slotted | [`PoissonCluster`] |
//! | A rate driven by a Markov chain | continuous | [`MarkovFluid`] |
//! | Flows that come and go | continuous | [`MmInfinity`] |
//! | A Gaussian rate | continuous | [`OrnsteinUhlenbeck`] |
//! | Jobs at Poisson times | continuous | [`CompoundPoisson`] |
//! | Anything that a token bucket lets through | either | [`LeakyBucket`] |
//! | A steady stream | either | [`ConstantRate`] |
//!
//! [`times`](crate::ArrivalModel::times) and [`Superposition`] add independent sources.

pub(crate) mod amount;
pub(crate) mod arrival_model;
pub(crate) mod checked;
pub(crate) mod clock;
mod compound_poisson;
mod constant_rate;
mod copies;
pub(crate) mod eigenfunction;
mod envelope;
pub(crate) mod finite_state;
mod iid_batch;
pub(crate) mod law;
mod leaky_bucket;
mod markov_fluid;
mod markov_modulated;
mod mm_infinity;
mod ornstein_uhlenbeck;
mod poisson_cluster;
pub(crate) mod sampling;
#[cfg(feature = "serde")]
mod saved;
mod summed;
mod superposition;

pub use compound_poisson::CompoundPoisson;
pub use constant_rate::ConstantRate;
pub use copies::Copies;
pub use eigenfunction::Eigenfunction;
pub use envelope::Envelope;
pub use finite_state::FiniteStateForm;
pub use iid_batch::IidBatch;
pub use law::Law;
pub use leaky_bucket::LeakyBucket;
pub use markov_fluid::MarkovFluid;
pub use markov_modulated::MarkovModulated;
pub use mm_infinity::MmInfinity;
pub use ornstein_uhlenbeck::OrnsteinUhlenbeck;
pub use poisson_cluster::PoissonCluster;
pub use sampling::{Piece, Random, Sampler, TiltedSampler};
#[cfg(feature = "serde")]
pub use saved::AnyModel;
pub use superposition::Superposition;
