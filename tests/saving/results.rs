//! Bounds and estimates come back as they were. The samples are of M/M/1 at load 0.5, whose tail
//! is 0.5·exp(−0.5x).

use tailbound::models::{CompoundPoisson, Law, LeakyBucket};
use tailbound::{ArrivalModel, Bounds, DecayRate, Error, Estimate, Prefactor, Queue, Simulator};

use crate::common::assert_close;
use crate::common::reference::cases;
use crate::models::radio;
use crate::support::{assert_survives, sample};

pub fn m_m_1() -> Result<Queue<CompoundPoisson>, Error> {
    Queue::new(CompoundPoisson::new(0.5, Law::exponential(1.0)?)?, 1.0)
}

#[test]
fn version_1_bounds_load() {
    let (rate, prefactor, bounds): (DecayRate, Prefactor, Bounds) = sample("bounds");
    assert_close(rate.theta(), 0.5, 1e-12);
    for constant in [prefactor.lower(), prefactor.upper(), bounds.lower(0.0)] {
        assert_close(constant, 0.5, 1e-9);
    }
    assert_close(bounds.delay_upper(10.0), 0.5 * (-5.0_f64).exp(), 1e-9);
}

#[test]
fn version_1_estimates_load_and_merge_with_new_runs() -> Result<(), Error> {
    let (mean, rare, quantile): (Estimate, Estimate, Estimate) = sample("estimates");
    assert_close(quantile.value(), 2.0 * 500.0_f64.ln(), 0.03);

    let queue = m_m_1()?;
    let simulator = Simulator::new(&queue).seed(2);
    let merged = mean.merge(&simulator.mean_backlog(1e6)?)?;
    assert!(merged.replications() > mean.replications());
    assert_close(merged.value(), 1.0, 0.02);
    let merged = rare.merge(&simulator.rare_tail(40.0, 0.02)?)?;
    assert_close(merged.value(), 0.5 * (-20.0_f64).exp(), 0.03);
    Ok(())
}

#[test]
fn bounds_survive() -> Result<(), Error> {
    for case in cases() {
        let queue = case.queue();
        let rate = DecayRate::solve(&queue)?;
        assert_survives(&(rate, Prefactor::new(&queue, &rate)?, queue.bounds()?));
    }
    let shaped = Queue::new(LeakyBucket::new(20.0, 0.008, 1.01)?.times(100), 1.0)?;
    assert_survives(&(
        DecayRate::solve(&shaped)?,
        shaped.bounds()?,
        radio()?.bounds()?,
    ));
    Ok(())
}

#[test]
fn estimates_survive() -> Result<(), Error> {
    let queue = m_m_1()?;
    let simulator = Simulator::new(&queue);
    assert_survives(&simulator.tail(&[-1.0, 0.0, 2.0, 500.0], 1e4)?);
    assert_survives(&simulator.quantiles(&[0.1], 1e4)?);
    assert_survives(&simulator.loss_ratio(2.0, 1e4)?);
    assert_survives(&simulator.rare_tail(2000.0, 0.2)?);
    assert_survives(&simulator.budget(5000).rare_tail(50.0, 1e-3)?);
    Ok(())
}
