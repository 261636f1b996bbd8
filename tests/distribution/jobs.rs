//! Poisson jobs, alone and beside fluid.

use tailbound::models::{CompoundPoisson, Law, MarkovFluid, Superposition};
use tailbound::nalgebra::dmatrix;
use tailbound::{ArrivalModel, Error, Queue, Simulator};

use crate::real_valued::assert_tail;
use crate::{CLOSE, assert_close, solved};

#[test]
fn poisson_jobs_meet_the_classical_formulas() {
    let jobs = |size| Queue::new(CompoundPoisson::new(1.6, size).unwrap(), 2.0).unwrap();
    let exponential = jobs(Law::exponential(1.0).unwrap());
    let tail = |level: f64| 0.8 * (-0.2 * level).exp();
    assert_tail(&solved(&exponential, CLOSE), tail);
    let expected = 0.25 * tail(10.0) / (1.0 - tail(10.0));
    assert_close(
        exponential.loss_ratio(10.0).unwrap().value(),
        expected,
        CLOSE,
    );

    // Erlang's formula for jobs of one size, and Pollaczek and Khinchine's mean.
    let backlog = solved(&jobs(Law::constant(1.0).unwrap()), CLOSE);
    assert_close(backlog.mean(), 2.0, CLOSE);
    assert_close(backlog.tail(0.5), 1.0 - 0.2 * 0.4_f64.exp(), CLOSE);
    assert_close(
        backlog.tail(1.5),
        1.0 - 0.2 * (1.2_f64.exp() - 0.4 * 0.4_f64.exp()),
        CLOSE,
    );
}

#[test]
fn unlike_streams_are_one_stream_of_mixed_sizes() -> Result<(), Error> {
    let streams = Superposition::new([
        CompoundPoisson::new(1.0, Law::constant(1.0)?)?,
        CompoundPoisson::new(0.1, Law::exponential(5.0)?)?,
        CompoundPoisson::new(0.0, Law::constant(7.0)?)?,
    ])?;
    let queue = Queue::new(streams, 2.0)?;
    let backlog = solved(&queue, CLOSE);
    // Pollaczek and Khinchine: Σ rate·E[size²] over twice the spare capacity.
    assert_close(backlog.mean(), 6.0, backlog.relative_error());
    assert_close(backlog.tail(0.0), 0.75, backlog.relative_error());
    assert_close(queue.loss_ratio(0.0)?.value(), 1.0, CLOSE);
    Ok(())
}

#[test]
fn jobs_beside_a_one_way_fluid_cycle_meet_a_simulation() -> Result<(), Error> {
    let generator = dmatrix![-1.0, 1.0, 0.0; 0.0, -0.5, 0.5; 2.0, 0.0, -2.0];
    let parts: Vec<Box<dyn ArrivalModel>> = vec![
        Box::new(MarkovFluid::new(&generator, &[0.0, 1.0, 5.0])?),
        Box::new(CompoundPoisson::new(0.4, Law::uniform(0.0, 2.0)?)?),
    ];
    let queue = Queue::new(Superposition::new(parts)?, 2.5)?;
    let backlog = solved(&queue, CLOSE);
    for level in [0.0, 1.5, 30.0] {
        let simulated = Simulator::new(&queue).rare_tail(level, 0.005)?;
        assert_close(backlog.tail(level), simulated.value(), CLOSE);
    }
    assert!(matches!(
        queue.loss_ratio(1.0),
        Err(Error::Unsupported { .. })
    ));
    Ok(())
}

/// The server works at its full rate or not at all, so P(Q > 0) is the load.
#[test]
fn a_fluid_just_over_the_capacity_keeps_the_server_busy() -> Result<(), Error> {
    let fluid = MarkovFluid::new(&dmatrix![-1.0, 1.0; 3.0, -3.0], &[0.0, 1.0])?;
    let jobs = CompoundPoisson::new(0.1, Law::exponential(1.0)?)?;
    for rise in [1e-2, 1e-3, 1e-6, 1e-9] {
        let traffic = Superposition::new([&fluid as &dyn ArrivalModel, &jobs])?;
        let queue = Queue::new(traffic, 1.0 - rise)?;
        assert_close(solved(&queue, CLOSE).tail(0.0), queue.load(), CLOSE);
    }
    Ok(())
}
