//! Traces, their replays and their fitted models.

use tailbound::models::AnyModel;
use tailbound::{ArrivalModel, Error, FitWarning, FittedModel, Replay, Target, Trace};

use crate::common::assert_close;
use crate::support::{assert_survives, for_each_damaged, sample};

#[test]
fn a_trace_and_all_that_comes_of_it_survive() -> Result<(), Error> {
    let amount = |slot: u32| (f64::from(slot * slot % 7) / 3.0 + 1.0) * f64::from(1 + slot / 40);
    let trace = Trace::from_events(
        (0..80).map(|slot| (f64::from(slot) / 3.0, amount(slot))),
        1.0 / 3.0,
    )?;
    let fitted = trace.fit()?;
    let warnings = fitted.warnings(1e-3)?;
    assert!(warnings.len() >= 2, "it is short, and it steps up");

    assert_eq!(fitted.slot_length(), Some(1.0 / 3.0));
    assert_survives(&trace);
    assert_survives(&trace.replay(3.3)?);
    assert_survives(&fitted);
    assert_survives(&fitted.comparisons().to_vec());
    assert_survives(&warnings);
    assert_survives(&Trace::from_amounts([0])?.fit()?);
    Ok(())
}

#[test]
fn the_samples_load() -> Result<(), Error> {
    let (trace, replay): (Trace, Replay) = sample("trace");
    assert_eq!(
        trace,
        Trace::from_events([(0.0, 6.0), (1.5, 0.1 + 0.2)], 0.5)?
    );
    assert_eq!(replay, trace.replay(2.5)?);

    let (fitted, warnings): (FittedModel, Vec<FitWarning>) = sample("fitted_model");
    assert_close(fitted.mean_rate(), 0.8 * 0.5 + 0.2 * 8.0, 1e-14);
    assert_eq!(fitted.comparisons()[0].ratio(), 1.5);
    assert_eq!(fitted.slot_length(), Some(0.25));
    assert_eq!(
        AnyModel::from(fitted.clone()),
        fitted.model().clone().into()
    );
    assert_eq!(fitted.warnings(0.01)?, warnings);
    Ok(())
}

#[test]
fn damaged_samples_are_refused_or_still_make_sense() {
    for_each_damaged("trace", |(trace, replay): (Trace, Replay)| {
        assert!(trace.mean_rate() >= 0.0 && trace.peak_rate().is_finite());
        assert!(trace.slot_length().is_none_or(|length| length > 0.0));
        assert!(replay.buffer_for(0.5).unwrap() >= 0.0 && replay.mean().is_finite());
    });
    for_each_damaged(
        "fitted_model",
        |(fitted, warnings): (FittedModel, Vec<FitWarning>)| {
            let capacity = Target::backlog(10.0, 0.01).unwrap().capacity_for(&fitted);
            assert!(capacity.unwrap() >= fitted.mean_rate());
            let shown = format!("{fitted} {:?} {warnings:?}", fitted.warnings(0.01).unwrap());
            assert!(!shown.contains("NaN") && !shown.contains("inf"), "{shown}");
        },
    );
}
