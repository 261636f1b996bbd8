//! Any number, given to any function, brings a sane answer or an error.

use proptest::prelude::*;
use proptest::sample::select;
use tailbound::{ArrivalModel, Trace};

use crate::common::seeded;

const ODD: [f64; 12] = [
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    -1.0,
    -0.0,
    0.0,
    5e-324,
    1e-100,
    1.0,
    1e100,
    1e300,
    f64::MAX,
];

fn number() -> impl Strategy<Value = f64> {
    prop_oneof![select(&ODD[..]), 0.0..1.0, 0.0..100.0]
}

fn is_amount(value: f64) -> bool {
    value.is_finite() && value >= 0.0
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn events_keep_their_total(events in prop::collection::vec((number(), number()), 0..4), slot in number()) {
        if let Ok(trace) = Trace::from_events(events.clone(), slot) {
            prop_assert!(events.iter().all(|&(time, amount)| time.is_finite() && is_amount(amount)));
            let total: f64 = events.iter().map(|event| event.1).sum();
            prop_assert!((trace.amounts().iter().sum::<f64>() - total).abs() <= 1e-12 * total);
        }
    }

    #[test]
    fn replays_stay_finite(amounts in prop::collection::vec(number(), 0..5), [capacity, level, probability] in [number(), number(), number()]) {
        let Ok(trace) = Trace::from_amounts(amounts) else { return Ok(()) };
        prop_assert!(is_amount(trace.mean_rate()) && trace.mean_rate() <= trace.peak_rate());
        if let Ok(needed) = trace.replay_capacity(level, probability) {
            prop_assert!(is_amount(needed) && needed >= trace.mean_rate());
        }
        if let Ok(replay) = trace.replay(capacity) {
            prop_assert!(is_amount(replay.mean()) && (0.0..=1.0).contains(&replay.tail(level)));
            prop_assert!(replay.buffer_for(probability).map_or(true, is_amount));
        }
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn fits_keep_the_mean(amounts in prop::collection::vec(number(), 1..6), probability in number()) {
        let Ok(trace) = Trace::from_amounts(amounts) else { return Ok(()) };
        let Ok(fitted) = trace.fit() else {
            prop_assert!(!(1e-80..=1e100).contains(&trace.peak_rate()));
            return Ok(());
        };
        prop_assert!((fitted.mean_rate() - trace.mean_rate()).abs() <= 1e-10 * trace.mean_rate());
        prop_assert!(fitted.comparisons().iter().all(|row| is_amount(row.ratio())));
        let warned = fitted.warnings(probability).is_ok_and(|warnings| !warnings.is_empty());
        prop_assert_eq!(warned, probability > 0.0 && probability < 1.0);
    }
}

#[cfg(feature = "csv")]
proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn reading_options_lose_no_traffic(slot in number(), unit in number(), separator in prop_oneof![Just(','), any::<char>()]) {
        let reader = tailbound::csv::Reader::new().slot_length(slot).time_unit(unit).separator(separator);
        if let Ok((trace, _)) = reader.read(&b"time,bytes\n0,1\n1,2\n2.5,4\n"[..]) {
            prop_assert_eq!(trace.amounts().iter().sum::<f64>(), 7.0);
        }
    }
}
