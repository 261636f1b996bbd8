//! Ciucu and Poloczek, Figure 2: the buffer against the load, for several laws of the flow count.
//!
//! Ten flows on average each send 0 or 1 on a capacity of 9. The three middle laws are our choice.

mod figures;
mod support;

use figures::flows::{BUFFER_LABEL, MEAN_FLOWS, compare_buffers};
use figures::{Figure, Outcome};
use tailbound::churn;
use tailbound::models::Law;

fn main() -> Outcome {
    let laws = [
        ("0 or 20", churn::worst_flow_count(MEAN_FLOWS, 20)?),
        ("uniform to 20", Law::uniform_integers(0, 20)?),
        ("Poisson", Law::poisson(MEAN_FLOWS)?),
        ("binomial to 20", Law::binomial(20, 0.5)?),
        ("constant", churn::best_flow_count(MEAN_FLOWS)?),
    ];
    let loads = [0.65, 0.75, 0.85, 0.9, 0.95];
    let mut figure = Figure::new(
        "Ten flows on average, capacity 9",
        "load",
        BUFFER_LABEL,
        &loads,
    )
    .styled(|chart| chart.log_y());
    for (colour, (name, law)) in laws.iter().enumerate() {
        compare_buffers(&mut figure, name, colour, |load| Ok((law.clone(), load)))?;
    }
    figure.finish("ciucu_poloczek_figure_2")
}
