//! One link with a finite buffer.

use super::approximation::LossCurve;
use super::{ApproximateLoss, buffer};
use crate::models::PoissonCluster;
use crate::{ArrivalModel, Bounds, DecayRate, Error, Queue, check};

/// Packets on one link that sends a cell in each slot.
///
/// To simulate it, use [`ParallelLinks`](super::ParallelLinks) with one class and one link.
///
/// ```
/// use tailbound::models::{Law, PoissonCluster};
/// use tailbound::packet_loss::PacketLink;
///
/// let link = PacketLink::new(PoissonCluster::new(0.5 / 35.0, Law::constant(35.0)?)?)?;
/// assert!((link.approximate_loss(50)?.packet_loss() - 0.108).abs() < 5e-4);
///
/// let buffer = link.buffer_for_packet_loss(1e-6)?;
/// assert!(link.packet_loss_upper(buffer)? <= 1e-6);
/// assert!(link.approximate_buffer_for_packet_loss(1e-6)? < buffer);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct PacketLink {
    packets: PoissonCluster,
    theta: f64,
    bounds: Bounds,
    curve: LossCurve,
}

impl PacketLink {
    /// A link that carries `packets`.
    ///
    /// # Errors
    /// [`Error::Unstable`] at a cell a slot or more. An error under 1e-100 cells a slot.
    pub fn new(packets: PoissonCluster) -> Result<Self, Error> {
        let queue = Queue::new(&packets, 1.0)?;
        let load = check::magnitude("cells per slot", queue.load())?;
        Ok(Self {
            theta: DecayRate::solve(&queue)?.theta(),
            bounds: queue.bounds()?,
            curve: LossCurve::new(packets.cells(), load.ln())?,
            packets,
        })
    }

    /// The traffic.
    #[must_use]
    pub fn packets(&self) -> &PoissonCluster {
        &self.packets
    }

    /// θ* of Proposition 1: the root of λ(ξ(e^θ) − 1) = θ, at which loss falls with each cell of
    /// buffer.
    #[must_use]
    pub fn theta(&self) -> f64 {
        self.theta
    }

    /// φ(θ*) of Eq. 29, which the paper leaves uncomputed. At load ρ it is exp(θ*/(e^θ* − 1) − ρ).
    ///
    /// The eigenvector is exp(θ·cells still to come). Those cells are a compound Poisson sum, and φ
    /// is the vector's mean over its least entry.
    #[must_use]
    pub fn published_prefactor(&self) -> f64 {
        let ln_mean = self.theta / self.theta.exp_m1() - self.packets.mean_rate();
        ln_mean.max(0.0).exp()
    }

    /// Eq. 32, proved: at most H·exp(−θ*K)/ρ of the cells are lost with a `buffer` of K.
    ///
    /// H is that of [`Queue::bounds`], which is at most the
    /// [`published_prefactor`](Self::published_prefactor).
    ///
    /// # Errors
    /// If `buffer` is 0.
    pub fn cell_loss_upper(&self, buffer: u64) -> Result<f64, Error> {
        Ok(self.ln_cell_loss_upper(buffer)?.exp().min(1.0))
    }

    /// A proved bound on the share of packets that lose a cell, whichever cells of a slot are turned
    /// away: E\[cells\] times the bound on cells, since κ ≥ 1 (Eq. 39 and 40).
    ///
    /// # Errors
    /// If `buffer` is 0.
    pub fn packet_loss_upper(&self, buffer: u64) -> Result<f64, Error> {
        let cells = self.packets.cells();
        let ln_mean_cells = (cells.mean() / cells.survival(0.0)).ln();
        Ok((self.ln_cell_loss_upper(buffer)? + ln_mean_cells)
            .exp()
            .min(1.0))
    }

    /// The **approximate** loss with a `buffer` of K: (1 − (1 − e^(−ρ))/ρ)·exp(−θ*(K − 1)) of the
    /// cells (Eq. 33 and 34), and the packet loss and κ that go with it.
    ///
    /// # Errors
    /// If `buffer` is 0.
    pub fn approximate_loss(&self, buffer: u64) -> Result<ApproximateLoss, Error> {
        Ok(self.curve.at(buffer::checked(buffer)?))
    }

    /// The least buffer at which [`packet_loss_upper`](Self::packet_loss_upper) is at most `ratio`,
    /// so that the target is proved to be met.
    ///
    /// # Errors
    /// Unless `ratio` lies strictly between 0 and 1, or if the buffer would pass 2^53 cells.
    pub fn buffer_for_packet_loss(&self, ratio: f64) -> Result<u64, Error> {
        buffer::least(ratio, |buffer| self.packet_loss_upper(buffer))
    }

    /// The least buffer at which the [`approximate_loss`](Self::approximate_loss) of packets is at
    /// most `ratio`. The true loss may be higher.
    ///
    /// # Errors
    /// Unless `ratio` lies strictly between 0 and 1, or if the buffer would pass 2^53 cells.
    pub fn approximate_buffer_for_packet_loss(&self, ratio: f64) -> Result<u64, Error> {
        buffer::least(ratio, |buffer| {
            Ok(self.approximate_loss(buffer)?.packet_loss())
        })
    }

    /// Theorem 2 gives P(Q ≥ K)/ρ. The backlog is whole, so that is the tail just under K.
    fn ln_cell_loss_upper(&self, buffer: u64) -> Result<f64, Error> {
        let level = buffer::checked(buffer)?.next_down();
        Ok(self.bounds.ln_upper(level) - self.packets.mean_rate().ln())
    }
}
