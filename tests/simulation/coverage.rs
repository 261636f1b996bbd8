//! How often the 95% intervals hold the exact value.

use tailbound::{Error, Estimate, Simulator};

use crate::common::reference::{case, cases};

const SEEDS: u64 = 200;

fn coverage(
    label: &str,
    truth: f64,
    run: impl Fn(u64) -> Result<Estimate, Error>,
) -> Result<f64, Error> {
    let mut held = 0;
    for seed in 0..SEEDS {
        let (low, high) = run(seed)?.interval();
        held += u32::from(low <= truth && truth <= high);
    }
    let share = f64::from(held) / SEEDS as f64;
    println!("{label}: {share}");
    Ok(share)
}

/// Covers a tail near 1e-2 and the mean by plain runs, and the last tail by a rare-event run.
fn check(name: &str, horizon: f64) -> Result<(), Error> {
    let case = case(name);
    let queue = case.queue();
    let simulator = |seed: u64| Simulator::new(&queue).seed(seed).threads(1);
    let common = *case.tail.iter().rfind(|point| point.1 > 5e-3).unwrap();
    let rare = case.tail[case.tail.len() - 1];
    let plain = [
        coverage(&format!("{name}, tail"), common.1, |seed| {
            Ok(simulator(seed).tail(&[common.0], horizon)?.remove(0))
        })?,
        coverage(&format!("{name}, mean"), case.mean.unwrap(), |seed| {
            simulator(seed).mean_backlog(horizon)
        })?,
    ];
    assert!(
        plain.iter().all(|share| (0.9..=0.99).contains(share)),
        "{name}: {plain:?}"
    );
    let share = coverage(&format!("{name}, rare"), rare.1, |seed| {
        simulator(seed).rare_tail(rare.0, 0.05)
    })?;
    // Where every path weighs the same, the estimate is exact and its interval always holds.
    let exact = simulator(0).rare_tail(rare.0, 0.05)?.relative_error() < 1e-6;
    assert!(share >= 0.9 && (share <= 0.99 || exact), "{name}: {share}");
    Ok(())
}

#[test]
fn intervals_hold_for_a_slotted_and_a_fluid_queue() -> Result<(), Error> {
    check("chain that is not reversible", 5e4)?;
    check("fluid chain that is not reversible", 3e4)
}

#[test]
#[ignore = "takes minutes"]
fn intervals_hold_for_every_kind_of_reference_queue() -> Result<(), Error> {
    for case in cases().iter().filter(|case| case.mean.is_some()) {
        // The tables' other rows differ only in their parameters, and would take hours.
        if !case.name.starts_with("Duffield") || case.name.ends_with("inf kappa=6 load=0.96") {
            check(case.name, 1e6)?;
        }
    }
    Ok(())
}
