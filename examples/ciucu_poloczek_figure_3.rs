//! Ciucu and Poloczek, Figure 3: the buffer against the flow count's peak-to-mean ratio.
//!
//! The setting is that of Figure 2, at load 0.75. The two middle laws are our choice.

mod figures;
mod support;

use figures::flows::{BUFFER_LABEL, MEAN_FLOWS, compare_buffers};
use figures::{Figure, Outcome};
use tailbound::models::Law;
use tailbound::{Error, churn};

const LOAD: f64 = 0.75;

/// A law of the flow count, from its greatest value.
type Family = fn(u64) -> Result<Law, Error>;

/// Every count from 1 to `most` is as likely, and 0 takes the rest.
fn uniform_or_none(most: u64) -> Result<Law, Error> {
    let counts: Vec<f64> = (0..=most).map(|count| count as f64).collect();
    let share = MEAN_FLOWS / counts.iter().sum::<f64>();
    let mut shares = vec![share; counts.len()];
    shares[0] = 1.0 - share * most as f64;
    Law::finite(&counts, &shares)
}

fn main() -> Outcome {
    let families: [(&str, Family); 4] = [
        ("0 or the peak", |most| {
            churn::worst_flow_count(MEAN_FLOWS, most)
        }),
        ("0 or uniform", uniform_or_none),
        ("binomial", |most| {
            Law::binomial(most, MEAN_FLOWS / most as f64)
        }),
        ("constant", |_| churn::best_flow_count(MEAN_FLOWS)),
    ];
    let (title, ratios) = (
        "Ten flows on average, load 0.75",
        [2.0, 3.0, 5.0, 7.0, 10.0],
    );
    let mut figure = Figure::new(title, "peak-to-mean ratio", BUFFER_LABEL, &ratios)
        .in_steps_of(MEAN_FLOWS.recip())
        .styled(|chart| chart.log_y());
    for (colour, (name, family)) in families.into_iter().enumerate() {
        compare_buffers(&mut figure, name, colour, |ratio| {
            Ok((family((ratio * MEAN_FLOWS).round() as u64)?, LOAD))
        })?;
    }
    figure.finish("ciucu_poloczek_figure_3")
}
