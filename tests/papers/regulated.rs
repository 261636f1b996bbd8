//! Guillemin, Likhanov, Mazumdar and Rosenberg: worst cases, Theorem 1 and the conjecture.

use proptest::collection::vec;
use proptest::prelude::*;
use tailbound::models::{Copies, LeakyBucket};
use tailbound::regulated::{self, ExtremalPattern, RegulatedQueue};
use tailbound::{ArrivalModel, Error, Queue, Simulator};

use crate::common::{assert_close, seeded};
use crate::{assert_finds, assert_prints_as};

const NO_PEAK: f64 = f64::INFINITY;

fn alone(bucket: LeakyBucket, capacity: f64) -> Result<RegulatedQueue, Error> {
    RegulatedQueue::new(&[bucket.times(1)], capacity)
}

/// A bucket whose rate is under 1 and whose peak is over it.
pub fn bucket() -> impl Strategy<Value = LeakyBucket> + Clone {
    let peak = prop_oneof![1 => Just(NO_PEAK), 3 => 1.05..8.0];
    (0.5..50.0, 0.02..0.95, peak)
        .prop_map(|(burst, rate, peak)| LeakyBucket::new(burst, rate, peak).unwrap())
}

/// Up to three classes with a total rate under 1, and peaks on either side of it.
fn classes() -> impl Strategy<Value = Vec<Copies<LeakyBucket>>> {
    let peak = prop_oneof![1 => Just(NO_PEAK), 3 => 1.5..30.0];
    let class = (1.0..20.0, 0.05..0.3, peak, 1..12_u64).prop_map(|(burst, rate, peak, count)| {
        let rate: f64 = rate / count as f64;
        LeakyBucket::new(burst, rate, rate * peak)
            .unwrap()
            .times(count)
    });
    vec(class, 1..4)
}

#[test]
fn one_source_has_the_printed_closed_forms() -> Result<(), Error> {
    let (sigma, rho, pi, c) = (20.0, 0.9, 4.0, 1.5);
    let bucket = LeakyBucket::new(sigma, rho, pi)?;
    let (link, worst) = (alone(bucket, c)?, ExtremalPattern::worst(&bucket, c)?);
    assert_close(
        link.worst_case_backlog(),
        sigma * (pi - c) / (pi - rho),
        1e-14,
    );
    assert_close(
        link.worst_case_delay(),
        sigma * (pi - c) / (pi - rho) / c,
        1e-14,
    );
    assert_close(link.longest_busy_period(), sigma / (c - rho), 1e-14);

    let theorem_1 = sigma / rho * (1.0 - (pi * (c - rho) / (c * (pi - rho))).sqrt());
    assert_close(link.pathwise_mean_delay_upper(), theorem_1, 1e-14);
    assert_close(worst.mean_delay(), theorem_1, 1e-14);
    let eq_16 = sigma * (pi / ((pi - rho) * (c - rho) * c)).sqrt();
    assert_close(worst.busy_period(), eq_16, 1e-14);
    let longest = ExtremalPattern::new(&bucket, c, link.longest_busy_period())?;
    assert_close(
        longest.mean_delay(),
        sigma * (pi - c) / (2.0 * c * (pi - rho)),
        1e-13,
    );

    let eq_29 = sigma * (pi - c) / (2.0 * c * ((c - rho) * (pi - rho)).sqrt()) * (c / pi).sqrt();
    assert_close(link.conjectured_mean_delay()?, eq_29, 1e-14);
    let eq_30 = sigma / (2.0 * (c * (c - rho)).sqrt());
    assert_close(link.conjectured_mean_delay_without_peaks(), eq_30, 1e-14);

    let unlimited = alone(LeakyBucket::new(sigma, rho, NO_PEAK)?, c)?;
    let eq_19 = sigma / rho * (1.0 - ((c - rho) / c).sqrt());
    assert_close(unlimited.pathwise_mean_delay_upper(), eq_19, 1e-14);
    assert_close(unlimited.conjectured_mean_delay()?, eq_30, 1e-14);
    Ok(())
}

#[test]
fn at_a_tiny_load_the_mean_delay_is_half_a_burst() -> Result<(), Error> {
    let bucket = LeakyBucket::new(20.0, 1e-30, NO_PEAK)?;
    assert_close(alone(bucket, 2.0)?.pathwise_mean_delay_upper(), 5.0, 1e-14);
    assert_close(
        ExtremalPattern::worst(&bucket, 2.0)?.mean_delay(),
        5.0,
        1e-14,
    );
    Ok(())
}

#[test]
fn simulating_the_extremal_pattern_attains_theorem_1() -> Result<(), Error> {
    for (rate, peak) in [(0.3, 1.5), (0.8, 4.0), (0.8, NO_PEAK)] {
        let bucket = LeakyBucket::new(20.0, rate, peak)?;
        let bound = alone(bucket, 1.0)?.pathwise_mean_delay_upper();
        let simulate = |source| Simulator::new(&Queue::new(source, 1.0)?).mean_delay(4e6);
        let worst = ExtremalPattern::worst(&bucket, 1.0)?;
        assert_finds(&simulate(worst.source())?, bound, 2e-3);
        for share in [0.2, 0.8, 1.05] {
            let other = ExtremalPattern::new(&bucket, 1.0, share * worst.busy_period())?;
            assert_finds(&simulate(other.source())?, other.mean_delay(), 2e-3);
        }
        // Plain on-off traffic is not the worst.
        assert!(simulate(bucket)?.interval().1 < bound);
    }
    Ok(())
}

#[test]
fn slow_peaks_are_outside_the_conjecture_but_inside_the_proof() -> Result<(), Error> {
    let (sigma, rho, pi): (f64, f64, f64) = (20.0, 0.008, 0.1);
    let printed = 0.5 * sigma * ((1.0 - rho / pi) * (1.0 - rho)).sqrt() * (5.0 - 1.0 / (pi - rho));
    assert_prints_as(printed, "-56");

    let link = RegulatedQueue::new(&[LeakyBucket::new(sigma, rho, pi)?.times(100)], 1.0)?;
    let refusal = link.conjectured_mean_delay().unwrap_err().to_string();
    assert!(refusal.contains("peak rate (0.1)"), "{refusal}");
    let simulated = Simulator::new(link.queue()).mean_delay(2e7)?;
    assert_close(simulated.value(), 14.0, 0.15);
    assert!(simulated.interval().1 < link.mean_delay_upper()?);
    assert!(link.mean_delay_upper()? < 2.0 * link.poisson_mean_delay());
    Ok(())
}

#[test]
fn many_small_sources_tend_to_pollaczek_khinchine() -> Result<(), Error> {
    // Batches of 20 and of 45 come at the rates ρ/σ, and wait Σ λσ²/2(1 − ρ) in M/G/1.
    let wait = (0.4 / 20.0 * 400.0 + 0.4 / 45.0 * 2025.0) / (2.0 * 0.2);
    for half in [10, 1000, 1_000_000] {
        let class = |burst| Ok(LeakyBucket::new(burst, 0.4 / half as f64, NO_PEAK)?.times(half));
        let link = RegulatedQueue::new(&[class(20.0)?, class(45.0)?], 1.0)?;
        assert_close(0.8 * link.poisson_mean_delay(), wait, 1e-12);
        assert_close(
            0.8 * link.conjectured_mean_delay()?,
            wait,
            0.25 / half as f64,
        );
    }
    Ok(())
}

#[test]
fn the_proved_mean_delay_holds_for_harsh_independent_sources() -> Result<(), Error> {
    // Near load 1 a pair comes closest to the bound, and at any load many come within half of it.
    for (sources, load, within) in [(2, 0.99, 2.5), (5, 0.9, 3.0), (200, 0.3, 2.1)] {
        let bucket = LeakyBucket::new(20.0, load / sources as f64, NO_PEAK)?;
        // The others leave one source this much on average.
        let worst = ExtremalPattern::worst(&bucket, 1.0 - load + bucket.mean_rate())?;
        let link = RegulatedQueue::new(&[worst.source().times(sources)], 1.0)?;
        let simulated = Simulator::new(link.queue()).mean_delay(1e7)?;
        let bound = link.mean_delay_upper()?;
        assert!(
            simulated.interval().1 < bound,
            "{simulated} against {bound}"
        );
        assert!(
            bound < within * simulated.value(),
            "{simulated} against {bound}"
        );
    }
    Ok(())
}

#[test]
fn with_low_peaks_the_tail_bound_gives_the_capacity() -> Result<(), Error> {
    let classes = [LeakyBucket::new(20.0, 0.008, 0.016)?.times(100)];
    let capacity = regulated::capacity_for_mean_delay(&classes, 1.0)?;
    let link = RegulatedQueue::new(&classes, capacity)?;
    assert!(link.queue().bounds()?.mean_delay_upper() <= 1.0);
    assert!(
        link.pathwise_mean_delay_upper()
            .min(link.poisson_mean_delay())
            > 10.0
    );
    Ok(())
}

/// Polices `(rate, duration)` demands with the bucket, in small steps, and serves them at rate 1.
fn policed_mean_delay(bucket: &LeakyBucket, demands: &[(f64, f64)]) -> f64 {
    let (mut tokens, mut backlog) = (bucket.burst(), 0.0);
    let (mut sent, mut area) = (0.0, 0.0);
    for &(wanted, duration) in demands {
        let step = duration * bucket.burst() / 50.0;
        for _ in 0..50 {
            let allowed = tokens + bucket.mean_rate() * step;
            let amount = allowed.min(wanted.min(bucket.peak_rate()) * step);
            tokens = (allowed - amount).min(bucket.burst());
            let next: f64 = backlog + amount - step;
            let busy = if next < 0.0 {
                backlog / (backlog - next)
            } else {
                1.0
            };
            area += 0.5 * (backlog + next.max(0.0)) * busy * step;
            (sent, backlog) = (sent + amount, next.max(0.0));
        }
    }
    (area + 0.5 * backlog * backlog) / sent
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn the_pattern_s_delay_is_eq_15(bucket in bucket(), share in 0.01..=1.0) {
        let (sigma, rho, pi) = (bucket.burst(), bucket.mean_rate(), bucket.peak_rate());
        let tau: f64 = share * sigma / (1.0 - rho);
        let opening = sigma / (1.0 - rho / pi);
        let eq_15 = if tau <= opening {
            0.5 * (1.0 - 1.0 / pi) * tau
        } else {
            (2.0 * sigma + (rho - 1.0) * tau - sigma * opening / tau) / (2.0 * rho)
        };
        let pattern = ExtremalPattern::new(&bucket, 1.0, tau)?;
        assert_close(pattern.mean_delay(), eq_15, 1e-11);
        assert_close(
            pattern.pieces().iter().map(|piece| piece.amount()).sum(),
            tau,
            1e-12,
        );
        prop_assert!(eq_15 <= alone(bucket, 1.0)?.pathwise_mean_delay_upper() * (1.0 + 1e-11));
        for time in [0.1, 0.4, 0.7, 0.95].map(|part| part * tau) {
            let sent = (pi * time).min(sigma + rho * time).min(tau);
            assert_close(pattern.backlog(time), sent - time, 1e-9);
        }
    }

    #[test]
    fn conforming_traffic_never_exceeds_theorem_1(
        bucket in bucket(),
        demands in vec((prop_oneof![Just(0.0), Just(1e6), 0.0..3.0], 0.01..3.0), 0..6),
        opening in 0.01..4.0,
    ) {
        let demands = [&[(1e6, opening)], &demands[..]].concat();
        let bound = alone(bucket, 1.0)?.pathwise_mean_delay_upper();
        prop_assert!(policed_mean_delay(&bucket, &demands) <= bound * (1.0 + 1e-9));
    }

    #[test]
    fn the_worst_cases_are_those_of_greedy_sources(classes in classes()) {
        let link = RegulatedQueue::new(&classes, 1.0)?;
        let backlog = |time: f64| {
            let sent = |class: &Copies<LeakyBucket>| {
                let burst = class.count() as f64 * class.model().burst();
                (class.peak_rate() * time).min(burst + class.mean_rate() * time)
            };
            classes.iter().map(sent).sum::<f64>() - time
        };
        let bend = |class: &Copies<LeakyBucket>| {
            let bucket = class.model();
            backlog((bucket.burst() / (bucket.peak_rate() - bucket.mean_rate())).max(1e-300))
        };
        let greatest = classes.iter().map(bend).fold(0.0, f64::max);
        assert_close(link.worst_case_backlog(), greatest, 1e-9);
        let end = link.longest_busy_period();
        prop_assert_eq!(end > 0.0, greatest > 0.0);
        prop_assert!(
            end == 0.0 || (backlog(0.999_999 * end) > 0.0 && backlog(1.000_001 * end) < 0.0)
        );
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn no_proved_bound_falls_under_what_one_source_attains(bucket in bucket()) {
        let attained = ExtremalPattern::worst(&bucket, 1.0)?.mean_delay();
        assert_close(alone(bucket, 1.0)?.mean_delay_upper()?, attained, 1e-12);
    }

    #[test]
    fn simulated_sources_never_exceed_the_proved_mean_delay(classes in classes()) {
        let link = RegulatedQueue::new(&classes, 1.0)?;
        let simulated = Simulator::new(link.queue()).mean_delay(2e5)?;
        prop_assert!(simulated.interval().0 <= link.mean_delay_upper()?);
        prop_assert!(link.mean_delay_upper()? <= link.pathwise_mean_delay_upper());
    }

    #[test]
    fn each_capacity_is_the_least_that_meets_its_target(classes in classes(), delay in 0.5..200.0) {
        let at = |capacity| RegulatedQueue::new(&classes, capacity);
        let proved = regulated::capacity_for_mean_delay(&classes, delay)?;
        prop_assert!(at(proved)?.mean_delay_upper()? <= delay);
        if let Ok(smaller) = at(0.99 * proved) {
            prop_assert!(smaller.mean_delay_upper()? > delay);
        }
        let conjectured = regulated::conjectured_capacity_for_mean_delay(&classes, delay)?;
        assert_close(
            at(conjectured)?.conjectured_mean_delay_without_peaks(),
            delay,
            1e-8,
        );
    }
}
