//! Plain runs against closed forms and exact tails.

use tailbound::models::{
    CompoundPoisson, IidBatch, Law, LeakyBucket, MarkovFluid, MarkovModulated, OrnsteinUhlenbeck,
};
use tailbound::{Error, Estimate, Queue, Simulator};

use crate::common::assert_close;
use crate::common::reference::case;

#[track_caller]
fn assert_finds(estimate: &Estimate, truth: f64) {
    assert!(estimate.relative_error() < 0.1, "{estimate}");
    assert_close(estimate.value(), truth, 2.0 * estimate.relative_error());
}

#[test]
fn finds_reference_tails_and_means() -> Result<(), Error> {
    for (name, horizon) in [
        ("poisson flow count, load 0.75", 1e6),
        ("6 sources that go inactive", 2e6),
        ("5 alternating sources that go inactive", 1e6),
        ("chain that is not reversible", 1e6),
        ("periodic chain", 1e6),
        ("mixed slotted sources", 2e6),
        ("fluid chain that is not reversible", 1e6),
        ("mixed fluid sources", 5e5),
        ("Duffield-Daley L=inf kappa=6 load=0.96", 5e5),
    ] {
        let case = case(name);
        let queue = case.queue();
        let simulator = Simulator::new(&queue).seed(3);
        // Out of order, to check that results follow the caller's list.
        let points = [case.tail[1], case.tail[0]];
        for (estimate, point) in simulator
            .tail(&points.map(|point| point.0), horizon)?
            .iter()
            .zip(points)
        {
            assert_finds(estimate, point.1);
        }
        assert_finds(&simulator.mean_backlog(horizon)?, case.mean.unwrap());
    }
    Ok(())
}

#[test]
fn matches_the_closed_forms_of_m_m_1() -> Result<(), Error> {
    let (load, theta) = (0.7_f64, 0.3);
    let queue = Queue::new(CompoundPoisson::new(load, Law::exponential(1.0)?)?, 1.0)?;
    let simulator = Simulator::new(&queue).seed(4);
    let levels: Vec<f64> = (0..200).map(|step| 0.05 * f64::from(step)).collect();
    for (estimate, level) in simulator.tail(&levels, 1e6)?.iter().zip(levels) {
        assert_finds(estimate, load * (-theta * level).exp());
    }
    let quantiles = simulator.quantiles(&[0.1, 0.01, 0.9], 1e6)?;
    assert_finds(&quantiles[0], (load / 0.1).ln() / theta);
    assert_finds(&quantiles[1], (load / 0.01).ln() / theta);
    assert_eq!(quantiles[2].interval(), (0.0, 0.0));
    assert_finds(&simulator.mean_delay(1e6)?, 1.0 / theta);
    // The finite dam's backlog is the endless one's, given that it is under the buffer.
    let over = (-theta * 4.0).exp();
    assert_finds(
        &simulator.loss_ratio(4.0, 1e6)?,
        (1.0 - load) * over / (1.0 - load * over),
    );
    Ok(())
}

#[test]
fn a_random_walk_loses_what_its_balance_equations_say() -> Result<(), Error> {
    // Steps of +1 and −1 make a birth-death chain on 0 to 3, with weights 1, r, r², r³.
    let steps = IidBatch::new(Law::bernoulli(0.4)?, Law::constant(2.0)?)?;
    let ratio: f64 = 0.4 / 0.6;
    let full = ratio.powi(3) / (0..4).map(|level| ratio.powi(level)).sum::<f64>();
    assert_finds(
        &Simulator::new(&Queue::new(steps, 1.0)?).loss_ratio(3.0, 1e6)?,
        full * 0.4 / 0.8,
    );
    Ok(())
}

#[test]
fn a_random_server_is_cross_traffic_in_reverse() -> Result<(), Error> {
    // Steady traffic on an on-off server is one on-off source on a steady server.
    let queue = Queue::with_server(
        tailbound::models::ConstantRate::new(1.0)?,
        MarkovFluid::on_off(3.0, 1.0, 2.0)?,
    )?;
    assert_finds(
        &Simulator::new(&queue).tail(&[0.5], 2e5)?[0],
        0.5 * (-1.0_f64).exp(),
    );
    Ok(())
}

#[test]
fn a_backlog_exactly_at_a_level_is_not_over_it() -> Result<(), Error> {
    let tails = |unit: f64| {
        let queue = Queue::new(MarkovModulated::on_off(0.1, 0.5, 3.0 * unit)?, unit)?;
        let estimates = Simulator::new(&queue)
            .warm_up(1000.0)
            .tail(&[0.0, 4.0 * unit], 2e5)?;
        Ok::<Vec<f64>, Error>(estimates.iter().map(Estimate::value).collect())
    };
    assert_eq!(tails(0.1)?, tails(1.0)?);
    Ok(())
}

#[test]
fn leaky_buckets_send_their_patterns() -> Result<(), Error> {
    let (burst, rate, capacity): (f64, f64, f64) = (20.0, 0.6, 1.0);
    for peak in [3.0, f64::INFINITY] {
        let bucket = LeakyBucket::new(burst, rate, peak)?;
        let delay =
            |bucket: LeakyBucket| Simulator::new(&Queue::new(bucket, capacity)?).mean_delay(1e6);
        let (to_capacity, to_rate) = (1.0 - capacity / peak, 1.0 - rate / peak);
        // On-off: half of the greatest backlog. Extremal: Theorem 1 of Guillemin et al.
        assert_finds(
            &delay(bucket)?,
            0.5 * burst * to_capacity / to_rate / capacity,
        );
        let worst = burst / rate * (1.0 - ((1.0 - rate / capacity) / to_rate).sqrt());
        assert_finds(&delay(bucket.with_extremal_pattern(capacity)?)?, worst);
    }
    Ok(())
}

#[test]
fn the_gaussian_step_biases_the_mean_by_less_than_is_stated() -> Result<(), Error> {
    let model = OrnsteinUhlenbeck::new(10.0, 2.0, 0.5)?;
    let mean = |model| Simulator::new(&Queue::new(model, 13.0)?).mean_backlog(2e5);
    let (coarse, fine) = (mean(model)?, mean(model.with_step(0.02)?)?);
    assert!(
        (coarse.value() - fine.value()).abs() < 0.01 * 2.0 / 0.5,
        "{coarse} and {fine}"
    );
    Ok(())
}
