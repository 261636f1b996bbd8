//! The paths on which the DISCO toolbox was measured: each hop has a cross flow of its own.

use tailbound::models::MarkovModulated;
use tailbound::network::{Scheduler, SharedLink, Tandem};
use tailbound::{Error, Estimate, Simulator};

use crate::cases::{edf, exponential_slots, gps};

const PROBABILITIES: [f64; 2] = [1e-3, 1e-6];

/// Each path, with DISCO's best delays before they are rounded up to whole slots.
fn paths() -> Result<Vec<(String, Tandem<'static>, [f64; 2])>, Error> {
    let on_off = |peak| MarkovModulated::on_off(0.6, 0.4, peak);
    let mut paths = Vec::new();
    for (hops, theirs) in [(2, [6.403, 8.432]), (5, [10.975, 13.124])] {
        let mut path = Tandem::new(on_off(0.9)?, &vec![1.2; hops])?;
        for hop in 0..hops {
            path = path.with_cross(on_off(0.5)?, hop..=hop)?;
        }
        paths.push((format!("on-off, {hops} hops"), path, theirs));
    }
    for (hops, theirs) in [(2, [35.28, 51.59]), (5, [63.86, 80.92])] {
        let mut path = Tandem::new(exponential_slots(1.0), &vec![2.5; hops])?;
        for hop in 0..hops {
            path = path.with_cross(exponential_slots(1.0), hop..=hop)?;
        }
        paths.push((format!("exponential, {hops} hops"), path, theirs));
    }
    Ok(paths)
}

#[test]
fn whole_slots_are_under_discos_fractions_and_over_simulation() -> Result<(), Error> {
    for (name, path, theirs) in paths()? {
        for (probability, theirs) in PROBABILITIES.into_iter().zip(theirs) {
            let ours = path.delay_for(probability)?;
            assert!(
                ours.fract() == 0.0 && ours < theirs,
                "{name}: {ours} against {theirs}"
            );
        }
        let late = Simulator::new(&path).delay_tail(&[path.delay_for(1e-2)?], 2e5)?;
        assert!(late[0].value() < 1e-2, "{name}: {}", late[0]);
    }
    Ok(())
}

/// The first delay whose simulated tail is at most `probability`, with its 95% interval.
fn quantile(delays: &[f64], tail: &[Estimate], probability: f64) -> [f64; 3] {
    // With too few events to trust, the interval says nothing.
    let high = |point: &Estimate| {
        point.value()
            * if point.is_reliable() {
                point.relative_error().exp()
            } else {
                3.0
            }
    };
    let ends: [&dyn Fn(&Estimate) -> f64; 3] =
        [&Estimate::value, &|point| point.interval().0, &high];
    ends.map(|end| {
        delays[tail
            .iter()
            .position(|point| end(point) <= probability)
            .unwrap()]
    })
}

#[test]
#[ignore = "prints the tables of docs/network.md, in some minutes"]
fn distance_from_simulation() -> Result<(), Error> {
    let delays: Vec<f64> = (0..100).map(f64::from).collect();
    for (name, path, theirs) in paths()? {
        let horizon = if name.starts_with("on-off") { 1e8 } else { 3e8 };
        let tail = Simulator::new(&path).delay_tail(&delays, horizon)?;
        for (probability, theirs) in PROBABILITIES.into_iter().zip(theirs) {
            let (ours, seen) = (
                path.delay_for(probability)?,
                quantile(&delays, &tail, probability),
            );
            println!("{name} at {probability:e}: DISCO {theirs}, bound {ours}, simulated {seen:?}");
            assert!(seen[1] <= ours);
        }
    }
    let flow = exponential_slots(1.0);
    let delays: Vec<f64> = (0..1000).map(|step| 0.05 * f64::from(step)).collect();
    use Scheduler::{Fifo, HighPriority, LowPriority};
    for scheduler in [
        HighPriority,
        edf(-5.0),
        Fifo,
        edf(5.0),
        gps(0.5),
        LowPriority,
    ] {
        let link = SharedLink::new(&flow, &flow, 2.5, scheduler)?;
        let tail = Simulator::new(&link).delay_tail(&delays, 3e7)?;
        let (ours, seen) = (link.delay_for(1e-4)?, quantile(&delays, &tail, 1e-4));
        println!("{scheduler} at 1e-4: bound {ours:.2}, simulated {seen:.2?}");
        assert!(seen[1] <= ours);
    }
    Ok(())
}

#[test]
#[ignore = "prints figures of docs/network.md"]
fn distance_with_unequal_hops() -> Result<(), Error> {
    let (flow, delays) = (
        exponential_slots(1.0),
        (0..40).map(f64::from).collect::<Vec<_>>(),
    );
    for capacities in [[2.5, 4.0], [4.0, 2.5]] {
        let path = Tandem::new(&flow, &capacities)?
            .with_cross(&flow, 0..1)?
            .with_cross(&flow, 1..2)?;
        let tail = Simulator::new(&path).delay_tail(&delays, 1e7)?;
        let (ours, seen) = (path.delay_for(1e-3)?, quantile(&delays, &tail, 1e-3));
        println!("{capacities:?} at 1e-3: bound {ours}, simulated {seen:?}");
        assert!(seen[1] <= ours);
    }
    Ok(())
}
