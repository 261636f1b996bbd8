//! Ozawa and Asaka, Figure 6: the hybrid approximation on parallel links, for packets of 35 cells.

mod figures;
mod support;

use tailbound::models::Law;
use tailbound::packet_loss::ParallelLinks;

fn main() -> figures::Outcome {
    figures::packets::parallel_links(
        6,
        "35 cells, hybrid approximation",
        &Law::constant(35.0)?,
        ParallelLinks::approximate_loss,
    )
}
