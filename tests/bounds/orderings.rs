//! Orderings that hold for every model.

use proptest::prelude::*;
use tailbound::models::Superposition;
use tailbound::{ArrivalModel, Clock, DecayRate, Error, Prefactor, Queue};

use crate::common::seeded;
use crate::common::strategies::{self, Recipe};

fn theta(model: &dyn ArrivalModel, capacity: f64) -> Result<f64, Error> {
    Ok(DecayRate::solve(&Queue::new(model, capacity)?)?.theta())
}

fn at_most(small: f64, large: f64) -> bool {
    small <= large || small - large <= 1e-9 * small.abs().min(large.abs())
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn effective_bandwidth_rises_from_the_mean_to_the_peak(recipe in strategies::model()) {
        let model = recipe.build();
        let thetas = [-50.0, -1.0, -1e-7, 0.0, 1e-12, 1e-3, 0.1, 0.7, 5.0, 300.0];
        let mut chain = vec![model.lowest_rate()];
        for theta in thetas {
            chain.push(model.effective_bandwidth(theta)?);
        }
        chain.push(model.peak_rate());
        prop_assert_eq!(model.effective_bandwidth(0.0)?, model.mean_rate());
        prop_assert!(chain.windows(2).all(|pair| at_most(pair[0], pair[1])), "{chain:?}");
    }

    #[test]
    fn lower_bounds_lie_under_upper_bounds_and_both_fall(recipe in strategies::model(), load in 0.2..0.999) {
        let model = recipe.build();
        let queue = Queue::new(&model, model.mean_rate() / load)?;
        let bounds = queue.bounds()?;
        let mut before = (0.0, 0.0);
        for level in [-1.0, 0.0, 0.1, 1.0, 7.0, 100.0, 1e6] {
            let now = (bounds.ln_lower(level), bounds.ln_upper(level));
            prop_assert!(now.0 <= now.1 && now.0 <= before.0 && now.1 <= before.1, "{level}: {now:?}");
            before = now;
        }
        prop_assert!(bounds.mean_backlog_lower() <= bounds.mean_backlog_upper());
        if let Ok(prefactor) = Prefactor::new(&queue, &DecayRate::solve(&queue)?) {
            prop_assert!(prefactor.ln_lower() <= prefactor.ln_upper());
            prop_assert!(bounds.ln_upper(0.0) <= prefactor.ln_upper());
        }
    }

    #[test]
    fn more_capacity_never_lowers_theta(recipe in strategies::model(), load in 0.2..0.999, more in 1.0..1.5) {
        let model = recipe.build();
        let capacity = model.mean_rate() / load;
        prop_assert!(at_most(theta(&model, capacity)?, theta(&model, capacity * more)?));
    }

    #[test]
    fn another_flow_never_raises_theta(first in strategies::model(), second in strategies::model(), load in 0.2..0.99) {
        // A Gaussian rate can be negative, but Λ(θ) is still positive for θ > 0.
        let (first, second) = (first.build(), second.build());
        let both = Superposition::new([&first, &second]).or_else(|_| Superposition::new([&first, &first]))?;
        let capacity = both.mean_rate() / load;
        prop_assert!(at_most(theta(&both, capacity)?, theta(&first, capacity)?));
    }

    #[test]
    fn a_change_of_units_changes_nothing(
        recipe in strategies::model().prop_filter("cells have no unit", |recipe| {
            !recipe.has(|part| matches!(part, Recipe::Cluster(..)))
        }),
        load in 0.2..0.99,
        (unit, tick) in (-12.0..12.0_f64, -9.0..9.0_f64).prop_map(|(a, b)| (10_f64.powf(a), 10_f64.powf(b))),
    ) {
        let plain = recipe.build();
        let tick = if plain.clock() == Clock::Slotted { 1.0 } else { tick };
        let scaled = recipe.build_in(unit, tick);
        let capacity = plain.mean_rate() / load;
        let (ours, theirs) = (theta(&plain, capacity)?, theta(&scaled, capacity * unit / tick)? * unit);
        prop_assert!(at_most(ours, theirs) && at_most(theirs, ours), "{ours} and {theirs}");

        let ours = Queue::new(&plain, capacity)?.bounds()?.delay_for(1e-6)?;
        let theirs = Queue::new(&scaled, capacity * unit / tick)?.bounds()?.delay_for(1e-6)? / tick;
        prop_assert!((ours - theirs).abs() <= 1e-6 * ours, "{ours} and {theirs}");
    }
}
