//! Each inverse meets its target, and only just.

use proptest::prelude::*;
use tailbound::models::{CompoundPoisson, Law, MarkovModulated, Superposition};
use tailbound::{ArrivalModel, Error, Method, Queue, Target};

use crate::common::strategies::Recipe;
use crate::common::{assert_close, seeded, strategies};

fn meets(target: &Target, model: &dyn ArrivalModel, capacity: f64) -> Result<bool, Error> {
    match Queue::new(model, capacity) {
        Err(Error::Unstable { .. }) => Ok(false),
        queue => target.is_met_by(&queue?),
    }
}

fn target() -> impl Strategy<Value = Target> {
    (0..4, 1.0..60.0, -9.0..-1.0_f64).prop_map(|(kind, size, exponent)| {
        let probability = 10_f64.powf(exponent);
        match kind {
            0 => Target::backlog(size, probability),
            1 => Target::delay(size, probability),
            2 => Target::loss_ratio(size, probability),
            _ => Target::mean_delay(size / 10.0),
        }
        .unwrap()
    })
}

/// M/M/1 has P(Q > x) = load·exp(−(1 − load)x) and a mean delay of 1/(capacity − rate).
#[test]
fn m_m_1_is_sized_exactly() -> Result<(), Error> {
    let jobs = CompoundPoisson::new(0.1, Law::exponential(1.0)?)?;
    let probability = 0.8 * (-0.2 * 60.0_f64).exp();
    let target = Target::backlog(60.0, probability)?;
    assert_close(target.capacity_for(&jobs)?, 0.125, 1e-8);
    assert_close(target.buffer_for(&Queue::new(&jobs, 0.125)?)?, 60.0, 1e-8);
    assert_close(
        Target::delay(480.0, probability)?.capacity_for(&jobs)?,
        0.125,
        1e-8,
    );
    assert_close(Target::mean_delay(4.0)?.capacity_for(&jobs)?, 0.35, 1e-8);
    assert_eq!(target.max_flows(&jobs, 12.51)?, 100);
    assert_eq!(
        target.max_flows_beside(&jobs, &(&jobs).times(30), 12.51)?,
        70
    );
    Ok(())
}

#[test]
fn no_buffer_at_all_needs_the_peak_rate() -> Result<(), Error> {
    let calls = MarkovModulated::on_off(0.1, 0.5, 1.0)?.times(3);
    for method in [Method::Bounds, Method::Distribution] {
        let target = Target::backlog(0.0, 1e-9)?.using(method);
        assert_close(target.capacity_for(&calls)?, 3.0, 1e-4);
        assert_eq!(target.max_flows(calls.model(), 3.5)?, 3);
        assert_eq!(target.max_flows(calls.model(), 0.1)?, 0);
    }
    Ok(())
}

/// No capacity saves a job or a burst that is larger than the buffer, and the bound is loose near that.
fn has_jumps(recipe: &Recipe) -> bool {
    match recipe {
        Recipe::Times(part, _) => has_jumps(part),
        Recipe::Sum(parts) => parts.iter().any(has_jumps),
        other => matches!(
            other,
            Recipe::Jumps(..) | Recipe::Bucket(_, _, f64::INFINITY)
        ),
    }
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn the_buffer_and_the_delay_meet_their_probability(recipe in strategies::model(), load in 0.2..0.99, exponent in -200.0..-1.0) {
        let (model, probability) = (recipe.build(), 10_f64.powf(exponent));
        let bounds = Queue::new(&model, model.mean_rate() / load)?.bounds()?;
        let buffer = bounds.buffer_for(probability)?;
        prop_assert!(bounds.upper(buffer) <= probability);
        prop_assert!(buffer == 0.0 || bounds.upper(0.999_999 * buffer) > probability);
        prop_assert!(bounds.delay_upper(bounds.delay_for(probability)?) <= probability);
    }

    #[test]
    fn the_capacity_meets_its_target(recipe in strategies::model(), target in target()) {
        let model = recipe.build();
        let capacity = match target.capacity_for(&model) {
            Err(Error::Unsupported { .. }) => return Err(TestCaseError::reject("a Gaussian loss ratio")),
            Err(Error::NoConvergence { .. }) if has_jumps(&recipe) => {
                return Err(TestCaseError::reject("a buffer of about one job"));
            }
            capacity => capacity?,
        };
        prop_assert!(meets(&target, &model, capacity)?);
        let spare = capacity - model.mean_rate();
        prop_assert!(!meets(&target, &model, capacity - 0.02 * spare - 1e-11 * capacity)?, "{capacity}");
    }

    #[test]
    fn one_more_flow_than_admitted_fails(recipe in strategies::model(), target in target(), room in 2.0..40.0, existing in 0..2_u64) {
        let flow = recipe.build();
        let (capacity, existing) = (room * flow.mean_rate(), (&flow).times(existing));
        let admitted = match target.max_flows_beside(&flow, &existing, capacity) {
            Err(Error::Unsupported { .. }) => return Err(TestCaseError::reject("a Gaussian loss ratio")),
            admitted => admitted?,
        };
        let with = |count: u64| Superposition::new([existing, (&flow).times(count)]);
        prop_assert!(admitted == 0 || meets(&target, &with(admitted)?, capacity)?);
        prop_assert!(!meets(&target, &with(admitted + 1)?, capacity)?);
    }
}
