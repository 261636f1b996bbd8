//! Bounds for sources that are known only by their envelope.

use tailbound::models::{LeakyBucket, MarkovFluid, Superposition};
use tailbound::{ArrivalModel, Error, Queue, Simulator};

use crate::common::assert_close;

#[test]
fn a_hundred_buckets_need_a_third_of_the_worst_case() -> Result<(), Error> {
    let bounds = Queue::new(LeakyBucket::new(20.0, 0.008, 1.01)?.times(100), 1.0)?.bounds()?;
    // All send at the peak until their buckets are empty.
    let worst = (100.0 * 1.01 - 1.0) * 20.0 / (1.01 - 0.008);
    assert_close(bounds.worst_case_backlog(), worst, 1e-12);
    assert!(bounds.upper(0.9 * worst) > 0.0 && bounds.upper(worst * (1.0 + 1e-12)) == 0.0);
    let buffer = bounds.buffer_for(1e-6)?;
    println!("buffer {buffer}");
    assert!((215.0..=700.0).contains(&buffer), "{buffer}");
    Ok(())
}

/// N periodic sources of unit bursts with period D are the N·D/D/1 queue, whose tail is exact.
#[test]
fn the_bound_covers_periodic_bursts() -> Result<(), Error> {
    for (sources, period) in [(10, 12.0), (40, 50.0), (60, 200.0_f64)] {
        let bucket = LeakyBucket::new(1.0, period.recip(), f64::INFINITY)?;
        let bounds = Queue::new(bucket.times(sources), 1.0)?.bounds()?;
        let total = sources as f64;
        for level in (0..2 * sources).map(|half| 0.5 * half as f64) {
            let (mut choices, mut exact) = (1.0, 0.0);
            for arrived in (1..=sources).map(|count| count as f64) {
                choices *= (total - arrived + 1.0) / arrived;
                let share = ((arrived - level) / period).max(0.0);
                let binomial = choices * share.powf(arrived) * (1.0 - share).powf(total - arrived);
                exact += binomial * (period - total + level) / (period - arrived + level);
            }
            assert!(
                exact > 0.0 && exact <= bounds.upper(level),
                "{sources} at {level}: {exact:e}"
            );
        }
    }
    Ok(())
}

#[test]
fn buckets_beside_random_traffic_beat_reserving_their_bursts() -> Result<(), Error> {
    let buckets = LeakyBucket::new(5.0, 0.02, 1.0)?.times(50);
    let fluids = MarkovFluid::on_off(0.2, 1.0, 1.0)?.times(6);
    let queue = Queue::new(
        Superposition::new([&buckets as &dyn ArrivalModel, &fluids])?,
        3.0,
    )?;
    let reserved = 250.0 + Queue::new(&fluids, 2.0)?.bounds()?.buffer_for(1e-3)?;
    let buffer = queue.bounds()?.buffer_for(1e-3)?;
    let simulated = Simulator::new(&queue).quantiles(&[1e-3], 2e5)?[0].value();
    assert!(
        simulated < buffer && buffer < 0.5 * reserved,
        "{simulated}, {buffer}, {reserved}"
    );
    Ok(())
}
