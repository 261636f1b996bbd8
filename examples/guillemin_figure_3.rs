//! Guillemin, Likhanov, Mazumdar and Rosenberg, Figure 3: D(τ), the greatest mean delay in a busy
//! period of length τ. It peaks before the longest busy period.
//!
//! The parameters are ours: burst 20, sustained rate 0.8 and capacity 1.

mod figures;
mod support;

use figures::{Figure, Outcome};
use tailbound::models::LeakyBucket;
use tailbound::regulated::ExtremalPattern;
use tailbound::{Queue, Simulator};

const CAPACITY: f64 = 1.0;

fn main() -> Outcome {
    let lengths = [1.0, 10.0, 20.0, 30.0, 45.0, 60.0, 80.0, 100.0];
    let title = "One source: burst 20, load 0.8";
    let mut figure = Figure::new(title, "busy period τ", "mean delay", &lengths);
    for (colour, (name, peak)) in [("no peak", f64::INFINITY), ("peak 2", 2.0)]
        .into_iter()
        .enumerate()
    {
        let bucket = LeakyBucket::new(20.0, 0.8, peak)?;
        let worst = ExtremalPattern::worst(&bucket, CAPACITY)?;
        println!("With {name}, τ* = {:.3}", worst.busy_period());

        let pattern = |length: f64| ExtremalPattern::new(&bucket, CAPACITY, length);
        figure.dashed(&format!("{name}, Theorem 1"), colour, |_| {
            Ok(worst.mean_delay())
        })?;
        figure.line(&format!("{name}, D(τ)"), colour, |length| {
            Ok(pattern(length)?.mean_delay())
        })?;
        figure.simulate(&format!("{name}, simulated"), colour, |length| {
            Simulator::new(&Queue::new(pattern(length)?.source(), CAPACITY)?).mean_delay(1e6)
        })?;
    }
    figure.finish("guillemin_figure_3")
}
