//! Draws the bounds, the distribution and simulated points for one queue, down to 1e-12.
//!
//! `cargo run --release --example three_answers` writes `target/figures/three_answers.svg`.

mod support;

use std::ops::ControlFlow;

use indicatif::{ProgressBar, ProgressStyle};
use support::plot::{Chart, Series};
use tailbound::models::MarkovModulated;
use tailbound::{ArrivalModel, Estimate, Queue, Simulator};

const SLOTS: f64 = 2e7;
const BAR_LENGTH: f64 = 1000.0;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let queue = Queue::new(
        MarkovModulated::on_off(0.1, 0.5, 1.0)?.times(10),
        20.0 / 9.0,
    )?;
    let (bounds, distribution) = (queue.bounds()?, queue.backlog_distribution()?);

    let bar = ProgressBar::new(BAR_LENGTH as u64).with_style(ProgressStyle::with_template(
        "{msg:24} {wide_bar} {percent:>3}%",
    )?);
    let simulator = Simulator::new(&queue).on_progress(|progress| {
        bar.set_position((BAR_LENGTH * progress.fraction()) as u64);
        ControlFlow::Continue(())
    });
    bar.set_message("plain run");
    let common_levels = [2.5, 12.5, 22.5, 32.5];
    let common = simulator.tail(&common_levels, SLOTS)?;
    let rare_levels = [42.5, 52.5, 62.5, 72.5, 82.5, 97.5];
    let mut rare = Vec::new();
    for level in rare_levels {
        bar.set_message(format!("rare event at {level}"));
        rare.push(simulator.rare_tail(level, 0.01)?);
    }
    bar.finish_and_clear();

    let levels = common_levels.iter().chain(&rare_levels);
    for (&level, estimate) in levels.zip(common.iter().chain(&rare)) {
        println!(
            "{estimate}; bounds {:.2e} to {:.2e}",
            bounds.lower(level),
            bounds.upper(level)
        );
    }
    let curve = |tail: &dyn Fn(f64) -> f64| -> Vec<(f64, f64)> {
        (0..=100)
            .map(f64::from)
            .map(|level| (level, tail(level)))
            .collect()
    };
    let path = Chart::new("10 on-off sources at load 0.75", "backlog x", "P(Q > x)")
        .log_y()
        .series(Series::line("upper bound", curve(&|level| bounds.upper(level))).colour(0))
        .series(Series::dashed("lower bound", curve(&|level| bounds.lower(level))).colour(0))
        .series(Series::line("distribution", curve(&|level| distribution.tail(level))).colour(2))
        .series(simulated("plain run, 95%", &common_levels, &common).colour(1))
        .series(simulated("rare-event run, 95%", &rare_levels, &rare).colour(7))
        .save_figure("three_answers")?;
    println!("wrote {}", path.display());
    Ok(())
}

fn simulated(label: &str, levels: &[f64], estimates: &[Estimate]) -> Series {
    let point =
        |(&level, estimate): (&f64, &Estimate)| (level, estimate.value(), estimate.interval());
    Series::intervals(label, levels.iter().zip(estimates).map(point))
}
