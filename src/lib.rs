//! Size a queue with proved bounds, the backlog distribution and simulation.

mod bounds;
mod check;
pub mod churn;
mod distribution;
mod error;
#[cfg(any(doc, doctest))]
pub mod guide;
pub mod models;
pub mod multiplexing;
pub mod network;
mod numeric;
pub mod packet_loss;
mod published;
mod queue;
pub mod regulated;
#[cfg(feature = "serde")]
mod saved;
mod simulation;
mod sizing;
mod trace;

pub use bounds::{Bounds, DecayRate, Prefactor};
pub use distribution::{BacklogDistribution, LossRatio};
pub use error::Error;
pub use models::arrival_model::ArrivalModel;
pub use models::clock::Clock;
pub use numeric::spectral::{PerronRoot, SparseMatrix, SquareMatrix, Workspace, perron_root};
pub use published::PublishedBounds;
pub use queue::Queue;
pub use simulation::{Estimate, Progress, SamplePath, Simulator, Stop};
pub use sizing::{Method, Target};
#[cfg(feature = "csv")]
pub use trace::csv;
pub use trace::{FitComparison, FitWarning, FittedModel, Replay, Trace};
pub use {nalgebra, num_traits, rand};
