//! Ciucu and Poloczek: the order among laws of the number of flows.

use std::cmp::Ordering::{Equal, Greater, Less};

use proptest::collection::vec;
use proptest::prelude::*;
use tailbound::churn::{best_flow_count, compare_flow_counts, iid_bounds, worst_flow_count};
use tailbound::models::{IidBatch, Law};
use tailbound::{Error, Queue};

use crate::assert_prints_as;
use crate::common::{assert_close, seeded, strategies};

fn theta(flows: &Law, size: &Law, capacity: f64) -> Result<f64, Error> {
    let queue = Queue::new(IidBatch::new(flows.clone(), size.clone())?, capacity)?;
    Ok(iid_bounds(&queue)?.theta())
}

#[test]
fn the_extreme_laws_are_as_stated() -> Result<(), Error> {
    assert_eq!(best_flow_count(10.0)?, Law::constant(10.0)?);
    assert_eq!(
        best_flow_count(2.25)?,
        Law::finite(&[2.0, 3.0], &[0.75, 0.25])?
    );
    assert_eq!(
        worst_flow_count(5.0, 20)?,
        Law::finite(&[0.0, 20.0], &[0.75, 0.25])?
    );
    assert_eq!(worst_flow_count(20.0, 20)?, Law::constant(20.0)?);
    assert_eq!(worst_flow_count(0.0, 0)?, Law::constant(0.0)?);
    Ok(())
}

#[test]
fn the_greater_variance_can_give_the_smaller_queue() -> Result<(), Error> {
    let (unit, uniform) = (Law::constant(1.0)?, Law::uniform_integers(0, 4)?);
    let lopsided = Law::finite(&[1.0, 2.0, 4.0], &[0.5, 0.25, 0.25])?;
    assert_close(uniform.mean(), lopsided.mean(), 1e-15);
    assert!(uniform.variance() > lopsided.variance());
    assert_prints_as(theta(&uniform, &unit, 3.0)?, "1.2885");
    assert_prints_as(theta(&lopsided, &unit, 3.0)?, "1.2702");

    // Near load 1 the variance does decide, so the MGFs cross.
    assert!(theta(&uniform, &unit, 2.1)? < theta(&lopsided, &unit, 2.1)?);
    assert_eq!(compare_flow_counts(&uniform, &lopsided)?, None);
    Ok(())
}

#[test]
fn the_second_printed_example_has_another_mean() -> Result<(), Error> {
    let printed = Law::finite(&[1.0, 4.0], &[0.5, 0.5])?;
    assert_eq!(printed.mean(), 2.5);
    assert_prints_as(theta(&printed, &Law::constant(1.0)?, 3.0)?, "0.481");
    assert_eq!(
        compare_flow_counts(&Law::uniform_integers(0, 4)?, &printed)?,
        Some(Less)
    );
    Ok(())
}

#[test]
fn the_classic_laws_are_in_their_known_order() -> Result<(), Error> {
    let rising = [
        Law::constant(10.0)?,
        Law::binomial(20, 0.5)?,
        Law::binomial(1000, 0.01)?,
        Law::poisson(10.0)?,
        Law::geometric(10.0)?,
    ];
    for (first_place, first) in rising.iter().enumerate() {
        for (second_place, second) in rising.iter().enumerate() {
            let order = compare_flow_counts(first, second)?;
            assert_eq!(
                order,
                Some(first_place.cmp(&second_place)),
                "{first:?} {second:?}"
            );
        }
    }
    // The wider law has a largest count, and the narrower one has none.
    assert_eq!(
        compare_flow_counts(&worst_flow_count(10.0, 20)?, &rising[3])?,
        None
    );
    Ok(())
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn any_law_lies_between_the_constant_and_the_bimodal(
        weights in vec(prop_oneof![Just(0.0), 0.01..1.0], 2..24),
        size in strategies::size(),
        load in 0.2..0.99,
    ) {
        let total: f64 = weights.iter().sum();
        let size = size.build(1.0);
        prop_assume!(total > weights[0] && size.mean() > 0.0);
        let counts: Vec<f64> = (0..weights.len()).map(|count| count as f64).collect();
        let shares: Vec<f64> = weights.iter().map(|weight| weight / total).collect();
        let law = Law::finite(&counts, &shares)?;
        let best = best_flow_count(law.mean())?;
        let worst = worst_flow_count(law.mean(), weights.len() as u64 - 1)?;

        prop_assert!(matches!(
            compare_flow_counts(&best, &law)?,
            Some(Less | Equal)
        ));
        prop_assert!(matches!(
            compare_flow_counts(&worst, &law)?,
            Some(Greater | Equal)
        ));
        let capacity = law.mean() * size.mean() / load;
        let middle = theta(&law, &size, capacity)?;
        prop_assert!(theta(&best, &size, capacity)? >= middle * (1.0 - 1e-9));
        prop_assert!(theta(&worst, &size, capacity)? <= middle * (1.0 + 1e-9));
    }
}
