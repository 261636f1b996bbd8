use tailbound::{ArrivalModel, Error, FitWarning, FittedModel, Method, Target, Trace};

use crate::traffic::Kind;

/// The capacity from the model's distribution over the replay's, at probability 0.01.
fn ratio(trace: &Trace, fitted: &FittedModel, mean_slots: f64) -> Result<f64, Error> {
    let buffer = mean_slots * trace.mean_rate();
    let target = Target::backlog(buffer, 0.01)?.using(Method::Distribution);
    Ok(target.capacity_for(fitted)? / trace.replay_capacity(buffer, 0.01)?)
}

fn assert_same_mean(trace: &Trace, fitted: &FittedModel) {
    let (found, expected) = (fitted.mean_rate(), trace.mean_rate());
    assert!(
        (found - expected).abs() <= 1e-10 * expected,
        "{found} for {trace:?}"
    );
}

fn assert_sizes_like_the_replay(kind: Kind) -> Result<(), Error> {
    let trace = Trace::from_amounts(kind.generate(10_000, 1))?;
    let fitted = trace.fit()?;
    assert_same_mean(&trace, &fitted);
    for mean_slots in [1.0, 10.0, 100.0] {
        let ratio = ratio(&trace, &fitted, mean_slots)?;
        assert!((0.9..=1.25).contains(&ratio), "{ratio} at {mean_slots}");

        let buffer = mean_slots * trace.mean_rate();
        let mut reported = fitted.comparisons().iter();
        let reported = reported.find(|row| row.buffer() == buffer && row.probability() == 0.01);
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

/// Prints the table of accuracy in `docs/traces.md`.
#[test]
#[ignore = "takes minutes"]
fn every_kind_sizes_like_its_replay() -> Result<(), Error> {
    let mut misses = 0;
    for kind in Kind::ALL {
        let mut ranges = [(f64::MAX, 0.0_f64); 3];
        for seed in 0..12 {
            let slots = [4_000, 20_000, 100_000][seed as usize / 4];
            let trace = Trace::from_amounts(kind.generate(slots, seed))?;
            let fitted = trace.fit()?;
            for (mean_slots, range) in [1.0, 10.0, 100.0].into_iter().zip(&mut ranges) {
                let ratio = ratio(&trace, &fitted, mean_slots)?;
                *range = (range.0.min(ratio), range.1.max(ratio));
                misses += usize::from(!(0.9..=1.25).contains(&ratio));
            }
        }
        println!("{kind:?}: {ranges:.2?}");
    }
    assert_eq!(misses, 0);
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
    // The mean rate will do for a buffer that holds one burst, but not for a small chain,
    // whose bursts vary in length and spacing.
    let trace =
        Trace::from_amounts((0..60_000).map(|slot| u8::from(slot % 990 < 1 || slot % 307 < 1)))?;
    let warnings = trace.fit()?.warnings(0.01)?;
    assert!(
        matches!(warnings[..], [FitWarning::PoorFit { .. }]),
        "{warnings:?}"
    );
    Ok(())
}
