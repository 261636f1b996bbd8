//! Bounds beside answers that are known exactly.

use tailbound::models::{ConstantRate, LeakyBucket, MarkovModulated, Superposition};
use tailbound::network::{Scheduler, Server, SharedLink, Tandem};
use tailbound::{ArrivalModel, Error, Queue};

use crate::cases::{edf, exponential_slots, gps, jobs, on_off_fluid};
use crate::common::assert_close;

/// P(work > x) in M/M/1 with jobs of mean 1 on a capacity of 1.
fn work_tail(load: f64, level: f64) -> f64 {
    load * (-(1.0 - load) * level).exp()
}

#[test]
fn poisson_jobs_get_the_exact_tail() -> Result<(), Error> {
    let link = |scheduler| SharedLink::new(jobs(0.2), jobs(0.5), 1.0, scheduler);
    for delay in [0.0, 3.0, 80.0] {
        assert_close(
            link(Scheduler::Fifo)?.delay_upper(delay)?,
            work_tail(0.7, delay),
            1e-9,
        );
        assert_close(
            link(Scheduler::HighPriority)?.delay_upper(delay)?,
            work_tail(0.2, delay),
            1e-9,
        );
    }
    // With 0.8 of the link the flow has a load of 0.25.
    assert_close(
        link(gps(0.8))?.backlog_upper(60.0)?,
        work_tail(0.25, 60.0),
        1e-9,
    );
    // Past its deadline the flow has been overtaken for the whole window, at Λ(0.3) = 0.5·0.3/0.7.
    let overtaken = work_tail(0.7, 50.0) * (4.0_f64 * 0.15 / 0.7).exp();
    assert_close(link(edf(4.0))?.delay_upper(50.0)?, overtaken, 1e-9);
    Ok(())
}

/// The time to empty an M/M/1 queue from its stationary work is a sum of a geometric number of busy
/// periods of the cross traffic. Its tail falls at the pole λ(1 − ρ)/ρ or else at the branch point
/// (1 − √ρ_cross)².
#[test]
fn low_priority_has_the_exact_decay_rate() -> Result<(), Error> {
    let rate = |flow: f64, cross: f64| {
        let link = SharedLink::new(jobs(flow), jobs(cross), 1.0, Scheduler::LowPriority)?;
        Ok::<_, Error>(-link.ln_delay_upper(1e7)? / 1e7)
    };
    assert_close(rate(0.5, 0.3)?, 0.5 * 0.2 / 0.8, 1e-5);
    assert_close(rate(0.01, 0.49)?, 0.09, 1e-3);
    Ok(())
}

#[test]
fn fifo_is_one_queue_of_all_the_traffic() -> Result<(), Error> {
    let calls = MarkovModulated::on_off(0.1, 0.5, 1.0)?.times(6);
    let bulk = MarkovModulated::on_off(0.05, 0.2, 2.0)?.times(2);
    let link = SharedLink::new(&calls, &bulk, 3.0, Scheduler::Fifo)?;
    let queue = Queue::new(Superposition::new([&calls, &bulk])?, 3.0)?;
    let delay = link.delay_for(1e-9)?;
    assert_close(delay, queue.bounds()?.delay_for(1e-9)?, 1e-9);
    assert!(queue.backlog_distribution()?.tail(3.0 * delay) <= 1e-9);
    Ok(())
}

#[test]
fn a_path_without_cross_traffic_is_its_slowest_hop() -> Result<(), Error> {
    let flow = exponential_slots(1.0);
    let alone = Queue::new(&flow, 1.25)?.bounds()?;
    for capacities in [&[1.25][..], &[1.25; 7], &[9.0, 2.0, 1.25, 3.0, 1.3]] {
        let path = Tandem::new(&flow, capacities)?;
        assert_close(path.delay_for(1e-6)?, alone.delay_for(1e-6)?, 1e-9);
        assert_close(path.buffer_for(1e-6)?, alone.buffer_for(1e-6)?, 1e-9);
    }
    Ok(())
}

#[test]
fn a_cross_flow_is_paid_for_once() -> Result<(), Error> {
    let (flow, cross) = (on_off_fluid(0.3, 1.0, 2.0), jobs(0.8));
    let link = SharedLink::new(&flow, &cross, 1.8, Scheduler::LowPriority)?;
    let path = Tandem::new(&flow, &[1.8; 20])?.with_cross(&cross, ..)?;
    assert_eq!(path.delay_for(1e-6)?, link.delay_for(1e-6)?);
    Ok(())
}

/// The deterministic calculus gives (all bursts + Σ capacity·latency)/(least rate left over).
#[test]
fn regulated_flows_never_pass_the_worst_case() -> Result<(), Error> {
    let bucket = |burst, rate| LeakyBucket::new(burst, rate, f64::INFINITY);
    let servers = [
        Server::rate_latency(4.0, 0.5)?,
        Server::rate_latency(5.0, 0.2)?,
    ];
    let path = Tandem::with_servers(bucket(6.0, 1.0)?, servers)?
        .with_cross(bucket(3.0, 1.0)?, 0..1)?
        .with_cross(bucket(2.0, 2.5)?, 1..2)?;
    let worst = (6.0 + 3.0 + 2.0 + 4.0 * 0.5 + 5.0 * 0.2) / 2.5;
    assert_eq!(path.delay_upper(worst)?, 0.0);
    assert_close(path.delay_for(1e-300)?, worst, 1e-3);
    Ok(())
}

#[test]
fn many_regulated_flows_stay_far_under_the_worst_case() -> Result<(), Error> {
    let flows = LeakyBucket::new(20.0, 0.002, 1.01)?.times(200);
    let path = Tandem::new(flows, &[1.0; 2])?
        .with_cross(flows, 0..1)?
        .with_cross(flows, 1..2)?;
    let worst = 3.0 * 200.0 * 20.0 / 0.6;
    assert!(path.delay_for(1e-6)? < 0.15 * worst);
    Ok(())
}

#[test]
fn a_latency_adds_to_the_delay_of_a_flow_that_is_not_overtaken() -> Result<(), Error> {
    let server = Server::rate_latency(1.0, 2.5)?;
    let link = SharedLink::with_server(jobs(0.2), jobs(0.5), server, Scheduler::Fifo)?;
    assert_close(link.delay_upper(32.5)?, work_tail(0.7, 30.0), 1e-9);
    Ok(())
}

#[test]
fn traffic_that_never_outruns_the_servers_never_waits() -> Result<(), Error> {
    let flow = MarkovModulated::on_off(0.3, 0.3, 0.9)?;
    let path = Tandem::new(&flow, &[1.2, 1.8])?
        .with_cross(ConstantRate::new(0.3)?, 0..1)?
        .with_cross(&flow, 1..2)?;
    assert_eq!(
        (path.delay_for(1e-9)?, path.backlog_upper(0.0)?),
        (0.0, 0.0)
    );
    Ok(())
}

#[test]
fn an_overloaded_hop_is_named() -> Result<(), Error> {
    let flow = exponential_slots(1.0);
    let error = Tandem::new(&flow, &[3.0, 2.0, 3.0])?
        .with_cross(&flow, ..)
        .unwrap_err();
    assert!(matches!(
        error,
        Error::Unstable {
            hop: Some(1),
            mean_rate: 2.0,
            capacity: 2.0,
            ..
        }
    ));
    assert!(error.to_string().contains("hop 1"));
    let error = Tandem::new(&flow, &[3.0, 2.0, 0.5]).unwrap_err();
    assert!(matches!(error, Error::Unstable { hop: Some(2), .. }));
    let error = SharedLink::new(&flow, &flow, 0.5, Scheduler::Fifo).unwrap_err();
    assert!(matches!(
        error,
        Error::Unstable {
            hop: None,
            mean_rate: 2.0,
            ..
        }
    ));
    Ok(())
}
