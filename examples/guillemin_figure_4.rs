//! Guillemin, Likhanov, Mazumdar and Rosenberg, Figure 4: one source's mean delay against the load,
//! as proved, as conjectured, and for Poisson batches.
//!
//! The parameters are ours: burst 20, peak rate 2 and capacity 1.

mod figures;
mod support;

use figures::{Figure, Outcome};
use tailbound::models::LeakyBucket;
use tailbound::regulated::{ExtremalPattern, RegulatedQueue};
use tailbound::{ArrivalModel, Queue, Simulator};

const CAPACITY: f64 = 1.0;

fn main() -> Outcome {
    let bucket = |load: f64| LeakyBucket::new(20.0, load * CAPACITY, 2.0);
    let link = |load: f64| RegulatedQueue::new(&[bucket(load)?.times(1)], CAPACITY);

    let loads = [0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95];
    let mut figure = Figure::new("One source: burst 20, peak 2", "load", "mean delay", &loads)
        .styled(|chart| chart.log_y());
    figure.dashed("Poisson batches", 3, |load| {
        Ok(link(load)?.poisson_mean_delay())
    })?;
    figure.dashed("Eq. 30, conjectured", 2, |load| {
        Ok(link(load)?.conjectured_mean_delay_without_peaks())
    })?;
    figure.dashed("Eq. 29, conjectured", 1, |load| {
        link(load)?.conjectured_mean_delay()
    })?;
    figure.line("Theorem 1", 0, |load| {
        Ok(link(load)?.pathwise_mean_delay_upper())
    })?;
    figure.simulate("extremal, simulated", 0, |load| {
        let worst = ExtremalPattern::worst(&bucket(load)?, CAPACITY)?;
        Simulator::new(&Queue::new(worst.source(), CAPACITY)?).mean_delay(4e6)
    })?;
    figure.simulate("on-off, simulated", 6, |load| {
        Simulator::new(link(load)?.queue()).mean_delay(4e6)
    })?;
    figure.finish("guillemin_figure_4")
}
