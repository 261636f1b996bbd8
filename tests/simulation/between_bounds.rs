//! Simulation lies between the bounds, for random models of every kind.

use proptest::prelude::*;
use tailbound::models::ConstantRate;
use tailbound::{ArrivalModel, Error, Estimate, Queue, Simulator};

use crate::common::seeded;
use crate::common::strategies::{self, Recipe};

/// The interval at twice its width, so that chance does not fail the test.
fn overlaps(estimate: &Estimate, lower: f64, upper: f64) -> bool {
    let ((low, high), value) = (estimate.interval(), estimate.value());
    2.0 * low - value <= upper && lower <= 2.0 * high - value
}

fn check(queue: &Queue<impl ArrivalModel, impl ArrivalModel>) -> Result<(), TestCaseError> {
    const HORIZON: f64 = 2e4;
    let bounds = queue.bounds()?;
    let simulator = Simulator::new(queue).threads(1);
    let levels = [0.0, bounds.buffer_for(0.3)?, bounds.buffer_for(0.03)?];
    let tails = match simulator.tail(&levels, HORIZON) {
        Err(Error::LimitExceeded { .. }) => {
            return Err(TestCaseError::reject("too slow to warm up"));
        }
        tails => tails?,
    };
    for (estimate, level) in tails.iter().zip(levels) {
        prop_assert!(
            overlaps(estimate, bounds.lower(level), bounds.upper(level)),
            "{estimate}, {bounds:?}"
        );
    }
    let mean = simulator.mean_backlog(HORIZON)?;
    prop_assert!(
        overlaps(
            &mean,
            bounds.mean_backlog_lower(),
            bounds.mean_backlog_upper()
        ),
        "{mean}, {bounds:?}"
    );
    if let Ok(upper) = bounds.loss_ratio_upper(levels[1]) {
        let loss = simulator.loss_ratio(levels[1], HORIZON)?;
        prop_assert!(overlaps(&loss, 0.0, upper), "{loss} over {upper}");
    }
    let level = bounds.buffer_for(1e-6)?;
    match simulator.budget(300_000).rare_tail(level, 0.05) {
        Err(Error::Unsupported { .. } | Error::LimitExceeded { .. }) => {}
        rare => {
            let rare = rare?;
            prop_assert!(
                overlaps(&rare, bounds.lower(level), bounds.upper(level)),
                "{rare}, {bounds:?}"
            );
        }
    }
    Ok(())
}

fn same_clock() -> impl Strategy<Value = (Recipe, Recipe)> {
    let pairs = prop_oneof![
        (strategies::slotted(), strategies::slotted()),
        (strategies::continuous(), strategies::continuous())
    ];
    pairs.prop_filter("a regulated server has no bound", |pair| {
        !pair.1.has(|part| matches!(part, Recipe::Bucket(..)))
    })
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn at_a_constant_capacity(recipe in strategies::model(), load in 0.3..0.9) {
        let model = recipe.build();
        check(&Queue::with_server(&model, ConstantRate::new(model.mean_rate() / load)?)?)?;
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn at_a_random_server((traffic, service) in same_clock(), load in 0.3..0.8_f64) {
        let (traffic, service) = (traffic.build(), service.build());
        let servers = (traffic.mean_rate() / load / service.mean_rate()).ceil() as u64;
        check(&Queue::with_server(traffic, service.times(servers))?)?;
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    /// These mostly have a large prefactor, and so are bounded piece by piece.
    #[test]
    fn with_many_sources(
        source in prop_oneof![3 => strategies::chain(), 1 => strategies::fluid()],
        count in 6..60_u64,
        load in 0.6..0.95,
    ) {
        let model = source.build().times(count);
        check(&Queue::new(&model, model.mean_rate() / load)?)?;
    }
}
