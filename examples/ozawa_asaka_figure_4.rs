//! Ozawa and Asaka, Figure 4: cell loss, packet loss and κ on one link, for packets of 1 to 35 cells.

mod figures;
mod support;

use tailbound::models::Law;

fn main() -> figures::Outcome {
    figures::packets::one_link(4, "1 to 35 cells", &Law::uniform_integers(1, 35)?)
}
