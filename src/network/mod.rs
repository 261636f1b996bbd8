//! The delay and backlog of one flow on a [`SharedLink`], and along a [`Tandem`] of hops.
//!
//! ```
//! use tailbound::models::MarkovModulated;
//! use tailbound::network::{Scheduler, SharedLink, Tandem};
//! use tailbound::ArrivalModel;
//!
//! let calls = MarkovModulated::on_off(0.1, 0.5, 1.0)?.times(10);
//! let bulk = MarkovModulated::on_off(0.05, 0.2, 8.0)?;
//! let link = SharedLink::new(&calls, &bulk, 6.0, Scheduler::Fifo)?;
//! let path = Tandem::new(&calls, &[6.0, 6.0, 8.0])?
//!     .with_cross(&bulk, 0..2)?
//!     .with_cross(&bulk, 2..3)?;
//! assert!(link.delay_for(1e-6)? < path.delay_for(1e-6)?);
//! # Ok::<(), tailbound::Error>(())
//! ```
//!
//! # Conventions
//!
//! - The **delay** D is the time until all that the flow has sent so far has left. Its tail is a
//!   share of time. The **backlog** is the flow's own traffic that has not left.
//! - In slots, both are taken after a slot's service, and traffic can cross every hop in the slot
//!   in which it arrives. The last slot of a delay counts by the share of it that is used, so a
//!   flow alone on a link has D = Q/capacity. Round up for whole slots. A bound is itself a whole
//!   number wherever the server varies or later cross traffic can overtake.
//! - Flows and servers are independent of one another, and never negative. Traffic is a fluid, so
//!   service can be interrupted at any point, and each flow keeps its own order.

mod bounds;
mod dependent;
mod link;
mod memo;
mod output;
mod path;
mod scheduler;
mod server;
mod simulation;
mod sizing;
mod tandem;

pub use dependent::DependentSum;
pub use link::SharedLink;
pub use output::Output;
pub use scheduler::Scheduler;
pub use server::Server;
pub use tandem::Tandem;
