//! Ozawa and Asaka, Figure 5: on parallel links the first approximation holds only for small buffers.

mod figures;
mod support;

use tailbound::models::Law;
use tailbound::packet_loss::ParallelLinks;

fn main() -> figures::Outcome {
    figures::packets::parallel_links(
        5,
        "35 cells, first approximation",
        &Law::constant(35.0)?,
        ParallelLinks::approximate_small_buffer_loss,
    )
}
