//! Cell and packet loss in finite buffers, on one link or on several in parallel.
//!
//! The results are those of Ozawa and Asaka, "Analysis of a dynamic assignment queueing model with
//! Poisson cluster arrival processes". Packets arrive cell by cell as a
//! [`PoissonCluster`](crate::models::PoissonCluster), and a link sends one cell in a slot. A packet
//! is lost if any of its cells is. Packets of no cells are not counted.
//!
//! A `buffer` here is the paper's K: whole cells, **counting the one being sent**, so at least 1.
//! [`Bounds::loss_ratio_upper`](crate::Bounds::loss_ratio_upper) calls the same buffer K − 1.
//!
//! | Question | One link: [`PacketLink`] | Several: [`ParallelLinks`] |
//! |---|---|---|
//! | Proved loss | [`cell_loss_upper`](PacketLink::cell_loss_upper), [`packet_loss_upper`](PacketLink::packet_loss_upper) | |
//! | Approximate loss | [`approximate_loss`](PacketLink::approximate_loss) | [`approximate_loss`](ParallelLinks::approximate_loss) |
//! | Proved buffer | [`buffer_for_packet_loss`](PacketLink::buffer_for_packet_loss) | |
//! | Approximate buffer | [`approximate_buffer_for_packet_loss`](PacketLink::approximate_buffer_for_packet_loss) | [`approximate_buffer_for_packet_loss`](ParallelLinks::approximate_buffer_for_packet_loss) |
//! | Simulated loss | As `ParallelLinks` with one link | [`Simulator::loss`](crate::Simulator::loss) |

mod approximation;
mod buffer;
mod decomposition;
mod link;
mod parallel;
mod simulated;
mod simulation;
mod switch;

pub use approximation::ApproximateLoss;
pub use link::PacketLink;
pub use parallel::{Assignment, ParallelLinks};
pub use simulated::{LossEstimates, SimulatedLoss};
