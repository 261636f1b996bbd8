//! Ozawa and Asaka, Figure 3: cell loss, packet loss and κ on one link, for packets of 35 cells.

mod figures;
mod support;

use tailbound::models::Law;

fn main() -> figures::Outcome {
    figures::packets::one_link(3, "35 cells", &Law::constant(35.0)?)
}
