//! One of several links, taken as a link of its own with a thinner stream of packets.

use super::ApproximateLoss;
use super::approximation::LossCurve;
use crate::Error;
use crate::models::Law;
use crate::numeric::log_domain::ln_add;
use crate::numeric::roots::{self, Search};

/// Identical classes on identical links.
#[derive(Debug, Clone, Copy)]
pub(super) struct Decomposition<'a> {
    pub(super) cells: &'a Law,
    /// The load of each link, before any loss.
    pub(super) load: f64,
    pub(super) classes: usize,
    pub(super) links: usize,
}

impl Decomposition<'_> {
    /// Eq. 10 and 33: a busy link gets packets only while every link is busy.
    pub(super) fn plain(&self, buffer: f64) -> Result<ApproximateLoss, Error> {
        settle(|cell_loss| {
            let ln_load = self.load.ln() + self.ln_all_busy(cell_loss);
            Ok(LossCurve::new(self.cells, ln_load)?.at(buffer))
        })
    }

    /// Eq. 44 to 46: a long queue also keeps the one class that built it, so it decays more slowly.
    pub(super) fn hybrid(&self, buffer: f64, crossover: f64) -> Result<ApproximateLoss, Error> {
        let own_share = self.links as f64 / self.classes as f64;
        settle(|cell_loss| {
            let ln_all_busy = self.ln_all_busy(cell_loss);
            let kept_share = (own_share + (1.0 - own_share) * ln_all_busy.exp()).min(1.0);
            let short = LossCurve::new(self.cells, self.load.ln() + ln_all_busy)?;
            let slow = LossCurve::new(self.cells, (self.load * kept_share).ln())?.theta;
            // The terms meet at K₀, where the slow one has this share of the loss at one cell.
            let meeting = (crossover.ln() / slow).max(1.0);
            let ln_share = -(short.theta - slow).max(0.0) * (meeting - 1.0);
            let fast = short.at(buffer);
            Ok(fast.with_ln_cell_loss(ln_add(
                fast.ln_cell_loss() + (-ln_share.exp_m1()).ln(),
                short.at(1.0).ln_cell_loss() + ln_share - slow * (buffer - 1.0),
            )))
        })
    }

    /// Eq. 9: ln P(every link is busy | this one is), by Erlang's delay formula.
    fn ln_all_busy(&self, cell_loss: f64) -> f64 {
        let carried = self.load * (1.0 - cell_loss);
        let offered = carried * self.links as f64;
        // Erlang's loss formula B for one link fewer, by its recursion. Powers and factorials
        // would overflow at 171 links, and B itself underflows, so its logarithm is kept.
        let (mut blocking, mut ln_scale) = (1.0, 0.0);
        let mut scale = 1.0;
        for servers in 1..self.links {
            blocking *= offered / (servers as f64 + offered * blocking * scale);
            if blocking < 1e-100 {
                ln_scale += blocking.ln();
                (blocking, scale) = (1.0, 0.0);
            }
        }
        let ln_blocking = blocking.ln() + ln_scale;
        (ln_blocking - (1.0 - carried + carried * ln_blocking.exp()).ln()).min(0.0)
    }
}

/// The loss that `loss_given` returns when it is given that same cell loss (Section 5.2).
///
/// More loss leaves less traffic and so less loss. Repeating the map, as the paper does, swings
/// about that point; a bracket closes on it however steep the map is.
fn settle(
    loss_given: impl Fn(f64) -> Result<ApproximateLoss, Error>,
) -> Result<ApproximateLoss, Error> {
    let first = loss_given(0.0)?;
    if first.cell_loss() < f64::EPSILON {
        return Ok(first);
    }
    let mut excess = |guess: f64| Ok(guess - loss_given(guess)?.cell_loss());
    // Eq. 34 is under 1/e at every load under 1, so the search ends before its upper limit.
    match roots::bracket(first.cell_loss(), 1.5, (1e-20, 0.5), &mut excess)? {
        Search::Found(bracket) => loss_given(bracket.narrow(1e-12, &mut excess)?.low.at),
        _ => Err(Error::no_convergence(
            "the decomposition",
            "the cell loss has no fixed point",
        )),
    }
}
