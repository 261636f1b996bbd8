//! What a simulation of parallel links reports.

use std::fmt;

use crate::Estimate;

/// The simulated loss of one class, or of all together.
#[derive(Debug, Clone, PartialEq)]
pub struct LossEstimates {
    pub(super) cell_loss: Estimate,
    pub(super) packet_loss: Estimate,
    pub(super) cells_per_lost_packet: Estimate,
}

impl LossEstimates {
    /// The share of cells that are lost.
    #[must_use]
    pub fn cell_loss(&self) -> &Estimate {
        &self.cell_loss
    }

    /// The share of packets that lose a cell.
    #[must_use]
    pub fn packet_loss(&self) -> &Estimate {
        &self.packet_loss
    }

    /// κ, the mean number of cells that a lost packet loses. It is 0, and not reliable, if no packet
    /// was lost.
    #[must_use]
    pub fn cells_per_lost_packet(&self) -> &Estimate {
        &self.cells_per_lost_packet
    }
}

impl fmt::Display for LossEstimates {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (cells, packets) = (&self.cell_loss, &self.packet_loss);
        write!(
            formatter,
            "{cells}; {packets}; {}",
            self.cells_per_lost_packet
        )
    }
}

/// The loss that a [`Simulator`](crate::Simulator) of [`ParallelLinks`](super::ParallelLinks) saw.
#[derive(Debug, Clone, PartialEq)]
pub struct SimulatedLoss {
    /// All classes together, then each one.
    pub(super) groups: Vec<LossEstimates>,
}

impl SimulatedLoss {
    /// The loss over all classes.
    #[must_use]
    pub fn overall(&self) -> &LossEstimates {
        &self.groups[0]
    }

    /// The loss of each class, in the order given.
    #[must_use]
    pub fn by_class(&self) -> &[LossEstimates] {
        &self.groups[1..]
    }
}

impl fmt::Display for SimulatedLoss {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.overall().fmt(formatter)
    }
}
