//! Slotted models with no lattice.

use tailbound::models::{IidBatch, Law, MarkovModulated};
use tailbound::nalgebra::{DMatrix, dmatrix};
use tailbound::{ArrivalModel, BacklogDistribution, Queue};

use crate::lattice::irreversible;
use crate::oracles::{Source, root};
use crate::{CLOSE, EXACT, assert_close, solved};

fn each_slot(amount: Law) -> IidBatch {
    IidBatch::new(Law::constant(1.0).unwrap(), amount).unwrap()
}

/// Holds the tail to its own error estimate at 1,000 levels down to 1e-12.
#[track_caller]
pub fn assert_tail(backlog: &BacklogDistribution, tail: impl Fn(f64) -> f64) {
    let last = backlog.buffer_for(1e-12).unwrap();
    for step in 0..1000 {
        let level = last * (f64::from(step) / 1000.0).powi(2);
        assert_close(backlog.tail(level), tail(level), backlog.relative_error());
    }
}

#[track_caller]
fn assert_meets_atoms(model: impl ArrivalModel, source: &Source, capacity: f64, slots: usize) {
    let backlog = solved(&Queue::new(model, capacity).unwrap(), CLOSE);
    let mut atoms = source.real_queue(capacity, slots);
    let mean = atoms.iter().map(|(level, mass)| level * mass).sum();
    assert_close(backlog.mean(), mean, backlog.relative_error());
    atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
    (1..atoms.len())
        .rev()
        .for_each(|index| atoms[index - 1].1 += atoms[index].1);
    let tail = |level| {
        atoms
            .get(atoms.partition_point(|atom| atom.0 <= level))
            .map_or(0.0, |a| a.1)
    };
    assert_tail(&backlog, tail);
}

#[test]
fn the_jumps_of_the_tail_are_in_place_at_an_irrational_capacity() {
    let on_off = Source::fixed(dmatrix![0.9, 0.1; 0.5, 0.5], &[0, 1]);
    for capacity in [
        0.5_f64.sqrt(),
        0.13_f64.sqrt(),
        0.5 + 1e-7_f64.sqrt(),
        1.0 - 1e-7_f64.sqrt(),
    ] {
        assert_meets_atoms(on_off.model(), &on_off, capacity, 700);
    }
    let three = on_off.beside(&on_off, 1).beside(&on_off, 1);
    assert_meets_atoms(on_off.model().times(3), &three, 1.3_f64.sqrt(), 400);
    assert_meets_atoms(irreversible().model(), &irreversible(), 7.0_f64.sqrt(), 500);
}

/// A cycle of 24 slots: a burst of 6, then silence but for the `last` slot's amounts.
fn cycle(last: Vec<(i64, f64)>) -> Source {
    let transition = DMatrix::from_fn(24, 24, |from, to| f64::from((from + 1) % 24 == to));
    let amounts: Vec<i64> = (0..24).map(|slot| if slot < 6 { 20 } else { 0 }).collect();
    let mut source = Source::fixed(transition, &amounts);
    source.amounts[23] = last;
    source
}

#[test]
fn a_cycle_has_a_flat_tail_and_then_a_cliff() {
    for source in [cycle(vec![(0, 1.0)]), cycle(vec![(0, 0.9), (1, 0.1)])] {
        assert_meets_atoms(source.model(), &source, 25.6_f64.sqrt(), 100);
    }
}

/// Here the backlog can creep upwards, and past the cliff it has more atoms than a grid can hold.
#[test]
#[ignore = "takes several seconds"]
fn a_cycle_that_creeps_is_right_far_down_its_cliff_and_owns_up_to_the_rest() {
    let (source, capacity) = (cycle(vec![(0, 0.9), (3, 0.1)]), 25.6_f64.sqrt());
    let queue = Queue::new(source.model(), capacity).unwrap();
    let (backlog, atoms) = (
        queue.backlog_distribution().unwrap(),
        source.real_queue(capacity, 1000),
    );
    for level in (0..1100).map(|step| 0.1 * f64::from(step)) {
        let above = atoms.iter().filter(|atom| atom.0 > level);
        let tail: f64 = above.map(|atom| atom.1).sum();
        if tail > 1e-6 {
            assert_close(backlog.tail(level), tail, CLOSE);
        } else if tail > 1e-12 {
            assert_close(backlog.tail(level), tail, backlog.relative_error());
        }
    }
}

#[test]
fn exponential_amounts_have_an_exponential_tail() {
    for (capacity, unit) in [(1.0001, 1.0), (1.25, 1e-9), (4.0, 1e6), (20.0, 1.0)] {
        let idle = root(1e-9, 1.0, |idle| idle + f64::exp_m1(-idle * capacity));
        let busy = f64::exp(-idle * capacity);
        let slots = each_slot(Law::exponential(unit).unwrap());
        let backlog = solved(&Queue::new(slots, capacity * unit).unwrap(), CLOSE);
        assert_tail(&backlog, |level| busy * (-idle * level / unit).exp());
        assert_close(backlog.mean(), busy / idle * unit, backlog.relative_error());
    }
}

#[test]
fn sums_of_two_exponentials_have_a_tail_of_two_exponentials() {
    // The backlog's transform is Π (1 + s)/(1 + s/η) over both roots of (1 − η)² = exp(−ηC).
    let capacity = 2.6;
    let slow = root(1e-9, 1.0, |eta| eta + f64::exp_m1(-eta * capacity / 2.0));
    let fast = root(1.0, 2.0, |eta| eta - 1.0 - f64::exp(-eta * capacity / 2.0));
    let term = |own: f64, other: f64, level: f64| {
        (1.0 - own).powi(2) / (1.0 - own / other) * (-own * level).exp()
    };
    let tail = |level| term(slow, fast, level) + term(fast, slow, level);
    let gamma = Queue::new(each_slot(Law::gamma(2.0, 1.0).unwrap()), capacity).unwrap();
    assert_tail(&solved(&gamma, CLOSE), tail);

    // The same as a sum of unlike parts, one of them a chain.
    let exponential = Law::exponential(1.0).unwrap();
    let laws = [exponential.clone(), exponential.clone()];
    let chain = MarkovModulated::with_laws(&dmatrix![0.9, 0.1; 0.3, 0.7], &laws).unwrap();
    let parts: Vec<Box<dyn ArrivalModel>> = vec![Box::new(chain), Box::new(each_slot(exponential))];
    let sum = tailbound::models::Superposition::new(parts).unwrap();
    assert_tail(&solved(&Queue::new(sum, capacity).unwrap(), CLOSE), tail);
}

#[test]
fn a_geometric_number_of_exponentials_is_exponential_or_nothing() {
    // The amount is 0 with probability 1/3, and otherwise exponential with mean 3.
    let slots =
        IidBatch::new(Law::geometric(2.0).unwrap(), Law::exponential(1.0).unwrap()).unwrap();
    let ln_mgf = |theta: f64| ((1.0 + 2.0 / (1.0 - 3.0 * theta)) / 3.0).ln();
    let theta = root(1e-6, 1.0 / 3.0, |theta| ln_mgf(theta) - 2.5 * theta);
    let backlog = solved(&Queue::new(slots, 2.5).unwrap(), CLOSE);
    assert_tail(&backlog, |level| {
        (1.0 - 3.0 * theta) * (-theta * level).exp()
    });
}

#[test]
fn uniform_amounts_are_the_limit_of_a_fine_table() {
    let values: Vec<f64> = (0..500)
        .map(|step| (f64::from(step) + 0.5) / 500.0)
        .collect();
    let table = each_slot(Law::finite(&values, &[0.002; 500]).unwrap());
    let expected = solved(&Queue::new(table, 0.601).unwrap(), EXACT);
    let backlog = solved(
        &Queue::new(each_slot(Law::uniform(0.0, 1.0).unwrap()), 0.601).unwrap(),
        CLOSE,
    );
    for level in [0.001, 0.101, 0.399, 0.801, 3.001] {
        assert_close(backlog.tail(level), expected.tail(level), CLOSE);
    }
}

#[test]
fn the_loss_off_a_lattice_is_that_of_the_lattice_next_to_it() {
    let source = irreversible();
    let mut tenths = source.clone();
    (tenths.amounts.iter_mut().flatten()).for_each(|atom| atom.0 *= 10);
    let queue = Queue::new(source.model(), 2.3 + 1e-15_f64.sqrt()).unwrap();
    for buffer in [0, 3, 45, 500] {
        let lost = tenths.finite_queue(23, buffer, 1500).1 / 10.0;
        let loss = queue.loss_ratio(buffer as f64 / 10.0).unwrap();
        assert!(loss.relative_error() <= CLOSE);
        assert_close(
            loss.value(),
            lost / source.model().mean_rate(),
            loss.relative_error(),
        );
    }
}
