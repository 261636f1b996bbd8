//! Slotted models whose amounts and capacity are multiples of one step.

use tailbound::models::{IidBatch, Law, MarkovModulated};
use tailbound::nalgebra::dmatrix;
use tailbound::{ArrivalModel, BacklogDistribution, Queue};

use crate::oracles::Source;
use crate::{EXACT, assert_close, solved};

pub fn irreversible() -> Source {
    Source {
        transition: dmatrix![0.6, 0.0, 0.4; 0.3, 0.7, 0.0; 0.0, 0.9, 0.1],
        amounts: vec![
            vec![(0, 1.0)],
            vec![(1, 0.5), (2, 0.5)],
            vec![(0, 0.2), (6, 0.8)],
        ],
    }
}

/// Compares with the queue's recursion, run with a buffer that it all but never fills.
#[track_caller]
fn assert_meets_recursion(backlog: &BacklogDistribution, net: &Source, capacity: i64) {
    let buffer = backlog.buffer_for(1e-22).unwrap() as i64 + 10;
    let (law, _) = net.finite_queue(capacity, buffer, 1500);
    let mut mean = 0.0;
    for level in 0..law.len() {
        let tail: f64 = law[level + 1..].iter().sum();
        if tail > 1e-13 || tail == 0.0 && level + 1 < law.len() {
            assert_close(backlog.tail(level as f64), tail, EXACT);
            assert_close(backlog.tail(level as f64 + 0.999), tail, EXACT);
        }
        mean += tail;
    }
    assert_close(backlog.mean(), mean, EXACT);
}

#[test]
fn lumped_copies_meet_the_recursion_on_the_full_product() {
    let one = irreversible();
    let backlog = solved(&Queue::new(one.model().times(3), 7.0).unwrap(), EXACT);
    assert_meets_recursion(&backlog, &one.beside(&one, 1).beside(&one, 1), 7);
}

#[test]
fn copies_of_a_periodic_chain_keep_their_random_phases() {
    let one = Source {
        transition: dmatrix![0.0, 1.0; 1.0, 0.0],
        amounts: vec![vec![(0, 1.0)], vec![(1, 0.7), (5, 0.3)]],
    };
    let backlog = solved(&Queue::new(one.model().times(3), 5.0).unwrap(), EXACT);
    assert_meets_recursion(&backlog, &one.beside(&one, 1).beside(&one, 1), 5);
}

#[test]
fn a_bounded_backlog_ends_at_its_largest_value() {
    let cycle = dmatrix![0.0, 1.0, 0.0; 0.0, 0.0, 1.0; 1.0, 0.0, 0.0];
    let one = Source::fixed(cycle, &[5, 3, 0]);
    let backlog = solved(&Queue::new(one.model().times(2), 6.0).unwrap(), EXACT);
    assert_meets_recursion(&backlog, &one.beside(&one, 1), 6);
    assert_eq!(backlog.buffer_for(1e-300), Ok(4.0));
    assert_eq!(backlog.ln_tail(4.0), f64::NEG_INFINITY);
}

#[test]
fn steps_that_are_all_odd_do_not_stall_the_iteration() {
    let transition = dmatrix![
        0.34, 0.32, 0.0, 0.0, 0.34;
        0.0, 0.0, 1.0, 0.0, 0.0;
        0.0, 0.46, 0.0, 0.04, 0.5;
        0.33, 0.21, 0.0, 0.41, 0.05;
        0.67, 0.0, 0.2, 0.13, 0.0
    ];
    let source = Source::fixed(transition, &[0, 12, 2, 10, 4]);
    let backlog = solved(&Queue::new(source.model(), 5.0).unwrap(), EXACT);
    let (law, _) = source.finite_queue(5, 700, 12_000);
    for level in [0, 1, 2, 101, 300] {
        assert_close(
            backlog.tail(level as f64),
            law[level + 1..].iter().sum(),
            EXACT,
        );
    }
}

#[test]
fn a_random_server_meets_the_recursion() {
    let (source, server) = (
        irreversible(),
        Source::fixed(dmatrix![0.3, 0.7; 0.1, 0.9], &[0, 4]),
    );
    let queue = Queue::with_server(source.model(), server.model()).unwrap();
    let net = source.beside(&server, -1);
    assert_meets_recursion(&solved(&queue, EXACT), &net, 0);
    let lost = net.finite_queue(0, 9, 1000).1 / source.model().mean_rate();
    assert_close(queue.loss_ratio(9.0).unwrap().value(), lost, EXACT);
}

#[test]
fn a_walk_of_single_steps_is_geometric_at_any_load_stickiness_and_scale() {
    // An on-off source of peak 2 on capacity 1, by the balance of each level.
    let cases = [
        (0.1, 0.5),
        (0.299_999_7, 0.3),
        (2e-10, 1e-9),
        (0.9, 0.95),
        (1e-14, 0.999),
    ];
    for (turn_on, turn_off) in cases {
        let ln_ratio = f64::ln_1p(-turn_off) - f64::ln_1p(-turn_on);
        let on = turn_on / (turn_on + turn_off);
        for unit in [1.0, 1e6, 1e-9] {
            let source = MarkovModulated::on_off(turn_on, turn_off, 2.0 * unit).unwrap();
            let backlog = solved(&Queue::new(source, unit).unwrap(), EXACT);
            // A level is left downwards as often as it is entered from below.
            let busy = on * (1.0 + ln_ratio.exp());
            for decays in [0.0, 1.0, 7.0, 26.0] {
                let level = (decays / -ln_ratio).floor();
                let expected = busy * (level * ln_ratio).exp();
                if expected > 1e-12 || level == 0.0 {
                    assert_close(backlog.tail(level * unit), expected, EXACT);
                }
            }
            assert_close(backlog.mean(), unit * busy / -ln_ratio.exp_m1(), EXACT);
        }
    }
}

#[test]
fn a_quantile_is_the_level_of_an_atom() {
    let calls = MarkovModulated::on_off(0.1, 0.5, 1.0).unwrap().times(10);
    let backlog = solved(&Queue::new(calls, 20.0 / 9.0).unwrap(), EXACT);
    for probability in [0.3, 1e-3, 1e-6, 1e-40] {
        let level = backlog.buffer_for(probability).unwrap();
        assert_close(level * 9.0, (level * 9.0).round(), 1e-14);
        assert!(backlog.tail(level) <= probability && probability < backlog.tail(level - 1e-6));
    }
    assert_eq!(backlog.buffer_for(0.5), Ok(0.0));
}

#[test]
fn poisson_slots_on_unit_capacity_have_the_known_mean() {
    for load in [1e-9, 0.5, 0.9999] {
        let slots =
            IidBatch::new(Law::poisson(load).unwrap(), Law::constant(1.0).unwrap()).unwrap();
        let backlog = solved(&Queue::new(slots, 1.0).unwrap(), EXACT);
        assert_close(backlog.mean(), load * load / (2.0 * (1.0 - load)), EXACT);
    }
}

#[test]
fn a_compound_on_a_lattice_has_the_known_mean() {
    // On unit capacity the mean is E[A(A − 1)]/(2(1 − E[A])). Here the sizes have mean 3, variance 12.
    let slots = IidBatch::new(Law::poisson(0.2).unwrap(), Law::geometric(3.0).unwrap()).unwrap();
    let backlog = solved(&Queue::new(slots, 1.0).unwrap(), EXACT);
    assert_close(backlog.mean(), (0.2 * 21.0 + 0.36 - 0.6) / 0.8, EXACT);
}

#[test]
fn many_forgetful_sources_are_a_binomial_batch() {
    let sources = MarkovModulated::on_off(0.02, 0.98, 1.0)
        .unwrap()
        .times(1000);
    let batch = IidBatch::new(
        Law::constant(1000.0).unwrap(),
        Law::bernoulli(0.02).unwrap(),
    )
    .unwrap();
    for capacity in [22.0, 50.0] {
        let backlog = solved(&Queue::new(&sources, capacity).unwrap(), EXACT);
        let expected = solved(&Queue::new(&batch, capacity).unwrap(), EXACT);
        for level in [0.0, 3.0, expected.buffer_for(1e-12).unwrap()] {
            assert_close(backlog.tail(level), expected.tail(level), EXACT);
        }
    }
}

#[test]
fn the_loss_meets_the_recursion_at_whole_and_half_levels() {
    let source = irreversible();
    let queue = Queue::new(source.model(), 2.0).unwrap();
    let mut doubled = source.clone();
    (doubled.amounts.iter_mut().flatten()).for_each(|atom| atom.0 *= 2);
    for halves in [0, 1, 2, 7, 40, 201] {
        let lost = doubled.finite_queue(4, halves, 3000).1 / 2.0;
        let loss = queue.loss_ratio(halves as f64 / 2.0).unwrap();
        assert!(loss.relative_error() <= EXACT);
        assert_close(loss.value(), lost / source.model().mean_rate(), EXACT);
    }
}
