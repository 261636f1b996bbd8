//! Simulation, as independent replications. `docs/simulation.md` gives the methods.

mod backlog;
mod climb;
pub(crate) mod driver;
pub(crate) mod estimate;
pub(crate) mod levels;
pub(crate) mod net_input;
mod path;
mod plain;
pub(crate) mod plan;
mod quantile;
mod rare;
#[cfg(feature = "serde")]
mod saved;
mod simulator;
mod summary;
pub(crate) mod tally;
mod tilt;

pub use estimate::{Estimate, Stop};
pub use path::SamplePath;
pub use simulator::{Progress, Simulator};
