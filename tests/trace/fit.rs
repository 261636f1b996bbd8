use std::ops::RangeInclusive;

use tailbound::{ArrivalModel, Error, FitWarning, FittedModel, Method, Target, Trace};

use crate::traffic::Kind;

/// Buffers in mean slots, with probabilities. The fit tries its candidates at the first three,
/// and never at the last two.
const TARGETS: [(f64, f64); 5] = [
    (1.0, 0.01),
    (10.0, 0.01),
    (100.0, 0.01),
    (5.0, 0.03),
    (50.0, 0.005),
];
const GOOD_RATIOS: RangeInclusive<f64> = 0.9..=1.25;

/// The capacity from the model's distribution over the replay's.
fn ratio(
    trace: &Trace,
    fitted: &FittedModel,
    (mean_slots, probability): (f64, f64),
) -> Result<f64, Error> {
    let buffer = mean_slots * trace.mean_rate();
    let target = Target::backlog(buffer, probability)?.using(Method::Distribution);
    Ok(target.capacity_for(fitted)? / trace.replay_capacity(buffer, probability)?)
}

fn assert_same_mean(trace: &Trace, fitted: &FittedModel) {
    let (found, expected) = (fitted.mean_rate(), trace.mean_rate());
    assert!(
        (found - expected).abs() <= 1e-10 * expected,
        "{found} for {trace:?}"
    );
}

fn assert_sizes_like_the_replay(kind: Kind) -> Result<(), Error> {
    let trace = Trace::from_amounts(kind.generate(4000, 1))?;
    let fitted = trace.fit()?;
    assert_same_mean(&trace, &fitted);
    for &(mean_slots, probability) in &TARGETS[..3] {
        let ratio = ratio(&trace, &fitted, (mean_slots, probability))?;
        assert!(GOOD_RATIOS.contains(&ratio), "{ratio} at {mean_slots}");

        let buffer = mean_slots * trace.mean_rate();
        let mut reported = fitted.comparisons().iter();
        let reported =
            reported.find(|row| row.buffer() == buffer && row.probability() == probability);
        let reported = reported.expect("round buffers are compared").ratio();
        assert!(
            (reported / ratio - 1.0).abs() < 0.06,
            "{reported} for {ratio}"
        );
    }
    Ok(())
}

#[test]
fn long_range_dependent_traffic_sizes_like_its_replay() -> Result<(), Error> {
    assert_sizes_like_the_replay(Kind::LongRange)
}

#[test]
fn periodic_traffic_sizes_like_its_replay() -> Result<(), Error> {
    assert_sizes_like_the_replay(Kind::Periodic)
}

#[test]
fn daily_traffic_sizes_like_its_replay() -> Result<(), Error> {
    assert_sizes_like_the_replay(Kind::Daily)
}

#[test]
fn ethernet_like_traffic_sizes_like_its_replay() -> Result<(), Error> {
    assert_sizes_like_the_replay(Kind::Ethernet)
}

/// Prints the table of accuracy in `docs/traces.md`. A trace with hardly more busy slots than may
/// overflow is the known miss, and its fit must say so.
#[test]
#[ignore = "takes minutes"]
fn every_kind_sizes_like_its_replay() -> Result<(), Error> {
    let mut misses = Vec::new();
    for kind in Kind::ALL {
        let mut ranges = TARGETS.map(|_| (f64::MAX, 0.0_f64));
        for (seed, slots) in (1000..).zip([1000, 4000, 4000, 10_000, 20_000, 100_000]) {
            let trace = Trace::from_amounts(kind.generate(slots, seed))?;
            let fitted = trace.fit()?;
            let busy_slots = trace
                .amounts()
                .iter()
                .filter(|&&amount| amount > 0.0)
                .count();
            let excused = busy_slots < 20 && !fitted.warnings(0.01)?.is_empty();
            for (index, (low, high)) in ranges.iter_mut().enumerate() {
                let found = ratio(&trace, &fitted, TARGETS[index]);
                if let Ok(ratio) = found {
                    (*low, *high) = (low.min(ratio), high.max(ratio));
                }
                if !found
                    .as_ref()
                    .is_ok_and(|ratio| index >= 3 || excused || GOOD_RATIOS.contains(ratio))
                {
                    misses.push((kind, slots, seed, TARGETS[index], found));
                }
            }
        }
        let cells = ranges.map(|(low, high)| format!("{low:.2} to {high:.2}"));
        println!("| {kind:?} | {} |", cells.join(" | "));
    }
    assert!(misses.is_empty(), "{misses:#?}");
    Ok(())
}

#[test]
fn independent_slots_need_one_state() -> Result<(), Error> {
    let trace = Trace::from_amounts(Kind::Sparse.generate(200_000, 0))?;
    assert_eq!(trace.fit()?.model().stationary(), [1.0]);
    Ok(())
}

#[test]
fn odd_traces_keep_their_mean_and_peak() -> Result<(), Error> {
    let lone_burst = (0..3000).map(|slot| f64::from(slot == 1234)).collect();
    for amounts in [
        vec![0.0; 10],
        vec![7.0],
        vec![0.1; 1000],
        vec![0.0, 5.0],
        vec![1e100, 0.0, 3e99],
        vec![1e-90, 0.0, 3e-91],
        vec![1.0, 5e-324, 1e-200],
        lone_burst,
    ] {
        let trace = Trace::from_amounts(amounts)?;
        let fitted = trace.fit()?;
        assert_same_mean(&trace, &fitted);
        assert!((fitted.peak_rate() - trace.peak_rate()).abs() <= 1e-12 * trace.peak_rate());
        assert!(
            fitted
                .comparisons()
                .iter()
                .all(|row| row.ratio().is_finite())
        );
    }
    for extreme in [5e-324, 1e300] {
        let refusal = Trace::from_amounts([extreme, 0.0, 0.0])?.fit().unwrap_err();
        assert!(refusal.to_string().contains("change units"), "{refusal}");
    }
    Ok(())
}

#[test]
fn a_change_of_unit_only_rescales_the_model() -> Result<(), Error> {
    let amounts = Kind::Video.generate(2000, 0);
    let fit = |unit: f64| Trace::from_amounts(amounts.iter().map(|amount| amount * unit))?.fit();
    let (bytes, bits) = (fit(1.0)?, fit(8.0)?);
    assert_eq!(bytes.model().stationary(), bits.model().stationary());
    assert!((bits.log_eigenvalue(0.001)? / bytes.log_eigenvalue(0.008)? - 1.0).abs() < 1e-9);
    Ok(())
}

#[test]
fn a_short_trace_is_warned_of_for_small_probabilities_only() -> Result<(), Error> {
    let fitted = Trace::from_amounts((0..2000).map(|slot| slot % 4))?.fit()?;
    assert_eq!(fitted.warnings(0.01)?, []);
    let warnings = fitted.warnings(1e-6)?;
    assert!(
        matches!(
            warnings[..],
            [FitWarning::TooShort {
                slots: 2000,
                needed_slots: 10_000_000,
                ..
            }]
        ),
        "{warnings:?}"
    );
    assert!(matches!(
        fitted.warnings(f64::NAN),
        Err(Error::InvalidInput { .. })
    ));
    Ok(())
}

#[test]
fn steps_and_ramps_are_not_stationary_but_cycles_are() -> Result<(), Error> {
    let noise = Kind::HeavyTailed.generate(3200, 0);
    let shift = |level: fn(usize) -> f64| {
        let amounts = noise
            .iter()
            .enumerate()
            .map(|(slot, noise)| level(slot) * noise.min(3.0));
        let warnings = Trace::from_amounts(amounts)?.fit()?.warnings(0.1)?;
        Ok::<_, Error>(warnings.into_iter().find_map(|warning| match warning {
            FitWarning::NotStationary { slot, .. } => Some(slot),
            _ => None,
        }))
    };
    assert_eq!(
        shift(|slot| if slot < 2000 { 1.0 } else { 3.0 })?,
        Some(2000)
    );
    assert!(shift(|slot| 3200.0 - slot as f64)?.is_some());
    assert_eq!(shift(|slot| (slot % 500) as f64)?, None);
    Ok(())
}

#[test]
fn a_cycle_too_long_for_the_chain_is_reported_as_a_poor_fit() -> Result<(), Error> {
    // The replay lets each spike overflow for three slots of its 300. The chain's spikes come
    // unevenly, so it can allow only two.
    let trace = Trace::from_amounts((0..30_000).map(|slot| u8::from(slot % 300 == 0)))?;
    let warnings = trace.fit()?.warnings(0.01)?;
    assert!(
        matches!(warnings[..], [FitWarning::PoorFit { .. }]),
        "{warnings:?}"
    );
    Ok(())
}

#[test]
fn a_tie_with_the_probability_is_reported() -> Result<(), Error> {
    // At half of the excess, each spike overflows in one slot of ten. Fewer takes all of it.
    let trace = Trace::from_amounts((0..2000).map(|slot| u8::from(slot % 10 == 0)))?;
    let warnings = trace.fit()?.warnings(0.1)?;
    assert!(
        matches!(warnings[..], [FitWarning::PoorFit { comparison, .. }] if (comparison.ratio() - 2.0).abs() < 0.01),
        "{warnings:?}"
    );
    Ok(())
}
