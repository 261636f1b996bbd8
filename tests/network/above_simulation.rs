//! No bound lies under its simulation.

use proptest::prelude::*;
use tailbound::{Error, Estimate, Simulator};

use crate::cases::{self, wide_interval};
use crate::common::seeded;

const HORIZON: f64 = 2e4;
const PROBABILITIES: [f64; 3] = [0.5, 0.1, 0.01];

/// Compares at 0 and where the bound meets each probability, which is where it is closest.
fn assert_above(
    level_for: impl Fn(f64) -> Result<f64, Error>,
    upper: impl Fn(f64) -> Result<f64, Error>,
    simulate: impl Fn(&[f64]) -> Result<Vec<Estimate>, Error>,
) -> Result<(), TestCaseError> {
    let mut levels = vec![0.0];
    for probability in PROBABILITIES {
        let level = level_for(probability)?;
        prop_assert!(upper(level)? <= probability, "{level} misses {probability}");
        levels.push(level);
    }
    let estimates = match simulate(&levels) {
        Err(Error::LimitExceeded { .. }) => return Err(TestCaseError::reject("slow to warm up")),
        estimates => estimates?,
    };
    for (&level, estimate) in levels.iter().zip(estimates) {
        let bound = upper(level)?;
        prop_assert!(
            wide_interval(&estimate).0 <= bound,
            "{estimate} is over {bound:e}"
        );
        prop_assert!(
            bound > 0.0 || estimate.value() < 1e-9,
            "{estimate} is not 0"
        );
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(28))]

    #[test]
    fn on_a_shared_link(case in cases::link(), scheduler in cases::scheduler()) {
        let link = case.link(scheduler);
        let simulator = Simulator::new(&link).threads(1);
        assert_above(
            |probability| link.delay_for(probability),
            |delay| link.delay_upper(delay),
            |delays| simulator.delay_tail(delays, HORIZON),
        )?;
        assert_above(
            |probability| link.buffer_for(probability),
            |level| link.backlog_upper(level),
            |levels| simulator.backlog_tail(levels, HORIZON),
        )?;
    }
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn along_a_path(case in cases::path()) {
        let path = case.tandem();
        let simulator = Simulator::new(&path).threads(1);
        assert_above(
            |probability| path.delay_for(probability),
            |delay| path.delay_upper(delay),
            |delays| simulator.delay_tail(delays, HORIZON),
        )?;
        assert_above(
            |probability| path.buffer_for(probability),
            |level| path.backlog_upper(level),
            |levels| simulator.backlog_tail(levels, HORIZON),
        )?;
    }
}
