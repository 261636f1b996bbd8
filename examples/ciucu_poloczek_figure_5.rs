//! Ciucu and Poloczek, Figure 5: the decay rate of dynamic and static flows against their lifetime.
//!
//! Ten flows are active on average, at load 0.75. The text omits the switching probabilities: 0.1
//! and 0.5 fit its account of panel (a), and panel (b) has a tenth of each.

mod figures;
mod support;

use figures::{Figure, Outcome};
use tailbound::churn::{self, FlowPopulation};
use tailbound::models::MarkovModulated;
use tailbound::{ArrivalModel, Queue};

const MEAN_ACTIVE: u64 = 10;
const LOAD: f64 = 0.75;
const LIFETIMES: [f64; 9] = [2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0];

fn panel(letter: char, turn_on: f64, turn_off: f64) -> Outcome {
    let flow = MarkovModulated::on_off(turn_on, turn_off, 1.0)?;
    let capacity = MEAN_ACTIVE as f64 * flow.mean_rate() / LOAD;
    let theta = |traffic| Ok(churn::markov_bounds(&Queue::new(traffic, capacity)?)?.theta());

    let title = format!("Flows that switch with p = {turn_on}, q = {turn_off}");
    let mut figure = Figure::new(&title, "mean lifetime (slots)", "decay rate θ", &LIFETIMES)
        .styled(|chart| chart.log_x().log_y());
    figure.dashed("static", 6, |_| theta(flow.clone().times(MEAN_ACTIVE)))?;
    for (colour, population) in [15, 20, 50].into_iter().enumerate() {
        let flows = FlowPopulation::new(&flow, MEAN_ACTIVE, population)?;
        figure.line(
            &format!("dynamic, out of {population}"),
            colour,
            |lifetime| theta(flows.dynamic_traffic(lifetime)?),
        )?;
        if let Some(lifetime) = flows.crossing_lifetime(capacity)? {
            println!(
                "Out of {population} flows, churn hurts from a lifetime of {lifetime:.3} slots"
            );
        }
    }
    figure.finish(&format!("ciucu_poloczek_figure_5{letter}"))
}

fn main() -> Outcome {
    panel('a', 0.1, 0.5)?;
    panel('b', 0.01, 0.05)
}
