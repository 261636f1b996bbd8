//! Size a queue: given traffic, as a model or a measured trace, how much buffer or capacity, or how
//! many flows, so that overflow or delay is rarer than ε?
//!
//! ```
//! use tailbound::models::MarkovModulated;
//! use tailbound::{ArrivalModel, Queue, Simulator, Target};
//!
//! // 100 calls. Each starts to talk with probability 0.1 in a slot, and stops with 0.5.
//! let calls = MarkovModulated::on_off(0.1, 0.5, 1.0)?.times(100);
//! let capacity = Target::backlog(50.0, 1e-9)?.capacity_for(&calls)?;
//!
//! // Three answers for P(backlog > 50), which check one another.
//! let queue = Queue::new(calls, capacity)?;
//! let proved = queue.bounds()?.upper(50.0);
//! let exact = queue.backlog_distribution()?.tail(50.0);
//! let simulated = Simulator::new(&queue).rare_tail(50.0, 0.05)?.value();
//! assert!(exact <= proved && proved <= 1e-9 && (simulated / exact - 1.0).abs() < 0.1);
//! # Ok::<(), tailbound::Error>(())
//! ```
//!
//! | To | Use | Manual |
//! |---|---|---|
//! | Describe traffic | [`models`], [`ArrivalModel`] | [`guide::models`], [`guide::own_model`] |
//! | Start from measurements | [`Trace`] | [`guide::traces`] |
//! | Find a buffer, a capacity or a number of flows | [`Target`] | [`guide::answers`] |
//! | Prove a limit on backlog, delay or loss | [`Queue::bounds`], [`DecayRate`], [`Prefactor`] | [`guide::bounds`] |
//! | Compute the backlog's distribution | [`Queue::backlog_distribution`] | [`guide::distribution`] |
//! | Simulate, down to 1e-12 and beyond | [`Simulator`], [`SamplePath`] | [`guide::simulation`] |
//! | Bound one flow on a shared link or a path | [`network`] | [`guide::network`] |
//! | Use a paper's own results | [`churn`], [`multiplexing`], [`regulated`], [`packet_loss`] | [`guide::papers`] |
//! | Find the spectral radius of a non-negative matrix | [`perron_root`] | [`guide::performance`] |
//!
//! # What it does not do
//!
//! Traffic is stationary, has an exponential moment, and does not react to loss or delay as TCP
//! does. There are no transient queues, no queues with several servers, and no networks with cycles.
//!
//! # Features
//!
//! | Feature | Default | Adds |
//! |---|---|---|
//! | `rayon` | on | Simulation on several threads |
//! | `csv` | off | Reading traces from delimited text |
//! | `serde` | off | [Saving and loading](guide::saving) models and results |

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
