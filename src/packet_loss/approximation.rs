//! Loss as its value with a buffer of one cell, times an exponential (Eq. 33 to 43).

use std::fmt;

use crate::Error;
use crate::models::Law;
use crate::numeric::roots::{self, Search};

/// Under this load the first terms of a series are exact to rounding, and the closed form is not.
const LIGHT_LOAD: f64 = 1e-4;

/// **Approximate** loss ratios. They are not bounds: they err on either side.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ApproximateLoss {
    ln_cell_loss: f64,
    cells_per_lost_packet: f64,
    mean_cells: f64,
}

impl ApproximateLoss {
    /// The share of cells that are lost.
    #[must_use]
    pub fn cell_loss(&self) -> f64 {
        self.ln_cell_loss.exp()
    }

    /// The logarithm of [`cell_loss`](Self::cell_loss), which does not underflow.
    #[must_use]
    pub fn ln_cell_loss(&self) -> f64 {
        self.ln_cell_loss
    }

    /// The share of packets that lose a cell: the cell loss times E\[cells\]/κ (Eq. 39 and 41).
    #[must_use]
    pub fn packet_loss(&self) -> f64 {
        (self.ln_cell_loss + (self.mean_cells / self.cells_per_lost_packet).ln()).exp()
    }

    /// κ, the mean number of cells that a lost packet loses. It is taken at a buffer of one cell
    /// (Eq. 42 and 43), and raised to 1 where that formula falls short of it (Eq. 40).
    #[must_use]
    pub fn cells_per_lost_packet(&self) -> f64 {
        self.cells_per_lost_packet
    }

    pub(super) fn with_ln_cell_loss(self, ln_cell_loss: f64) -> Self {
        Self {
            ln_cell_loss,
            ..self
        }
    }
}

impl fmt::Display for ApproximateLoss {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "about {:.3e} of cells and {:.3e} of packets lost, {:.2} cells from each",
            self.cell_loss(),
            self.packet_loss(),
            self.cells_per_lost_packet
        )
    }
}

/// One link's approximate loss at every buffer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct LossCurve {
    pub(super) theta: f64,
    at_one_cell: ApproximateLoss,
}

impl LossCurve {
    /// The load comes as a logarithm: that which a busy link among hundreds sees can underflow.
    pub(super) fn new(cells: &Law, ln_load: f64) -> Result<Self, Error> {
        let load = ln_load.exp();
        let not_empty = cells.survival(0.0);
        let mean_cells = cells.mean() / not_empty;
        // Eq. 34 over the load.
        let cell_slope = if load < LIGHT_LOAD {
            0.5 - load * (1.0 / 6.0 - load / 24.0)
        } else {
            (load + (-load).exp_m1()) / (load * load)
        };
        // 1 − α of Eq. 43 over the load. A packet is spared if it finds the link idle, which has
        // probability e^(−load), and no other starts before its last cell.
        let packet_slope = if load < 1e-100 {
            2.0 - mean_cells.recip()
        } else {
            let rate = load / mean_cells;
            let ln_alone = (cells.cumulant(-rate).exp_m1() / not_empty).ln_1p() + rate;
            -(ln_alone - load).exp_m1() / load
        };
        Ok(Self {
            theta: decay_rate(cells, ln_load)?,
            at_one_cell: ApproximateLoss {
                ln_cell_loss: ln_load + cell_slope.ln(),
                cells_per_lost_packet: (mean_cells * cell_slope / packet_slope).max(1.0),
                mean_cells,
            },
        })
    }

    /// Eq. 33.
    pub(super) fn at(&self, buffer: f64) -> ApproximateLoss {
        let first = self.at_one_cell;
        first.with_ln_cell_loss(first.ln_cell_loss - self.theta * (buffer - 1.0))
    }
}

/// The root of λ(ξ(e^θ) − 1) = θ (Eq. 35), solved in logarithms.
fn decay_rate(cells: &Law, ln_load: f64) -> Result<f64, Error> {
    let mean = cells.mean();
    let mut ln_excess = |theta: f64| {
        let cumulant = cells.cumulant(theta);
        Ok(ln_load + cumulant + (-(-cumulant).exp_m1() / (theta * mean)).ln())
    };
    let start = -ln_load / mean.max(1.0);
    match roots::bracket(start, 4.0, (1e-200, 1e100), &mut ln_excess)? {
        Search::Found(bracket) => Ok(bracket.narrow(1e-14, &mut ln_excess)?.low.at),
        _ => Err(Error::no_convergence(
            "the decay rate of the loss",
            "it is not between 1e-200 and 1e100",
        )),
    }
}
