//! Fluid models.

use tailbound::models::{MarkovFluid, MmInfinity, Superposition};
use tailbound::nalgebra::{DMatrix, dmatrix};
use tailbound::{ArrivalModel, BacklogDistribution, DecayRate, Error, Queue};

use crate::{EXACT, assert_close, solved};

/// P(Q > 0) and the decay rate for one on-off source of peak 1 (Anick, Mitra and Sondhi).
fn one_source(turn_on: f64, turn_off: f64, capacity: f64) -> (f64, f64) {
    let load = turn_on / (turn_on + turn_off) / capacity;
    (load, turn_off / (1.0 - capacity) - turn_on / capacity)
}

/// An on-off source with its off state split in two, which only the general method takes.
fn disguised(turn_on: f64, turn_off: f64, peak: f64) -> MarkovFluid {
    let generator = dmatrix![
        -2.0, 1.0, 1.0;
        0.0, -1.0, 1.0;
        turn_off / turn_on, 0.0, -turn_off / turn_on
    ];
    MarkovFluid::new(&(generator * turn_on), &[0.0, 0.0, peak]).unwrap()
}

#[track_caller]
fn assert_same(backlog: &BacklogDistribution, expected: &BacklogDistribution) {
    assert_close(backlog.mean(), expected.mean(), EXACT);
    for share in [0.999, 0.6, 0.1, 1e-3, 1e-6, 1e-12] {
        let level = expected.buffer_for(share * expected.tail(0.0)).unwrap();
        assert_close(backlog.tail(level), expected.tail(level), EXACT);
    }
}

#[test]
fn one_source_meets_its_closed_form_in_any_units_and_at_any_load() {
    for capacity in [0.200_000_2, 0.21, 0.5, 0.999_999] {
        let (busy, theta) = one_source(0.25, 1.0, capacity);
        for (speed, peak) in [(1.0, 1.0), (1e6, 1.0), (1e-9, 1.0), (1.0, 1e6), (1e6, 1e-9)] {
            let plain = MarkovFluid::on_off(0.25 * speed, speed, peak).unwrap();
            for source in [plain, disguised(0.25 * speed, speed, peak)] {
                let backlog = solved(&Queue::new(source, capacity * peak).unwrap(), EXACT);
                let length = peak / speed / theta;
                assert_close(backlog.mean(), busy * length, EXACT);
                for decays in [0.0, 0.013, 1.7, 27.0] {
                    assert_close(
                        backlog.tail(decays * length),
                        busy * f64::exp(-decays),
                        EXACT,
                    );
                }
                assert_close(backlog.ln_tail(1e4 * length), busy.ln() - 1e4, EXACT);
                assert_close(
                    backlog.buffer_for(1e-9).unwrap(),
                    (busy * 1e9).ln() * length,
                    EXACT,
                );
            }
        }
    }
}

#[test]
fn both_methods_agree_from_heavy_load_to_a_queue_that_is_nearly_always_empty() {
    for capacity in [2.45, 3.0, 6.5, 10.0, 11.7] {
        let plain = MarkovFluid::on_off(0.25, 1.0, 1.0).unwrap().times(12);
        let expected = solved(&Queue::new(plain, capacity).unwrap(), EXACT);
        let general = Queue::new(disguised(0.25, 1.0, 1.0).times(12), capacity).unwrap();
        assert_same(&solved(&general, EXACT), &expected);
    }
}

/// On-off sources as one chain of counts, listed out of order so that it is not birth-death.
fn shuffled_counts(sources: usize, turn_on: f64, most: usize) -> MarkovFluid {
    let place = |on: usize| (on + 1) % (most + 1);
    let mut generator = DMatrix::zeros(most + 1, most + 1);
    let mut rates = vec![0.0; most + 1];
    for on in 1..=most {
        generator[(place(on - 1), place(on))] = (sources + 1 - on) as f64 * turn_on;
        generator[(place(on), place(on - 1))] = on as f64;
        rates[place(on)] = on as f64;
    }
    let diagonal = -generator.column_sum();
    generator.set_diagonal(&diagonal);
    MarkovFluid::new(&generator, &rates).unwrap()
}

#[test]
fn two_thousand_sources_agree_with_the_general_method() {
    let sources = MarkovFluid::on_off(0.01, 1.0, 1.0).unwrap().times(2000);
    let counts = shuffled_counts(2000, 0.01, 170);
    for capacity in [20.5, 56.3] {
        let backlog = solved(&Queue::new(&sources, capacity).unwrap(), EXACT);
        assert_same(
            &backlog,
            &solved(&Queue::new(&counts, capacity).unwrap(), EXACT),
        );
        assert!(capacity < 50.0 || backlog.tail(0.0) < 1e-10);
    }
}

#[test]
fn a_rate_within_rounding_of_the_capacity_moves_nothing_but_the_chance_of_being_empty() {
    let generator = dmatrix![-1.0, 0.7, 0.3; 0.5, -1.5, 1.0; 2.0, 1.0, -3.0];
    let backlog = |middle: f64| {
        let source = MarkovFluid::new(&generator, &[0.0, middle, 4.0]).unwrap();
        solved(&Queue::new(source, 2.0).unwrap(), EXACT)
    };
    let level = backlog(2.0);
    for gap in [1e-13, -1e-13, 1e-9, -1e-9] {
        let near = backlog(2.0 + gap);
        assert_close(near.mean(), level.mean(), EXACT);
        for x in [1e-6, 0.5, 30.0] {
            assert_close(near.tail(x), level.tail(x), EXACT);
        }
        // Only a rising state is never empty.
        assert_eq!(near.tail(0.0) > 1.01 * level.tail(0.0), gap > 0.0);
    }

    let calls = MarkovFluid::on_off(0.25, 1.0, 1.0).unwrap().times(20);
    let mean = |capacity| solved(&Queue::new(&calls, capacity).unwrap(), EXACT).mean();
    assert_close(mean(6.0 - 1e-13), mean(6.0), EXACT);
    assert_close(mean(6.0 + 1e-13), mean(6.0), EXACT);
}

#[test]
fn capacity_at_the_peak_leaves_the_queue_empty_and_at_the_mean_is_refused() {
    let calls = MarkovFluid::on_off(0.25, 1.0, 0.1).unwrap().times(3);
    let queue = Queue::new(&calls, 0.3).unwrap();
    let backlog = solved(&queue, 0.0);
    assert_eq!((backlog.tail(0.0), backlog.mean()), (0.0, 0.0));
    assert_eq!(backlog.buffer_for(1e-9), Ok(0.0));
    assert_eq!(queue.loss_ratio(0.0).unwrap().value(), 0.0);
    assert!(matches!(
        Queue::new(&calls, 0.06),
        Err(Error::Unstable { .. })
    ));
}

#[test]
fn a_server_that_fails_is_a_source_that_takes_its_capacity() {
    let calls = MarkovFluid::on_off(0.25, 1.0, 1.0).unwrap().times(6);
    let server = MarkovFluid::on_off(2.0, 0.1, 3.0).unwrap();
    let outages = MarkovFluid::on_off(0.1, 2.0, 3.0).unwrap();
    let parts: Vec<Box<dyn ArrivalModel>> = vec![Box::new(calls.clone()), Box::new(outages)];
    let expected = solved(
        &Queue::new(Superposition::new(parts).unwrap(), 3.0).unwrap(),
        EXACT,
    );
    assert_same(
        &solved(&Queue::with_server(calls, server).unwrap(), EXACT),
        &expected,
    );
}

#[test]
fn a_source_listed_many_times_is_lumped() {
    let call = MarkovFluid::on_off(0.25, 1.0, 1.0).unwrap();
    let listed = Queue::new(Superposition::new(vec![call.clone(); 40]).unwrap(), 9.5).unwrap();
    let copies = Queue::new(call.times(40), 9.5).unwrap();
    assert_same(&solved(&listed, EXACT), &solved(&copies, EXACT));
}

#[test]
fn flows_are_the_limit_of_many_rare_sources() {
    for (mean, capacity) in [(3.0, 4.5), (3.0, 15.0), (300.0, 320.0)] {
        let flows = Queue::new(MmInfinity::new(mean, 1.0, 1.0).unwrap(), capacity).unwrap();
        let sources = MarkovFluid::on_off(mean * 1e-12, 1.0, 1.0)
            .unwrap()
            .times(1_000_000_000_000);
        let backlog = solved(&flows, EXACT);
        assert_same(
            &solved(&Queue::new(sources, capacity).unwrap(), EXACT),
            &backlog,
        );
        let theta = DecayRate::solve(&flows).unwrap().theta();
        assert_close(
            backlog.ln_tail(1e5) - backlog.ln_tail(1e5 + 1.0),
            theta,
            EXACT,
        );
    }
}

#[test]
fn the_loss_of_one_source_meets_its_closed_form() {
    // The two balance equations, with no mass at the top while off nor at 0 while on.
    for capacity in [0.200_002, 0.3, 0.9] {
        let (_, theta) = one_source(0.25, 1.0, capacity);
        let ratio = 0.25 * (1.0 - capacity) / capacity;
        for decays in [0.0, 1e-9, 0.3, 5.0, 25.0, 400.0] {
            let fall = f64::exp(-decays);
            let expected = (1.0 - capacity) * (1.0 - ratio) * fall / (1.0 - ratio * fall);
            let plain = MarkovFluid::on_off(0.25, 1.0, 1.0).unwrap();
            for source in [plain, disguised(0.25, 1.0, 1.0)] {
                let loss = Queue::new(source, capacity)
                    .unwrap()
                    .loss_ratio(decays / theta)
                    .unwrap();
                assert!(loss.relative_error() <= EXACT);
                assert_close(loss.value(), expected, EXACT);
            }
        }
    }
}
