//! Guillemin, Likhanov, Mazumdar and Rosenberg: Eq. 28, and its split among sources (Eq. 21).

use proptest::collection::vec;
use proptest::prelude::*;
use tailbound::models::{Law, LeakyBucket, MarkovFluid, Piece, Random, Superposition};
use tailbound::rand::RngExt;
use tailbound::regulated::{BurstSource, ExtremalPattern, MeanDelays, RegulatedQueue};
use tailbound::{ArrivalModel, Error, Queue};

use crate::common::{assert_close, seeded};
use crate::regulated::bucket;

#[test]
fn exponential_bursts_have_the_mean_delay_of_the_fluid_queue() -> Result<(), Error> {
    let (mut bursts, mut fluids) = (Vec::new(), Vec::new());
    for (turn_on, turn_off, peak, count) in [(0.05, 1.0, 2.0, 5), (0.01, 0.2, 5.0, 3)] {
        let fluid = MarkovFluid::on_off(turn_on, turn_off, peak)?;
        let size = Law::exponential(peak / turn_off)?;
        bursts.push((BurstSource::new(&size, fluid.mean_rate(), peak)?, count));
        fluids.push(fluid.times(count));
    }
    let queue = Queue::new(Superposition::new(fluids)?, 1.6)?;
    let by_little = queue.backlog_distribution()?.mean() / queue.arrivals().mean_rate();
    assert_close(
        MeanDelays::of_bursts(&bursts, 1.6)?.overall(),
        by_little,
        1e-6,
    );
    Ok(())
}

/// The mean delay of each source on a link of capacity 1, event by event. Each repeats its burst,
/// and then a silence that is exponential with the given mean.
fn simulate_delays(sources: &[(&[Piece], f64)], events: u32) -> Vec<f64> {
    let random = &mut Random::new(1);
    let mut states: Vec<(usize, f64, f64)> = vec![(0, 0.0, 0.0); sources.len()];
    let mut sums = vec![(0.0, 0.0); sources.len()];
    let mut backlog = 0.0;
    for _ in 0..events {
        for ((next, rate, left), &(burst, silence)) in states.iter_mut().zip(sources) {
            if *left == 0.0 {
                (*rate, *left) = match burst.get(*next) {
                    Some(piece) => (piece.rate(), piece.duration()),
                    None => (0.0, -silence * (1.0 - random.random::<f64>()).ln()),
                };
                *next = (*next + 1) % (burst.len() + 1);
            }
        }
        let step = states.iter().map(|state| state.2).fold(f64::MAX, f64::min);
        let rise = (states.iter().map(|state| state.1).sum::<f64>() - 1.0) * step;
        for ((_, rate, left), (waited, sent)) in states.iter_mut().zip(&mut sums) {
            // The link is never idle while a source sends.
            *waited += *rate * step * (backlog + 0.5 * rise);
            *sent += *rate * step;
            *left -= step;
        }
        backlog = f64::max(backlog + rise, 0.0);
    }
    sums.iter().map(|(waited, sent)| waited / sent).collect()
}

#[test]
fn each_source_s_delay_is_that_of_a_simulation() -> Result<(), Error> {
    let short = [Piece::new(0.0, 1.5, 2.0)];
    let long = ExtremalPattern::worst(&LeakyBucket::new(12.0, 0.4, 3.0)?, 1.0)?;
    let (pieces, refill) = (long.pieces(), 12.0 / 0.4);
    let classes = [
        (BurstSource::shaped(&short, 0.1)?, 2),
        (BurstSource::shaped(&pieces, 0.4)?, 1),
    ];
    let delays = MeanDelays::of_bursts(&classes, 1.0)?;
    let sources = [
        (&short[..], 28.0),
        (&short[..], 28.0),
        (&pieces[..], refill),
    ];
    let simulated = simulate_delays(&sources, 4_000_000);
    assert_close(simulated[0], delays.by_class()[0], 0.01);
    assert_close(simulated[2], delays.by_class()[1], 0.01);
    assert!(delays.by_class()[1] > 1.1 * delays.by_class()[0]);

    let measured = [
        (0.1, simulated[0]),
        (0.1, simulated[1]),
        (0.4, simulated[2]),
    ];
    assert_close(
        MeanDelays::from_classes(&measured)?.overall(),
        delays.overall(),
        0.01,
    );
    Ok(())
}

#[test]
fn a_burst_slower_than_the_link_is_refused() -> Result<(), Error> {
    let slow = BurstSource::new(&Law::constant(20.0)?, 0.008, 0.1)?;
    let refusal = MeanDelays::of_bursts(&[(slow, 100)], 1.0)
        .unwrap_err()
        .to_string();
    assert!(refusal.contains("rate of a burst (0.1)"), "{refusal}");
    Ok(())
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn eq_31_is_eq_28_for_the_extremal_patterns(
        classes in vec((bucket(), 1..30_u64), 1..4),
    ) {
        let (mut buckets, mut bursts) = (Vec::new(), Vec::new());
        for &(bucket, count) in &classes {
            let rate = bucket.mean_rate() / (count as f64 * classes.len() as f64);
            let bucket = LeakyBucket::new(bucket.burst(), rate, bucket.peak_rate())?;
            let pieces = ExtremalPattern::worst(&bucket, 1.0)?.pieces();
            buckets.push(bucket.times(count));
            bursts.push((BurstSource::shaped(&pieces, rate)?, count));
        }
        let link = RegulatedQueue::new(&buckets, 1.0)?;
        let eq_31 = link.conjectured_mean_delay()?;
        assert_close(MeanDelays::of_bursts(&bursts, 1.0)?.overall(), eq_31, 1e-9);
        prop_assert!(eq_31 <= link.conjectured_mean_delay_without_peaks() * (1.0 + 1e-12));
        prop_assert!(link.conjectured_mean_delay_without_peaks() < link.poisson_mean_delay());
    }
}
