//! Ozawa and Asaka, Figure 7: the hybrid approximation on parallel links, for 1 to 35 cells.

mod figures;
mod support;

use tailbound::models::Law;
use tailbound::packet_loss::ParallelLinks;

fn main() -> figures::Outcome {
    figures::packets::parallel_links(
        7,
        "1 to 35 cells, hybrid approximation",
        &Law::uniform_integers(1, 35)?,
        ParallelLinks::approximate_loss,
    )
}
