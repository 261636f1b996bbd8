//! Random models against the bounds, the queue's own recursion and simulation.

use proptest::collection::vec;
use proptest::prelude::*;
use tailbound::{ArrivalModel, BacklogDistribution, Error, Queue, Simulator};

use crate::common::seeded;
use crate::common::strategies::{self, Recipe, transition};
use crate::oracles::Source;
use crate::{CLOSE, EXACT, assert_close, solved};

/// Irreversible, alternating and periodic chains all come up.
fn whole_amounts() -> impl Strategy<Value = Source> {
    let source = |states| {
        (transition(states), vec(1..8_i64, states)).prop_map(|(matrix, mut amounts)| {
            amounts[0] = 0;
            Source::fixed(matrix, &amounts)
        })
    };
    (2..6_usize).prop_flat_map(source)
}

/// Levels at which the tail is these shares of P(Q > 0), moved off any jump.
fn levels<const N: usize>(backlog: &BacklogDistribution, shares: [f64; N]) -> [f64; N] {
    let busy = backlog.tail(0.0).max(1e-100);
    shares.map(|share| 1.013 * backlog.buffer_for(share * busy).unwrap())
}

/// The clamp makes the first assertion hold. That `relative_error` is small shows that the solver
/// needed no clamp, and so checks the bounds too.
fn assert_between_bounds(queue: &Queue<impl ArrivalModel>, tolerance: f64) {
    let (backlog, bounds) = (solved(queue, tolerance), queue.bounds().unwrap());
    let mut last = 1.0;
    for level in levels(&backlog, [0.99, 0.5, 0.1, 1e-3, 1e-6, 1e-12, 1e-40]) {
        let tail = backlog.tail(level);
        assert!(bounds.lower(level) <= tail && tail <= bounds.upper(level).min(last));
        last = tail;
    }
    let means = bounds.mean_backlog_lower()..=bounds.mean_backlog_upper();
    assert!(means.contains(&backlog.mean()));
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn lattice_chains_lie_between_the_bounds(
        source in whole_amounts(),
        copies in 1..3_u64,
        load in 0.5..0.98_f64,
    ) {
        let model = source.model().times(copies);
        let capacity = (2.0 * model.mean_rate() / load).ceil() / 2.0;
        assert_between_bounds(&Queue::new(model, capacity).unwrap(), EXACT);
    }

    #[test]
    fn fluid_chains_lie_between_the_bounds(
        recipe in strategies::fluid(),
        copies in 1..4_u64,
        load in 0.3..0.999,
    ) {
        let model = recipe.build().times(copies);
        let capacity = model.mean_rate() / load;
        assert_between_bounds(&Queue::new(model, capacity).unwrap(), EXACT);
    }

    #[test]
    fn the_loss_meets_the_recursion(source in whole_amounts(), spare in 1..3_i64, buffer in 0..12_i64) {
        let mean = source.model().mean_rate();
        let capacity = (mean + 0.01) as i64 + spare;
        let queue = Queue::new(source.model(), capacity as f64).unwrap();
        let lost = |slots| source.finite_queue(capacity, buffer, slots).1;
        let loss = queue.loss_ratio(buffer as f64).unwrap().value();
        assert_close(loss, lost(4000) / mean, EXACT);
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn real_valued_chains_lie_between_the_bounds(recipe in strategies::chain(), load in 0.75..0.999) {
        let model = recipe.build();
        let capacity = model.mean_rate() / load;
        assert_between_bounds(&Queue::new(model, capacity).unwrap(), 2.0 * CLOSE);
    }
}

/// Prints the figures for random models in `docs/distribution.md`.
#[test]
#[ignore = "takes minutes"]
fn random_sums_meet_rare_event_simulation() {
    use proptest::strategy::ValueTree;

    let mut runner = proptest::test_runner::TestRunner::new(seeded(1));
    let has_no_states = |recipe: &Recipe| {
        matches!(
            recipe,
            Recipe::Cluster(..) | Recipe::Gaussian(..) | Recipe::Bucket(..)
        )
    };
    let recipes = strategies::model().prop_filter("finite states", |r| !r.has(has_no_states));
    let queues = (recipes, 0.4..0.99);
    let (mut errors, mut compared, mut refused) = (Vec::new(), 0, 0);
    for _ in 0..100 {
        let (recipe, load): (_, f64) = queues.new_tree(&mut runner).unwrap().current();
        let model = recipe.build();
        let queue = Queue::new(&model, model.mean_rate() / load).unwrap();
        let backlog = match queue.backlog_distribution() {
            Err(Error::LimitExceeded { .. }) => {
                refused += 1;
                continue;
            }
            backlog => backlog.unwrap(),
        };
        errors.push(backlog.relative_error());
        for level in levels(&backlog, [0.5, 1e-3, 1e-9]) {
            let simulator = Simulator::new(&queue).budget(1_000_000);
            let Ok(simulated) = simulator.rare_tail(level, 0.01) else {
                continue;
            };
            // Paths that all came out alike say nothing of those that were never drawn.
            if simulated.is_reliable() && (1e-6..=0.02).contains(&simulated.relative_error()) {
                let tolerance = 2.0 * simulated.relative_error() + backlog.relative_error();
                assert_close(backlog.tail(level), simulated.value(), tolerance + EXACT);
                compared += 1;
            }
        }
    }
    errors.retain(|&error| error > CLOSE);
    println!("{refused} refused, {compared} tails met, estimates over 1%: {errors:.3?}");
    assert!(compared > 150 && errors.len() <= 5);
}
