use std::iter;

use proptest::prelude::*;
use tailbound::{Error, Trace};

fn message<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
    result.unwrap_err().to_string()
}

#[test]
fn amounts_of_any_numeric_type_give_one_trace() -> Result<(), Error> {
    let trace = Trace::from_amounts([3.0, 0.0, 6.0])?;
    assert_eq!((trace.mean_rate(), trace.peak_rate()), (3.0, 6.0));
    assert_eq!(trace, Trace::from_amounts([3_u8, 0, 6])?);
    assert_eq!(trace, Trace::from_amounts(vec![3_i128, 0, 6])?);
    assert_eq!(trace, Trace::from_amounts([3.0_f32, -0.0, 6.0])?);
    Ok(())
}

#[test]
fn bad_amounts_are_named() {
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(message(Trace::from_amounts([1.0, bad])).contains("amount of slot 1"));
        assert!(message(Trace::from_events([(0.0, bad)], 1.0)).contains("amount of event 0"));
        assert!(message(Trace::from_events([(0, 1)], bad)).contains("slot length"));
    }
    assert!(message(Trace::from_events([(f64::NAN, 1)], 1.0)).contains("time of event 0"));
    assert!(message(Trace::from_amounts([0_u8; 0])).contains("no slots"));
    assert!(message(Trace::from_events([(0, 0); 0], 1.0)).contains("no slots"));
    assert!(message(Trace::from_amounts([f64::MAX; 2])).contains("total amount"));
    assert!(message(Trace::from_events([(1.7e9, 1)], 1e-9)).contains("resolved"));
}

#[test]
fn too_many_slots_are_refused_before_they_are_made() {
    for result in [
        Trace::from_amounts(iter::repeat(1)),
        Trace::from_events(iter::repeat((0, 1)), 1.0),
        Trace::from_events([(0.0, 1), (3.2e9, 1)], 1.0),
        Trace::from_events([(-1e308, 1), (1e308, 1)], 1.0),
        Trace::from_events([(0.0, 1), (1.0, 1)], 5e-324),
    ] {
        assert!(
            matches!(result, Err(Error::LimitExceeded { .. })),
            "{result:?}"
        );
    }
}

#[test]
fn events_on_the_edges_of_slots_get_a_slot_each() -> Result<(), Error> {
    for start in [0_u64, 17_000_000_000] {
        let events = (start..start + 1000)
            .rev()
            .map(|tenth| (tenth as f64 / 10.0, 2));
        assert_eq!(Trace::from_events(events, 0.1)?.amounts(), [2.0; 1000]);
    }
    Ok(())
}

#[test]
fn the_backlog_left_at_the_end_carries_into_the_start() -> Result<(), Error> {
    let replay = Trace::from_amounts([0, 0, 0, 0, 9])?.replay(2.0)?;
    assert_eq!(replay.backlogs(), [5.0, 3.0, 1.0, 0.0, 7.0]);
    let tails = [-1.0, 0.0, 3.0, 7.0, f64::INFINITY, f64::NAN].map(|level| replay.tail(level));
    assert_eq!(tails, [1.0, 0.8, 0.4, 0.0, 0.0, 1.0]);
    assert!((replay.mean() - 3.2).abs() < 1e-14);
    assert_eq!(
        [replay.buffer_for(0.4)?, replay.buffer_for(0.39)?],
        [3.0, 5.0]
    );
    Ok(())
}

#[test]
fn bad_capacities_and_targets_are_refused() -> Result<(), Error> {
    let trace = Trace::from_amounts([1, 3])?;
    assert!(matches!(trace.replay(2.0), Err(Error::Unstable { .. })));
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(message(trace.replay(bad)).contains("capacity"));
        assert!(message(trace.replay_capacity(bad, 0.1)).contains("buffer"));
        assert!(message(trace.replay_capacity(1.0, bad)).contains("probability"));
        assert!(message(trace.replay(3.0)?.buffer_for(bad)).contains("probability"));
    }
    Ok(())
}

#[test]
fn extreme_amounts_get_a_capacity_that_replays() -> Result<(), Error> {
    for amounts in [[0.0_f64, 0.0], [5e-324, 0.0], [1e300, 0.0], [0.1, 0.1]] {
        let trace = Trace::from_amounts(amounts)?;
        let capacity = trace.replay_capacity(0.0, 0.1)?;
        assert!(capacity <= amounts[0].next_up());
        assert_eq!(trace.replay(capacity)?.tail(0.0), 0.0);
    }
    Ok(())
}

proptest! {
    #![proptest_config(crate::common::seeded(300))]

    #[test]
    fn replay_is_the_second_of_two_plain_passes(
        amounts in prop::collection::vec(0_i32..50, 1..60),
        spare in 1_i32..20,
    ) {
        let trace = Trace::from_amounts(amounts.clone())?;
        let capacity = trace.mean_rate() as i32 + spare;
        let passes = amounts.iter().chain(&amounts).scan(0, |backlog: &mut i32, amount: &i32| {
            *backlog = (*backlog + amount - capacity).max(0);
            Some(f64::from(*backlog))
        });
        let second: Vec<f64> = passes.skip(amounts.len()).collect();
        let replay = trace.replay(capacity.into())?;
        prop_assert_eq!(replay.backlogs(), second);
    }

    #[test]
    fn the_replay_capacity_is_the_least_that_meets_the_target(
        amounts in prop::collection::vec(0.0..50.0, 1..200),
        buffer in 0.0..100.0,
        probability in 0.001..0.999,
    ) {
        let trace = Trace::from_amounts(amounts)?;
        let capacity = trace.replay_capacity(buffer, probability)?;
        let replay = trace.replay(capacity)?;
        prop_assert!(replay.tail(buffer) <= probability);
        prop_assert!(replay.buffer_for(probability)? <= buffer);
        match trace.replay(capacity * (1.0 - 2e-9)) {
            Ok(slower) => prop_assert!(slower.tail(buffer) > probability),
            Err(error) => prop_assert!(matches!(error, Error::Unstable { .. }), "{}", error),
        }
    }
}
