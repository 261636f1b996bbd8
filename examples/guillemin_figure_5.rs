//! Guillemin, Likhanov, Mazumdar and Rosenberg, Figure 5: the mean delay against the number of
//! sources, at a fixed load.
//!
//! Half have a burst of 20 and half of 45, with peak rate 1.01 on capacity 1. The load of 0.8 and
//! the equal rates are our choice. Each sends its extremal pattern from a random phase.

mod figures;
mod support;

use figures::{Figure, Outcome};
use tailbound::models::LeakyBucket;
use tailbound::regulated::{ExtremalPattern, RegulatedQueue};
use tailbound::{ArrivalModel, Error, Simulator};

const CAPACITY: f64 = 1.0;
const LOAD: f64 = 0.8;

fn link(sources: f64) -> Result<RegulatedQueue, Error> {
    let class = |burst: f64| -> Result<_, Error> {
        let bucket = LeakyBucket::new(burst, LOAD * CAPACITY / sources, 1.01)?;
        Ok(ExtremalPattern::worst(&bucket, CAPACITY)?
            .source()
            .times(sources as u64 / 2))
    };
    RegulatedQueue::new(&[class(20.0)?, class(45.0)?], CAPACITY)
}

fn main() -> Outcome {
    let counts = [2.0, 4.0, 10.0, 30.0, 100.0, 300.0, 1000.0];
    let mut figure = Figure::new(
        "Bursts of 20 and 45, load 0.8",
        "sources",
        "mean delay",
        &counts,
    )
    .in_steps_of(2.0)
    .styled(|chart| chart.log_x().log_y().y_range(5.0, 1000.0));
    figure.line("worst-case delay", 6, |sources| {
        Ok(link(sources)?.worst_case_delay())
    })?;
    figure.line("proved mean", 4, |sources| {
        link(sources)?.mean_delay_upper()
    })?;
    figure.dashed("Poisson batches", 3, |sources| {
        Ok(link(sources)?.poisson_mean_delay())
    })?;
    figure.dashed("Eq. 32, conjectured", 2, |sources| {
        Ok(link(sources)?.conjectured_mean_delay_without_peaks())
    })?;
    figure.dashed("Eq. 31, conjectured", 1, |sources| {
        link(sources)?.conjectured_mean_delay()
    })?;
    figure.simulate("simulated", 0, |sources| {
        Simulator::new(link(sources)?.queue()).mean_delay(3e7)
    })?;
    figure.finish("guillemin_figure_5")
}
