//! Measured traffic: reading, replay and fitting.

#[cfg(feature = "csv")]
pub mod csv;
mod fit;
mod replay;
#[cfg(feature = "serde")]
mod saved;
mod slots;

pub use fit::{FitComparison, FitWarning, FittedModel};
pub use replay::Replay;
pub use slots::Trace;
