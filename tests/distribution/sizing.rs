//! Sizing by the distribution.

use tailbound::models::{IidBatch, Law, MarkovFluid, MarkovModulated};
use tailbound::nalgebra::DMatrix;
use tailbound::{ArrivalModel, Error, Method, Queue, Target};

use crate::lattice::irreversible;
use crate::oracles::root;
use crate::{EXACT, assert_close};

fn tight(target: Result<Target, Error>) -> Target {
    target.unwrap().using(Method::Distribution)
}

#[test]
fn one_fluid_source_gets_the_capacity_of_its_closed_form() -> Result<(), Error> {
    let source = MarkovFluid::on_off(0.25, 1.0, 1.0)?;
    for (buffer, probability) in [(0.0, 0.5), (1.0, 0.01), (30.0, 1e-12), (1e4, 1e-100)] {
        let shortfall = |capacity: f64| {
            let theta = 1.0 / (1.0 - capacity) - 0.25 / capacity;
            f64::ln(probability) - (0.2 / capacity).ln() + theta * buffer
        };
        let capacity = tight(Target::backlog(buffer, probability)).capacity_for(&source)?;
        assert_close(capacity, root(0.2, 1.0, shortfall), EXACT);
    }
    Ok(())
}

#[test]
fn exponential_amounts_get_the_capacity_of_their_closed_form() -> Result<(), Error> {
    let slots = IidBatch::new(Law::constant(1.0)?, Law::exponential(1.0)?)?;
    for (buffer, probability) in [(0.0, 0.1), (1.0, 1e-3), (30.0, 1e-9), (5000.0, 1e-30)] {
        // The tail is (1 − θ)·exp(−θx), at the capacity −ln(1 − θ)/θ.
        let ln_tail = |theta: f64| f64::ln_1p(-theta) - theta * buffer;
        let theta = root(0.0, 1.0, |theta| f64::ln(probability) - ln_tail(theta));
        let capacity = tight(Target::backlog(buffer, probability)).capacity_for(&slots)?;
        assert_close(capacity - 1.0, -f64::ln_1p(-theta) / theta - 1.0, 0.005);
    }
    Ok(())
}

#[test]
fn a_chain_gets_a_capacity_that_is_enough_with_little_to_spare() -> Result<(), Error> {
    let source = irreversible();
    let tail = |capacity: f64, buffer: f64| -> f64 {
        let atoms = source.real_queue(capacity, 400).into_iter();
        atoms
            .filter(|atom| atom.0 > buffer)
            .map(|atom| atom.1)
            .sum()
    };
    for (buffer, probability) in [(2.0, 0.05), (10.0, 1e-3), (40.0, 1e-10)] {
        let target = tight(Target::backlog(buffer, probability));
        let capacity = target.capacity_for(&source.model())?;
        assert!(tail(capacity, buffer) <= probability, "{target}");
        assert!(tail(0.997 * capacity, buffer) > probability, "{target}");
        assert!(capacity <= target.using(Method::Bounds).capacity_for(&source.model())?);
    }
    Ok(())
}

#[test]
fn a_noisy_cycle_is_sized_at_its_cliff() -> Result<(), Error> {
    // A burst of 10 slots in every 48. One time in a hundred a slot is repeated.
    let step = |from: usize, to: usize| match (to + 48 - from) % 48 {
        0 => 0.01,
        1 => 0.99,
        _ => 0.0,
    };
    let amounts: Vec<f64> = (0..48)
        .map(|slot| if slot < 10 { 30.0 } else { 0.5 })
        .collect();
    let model = MarkovModulated::new(&DMatrix::from_fn(48, 48, step), &amounts)?;
    let capacity = tight(Target::backlog(50.0, 0.01)).capacity_for(&model)?;
    // A plain burst, which passes the buffer for a fiftieth of the time if at all, must just fit.
    assert_close(capacity, 25.0, 0.002);
    Ok(())
}

#[test]
fn every_inverse_meets_its_target() -> Result<(), Error> {
    let call = MarkovModulated::on_off(0.1, 0.5, 0.5_f64.sqrt())?;
    let calls = (&call).times(6);
    let queue = Queue::new(&calls, 1.0)?;
    for make in [Target::backlog, Target::delay, Target::loss_ratio] {
        let target = tight(make(8.0, 1e-4));
        let capacity = target.capacity_for(&calls)?;
        assert!(target.is_met_by(&Queue::new(&calls, capacity)?)?);
        assert!(!target.is_met_by(&Queue::new(&calls, 0.99 * capacity)?)?);
        assert_eq!(target.max_flows(&call, 1.002 * capacity)?, 6);
    }
    for make in [Target::backlog, Target::loss_ratio] {
        let buffer = tight(make(0.0, 1e-4)).buffer_for(&queue)?;
        assert!(tight(make(buffer, 1e-4)).is_met_by(&queue)?);
        assert!(!tight(make(0.98 * buffer, 1e-4)).is_met_by(&queue)?);
    }
    let capacity = tight(Target::mean_delay(2.0)).capacity_for(&calls)?;
    let mean = Queue::new(&calls, capacity)?.backlog_distribution()?.mean();
    assert_close(mean / calls.mean_rate(), 2.0, 0.005);
    Ok(())
}

/// A lone slot at the peak rate follows a long fall, so its h is under exp(−700) near the peak.
#[test]
fn a_capacity_near_the_peak_does_not_underflow() -> Result<(), Error> {
    let transition = DMatrix::from_row_slice(3, 3, &[0.8, 0.1, 0.1, 1.0, 0.0, 0.0, 0.5, 0.0, 0.5]);
    let source = MarkovModulated::new(&transition, &[0.0, 1.0, 1.0])?;
    for rise in [1e-3, 7e-4, 1e-4] {
        // Each silent slot clears the backlog, and 1/48 of the busy slots come after five others.
        let queue = Queue::new(&source, 1.0 - rise)?;
        assert_close(queue.backlog_distribution()?.tail(0.0), 3.0 / 13.0, EXACT);
        assert_close(queue.loss_ratio(5.0 * rise)?.value(), rise / 48.0, EXACT);
    }
    assert!(tight(Target::backlog(0.0, 1e-3)).capacity_for(&source)? >= 1.0);
    Ok(())
}
