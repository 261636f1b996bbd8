//! Proved bounds on the backlog. `docs/bounds.md` derives them.

mod build;
mod crossing;
pub(crate) mod curve;
mod decay;
mod last_step;
mod pieces;
pub(crate) mod prefactor;
#[cfg(feature = "serde")]
mod saved;
pub(crate) mod sources;
mod tail;
pub(crate) mod walk;

pub use decay::DecayRate;
pub use prefactor::Prefactor;
pub use tail::Bounds;
