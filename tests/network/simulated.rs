//! The simulator beside exact answers, and beside a plain one that moves small packets.

use std::collections::VecDeque;

use tailbound::models::{CompoundPoisson, Law, LeakyBucket, MarkovModulated, Superposition};
use tailbound::network::{Scheduler, Server, SharedLink, Tandem};
use tailbound::{ArrivalModel, Error, Queue, SamplePath, Simulator};

use crate::cases::{assert_estimates, edf, exponential_slots, gps, jobs, on_off_fluid};
use crate::common::assert_close;

/// Each flow's waiting traffic, as the slot in which it entered the network and its amount.
type Lines = [VecDeque<(usize, f64)>; 2];

/// Serves one slot, and returns the through flow's traffic that leaves.
fn serve(lines: &mut Lines, capacity: f64, scheduler: Scheduler) -> Vec<(usize, f64)> {
    let (mut gone, mut left) = (Vec::new(), capacity);
    let mut take = |lines: &mut Lines, flow: usize, most: f64| {
        let (slot, amount) = lines[flow].front_mut().unwrap();
        let taken = amount.min(most);
        gone.extend((flow == 0).then_some((*slot, taken)));
        *amount -= taken;
        if *amount < 1e-9 {
            lines[flow].pop_front();
        }
        taken
    };
    while left > 1e-12 {
        let heads = lines.each_ref().map(|line| line.front().copied());
        left -= match (heads, scheduler) {
            ([None, None], _) => break,
            ([Some(_), None], _) | ([Some(_), _], Scheduler::HighPriority) => take(lines, 0, left),
            (
                [Some(own), Some(cross)],
                Scheduler::Gps {
                    flow_weight,
                    cross_weight,
                },
            ) => {
                let both = left.min(own.1 / flow_weight).min(cross.1 / cross_weight);
                take(lines, 0, both * flow_weight) + take(lines, 1, both * cross_weight)
            }
            (
                [Some(own), Some(cross)],
                Scheduler::Edf {
                    flow_deadline,
                    cross_deadline,
                },
            ) => {
                let yields = cross.0 as f64 + cross_deadline <= own.0 as f64 + flow_deadline;
                take(lines, usize::from(yields), left)
            }
            _ => take(lines, 1, left),
        };
    }
    gone
}

/// The shares of slots in which the flow's oldest traffic is `delay` slots old, and its backlog is
/// over `level`. Each hop has a copy of `cross` to itself.
fn plain(
    (flow, cross): (&dyn ArrivalModel, &dyn ArrivalModel),
    capacities: &[f64],
    scheduler: Scheduler,
    (delay, level): (usize, f64),
    slots: usize,
) -> [f64; 2] {
    let path = |model, seed| {
        SamplePath::slotted(model, seed)
            .unwrap()
            .map(|slot| slot.amount())
    };
    let mut through = path(flow, 100);
    let hop = |(seed, &capacity)| (Lines::default(), path(cross, seed), capacity);
    let mut hops: Vec<_> = (0..).zip(capacities).map(hop).collect();
    let mut counts = [0; 2];
    for slot in 0..slots {
        let mut passing = vec![(slot, through.next().unwrap())];
        for (lines, cross, capacity) in &mut hops {
            lines[0].extend(passing.into_iter().filter(|packet| packet.1 > 1e-9));
            lines[1].extend(
                cross
                    .next()
                    .filter(|&amount| amount > 0.0)
                    .map(|amount| (slot, amount)),
            );
            passing = serve(lines, *capacity, scheduler);
        }
        let waiting = || hops.iter().flat_map(|hop| &hop.0[0]);
        counts[0] += u32::from(waiting().any(|packet| packet.0 + delay <= slot));
        counts[1] += u32::from(waiting().map(|packet| packet.1).sum::<f64>() > level + 1e-9);
    }
    counts.map(|count| f64::from(count) / slots as f64)
}

fn schedulers(gap: f64) -> [Scheduler; 7] {
    use Scheduler::{HighPriority, LowPriority};
    [
        HighPriority,
        edf(-gap),
        edf(0.0),
        edf(gap),
        LowPriority,
        gps(0.3),
        gps(0.7),
    ]
}

#[test]
fn slots_agree_with_the_plain_simulator() -> Result<(), Error> {
    let flow = MarkovModulated::on_off(0.2, 0.5, 2.0)?;
    let cross = MarkovModulated::on_off(0.3, 0.6, 0.9)?;
    for scheduler in schedulers(2.0) {
        let link = SharedLink::new(&flow, &cross, 1.2, scheduler)?;
        let [late, full] = plain((&flow, &cross), &[1.2], scheduler, (2, 1.6), 600_000);
        assert_close(
            Simulator::new(&link).delay_tail(&[2.0], 6e5)?[0].value(),
            late,
            0.06,
        );
        assert_close(
            Simulator::new(&link).backlog_tail(&[1.6], 6e5)?[0].value(),
            full,
            0.06,
        );
    }
    let capacities = [1.3, 1.2, 1.5];
    let add = |path: Tandem<'static>, hop| path.with_cross(cross.clone(), hop..=hop);
    let path = (0..3).try_fold(Tandem::new(flow.clone(), &capacities)?, add)?;
    let [late, full] = plain(
        (&flow, &cross),
        &capacities,
        Scheduler::LowPriority,
        (5, 4.0),
        600_000,
    );
    assert_close(
        Simulator::new(&path).delay_tail(&[5.0], 6e5)?[0].value(),
        late,
        0.06,
    );
    assert_close(
        Simulator::new(&path).backlog_tail(&[4.0], 6e5)?[0].value(),
        full,
        0.06,
    );
    Ok(())
}

/// The sources are so slow that cutting them into slots changes little.
#[test]
fn fluids_and_jumps_agree_with_the_plain_simulator() -> Result<(), Error> {
    let lumps = CompoundPoisson::new(0.02, Law::constant(8.0)?)?;
    let flow = on_off_fluid(0.05, 0.1, 1.7);
    let talk = on_off_fluid(0.1, 0.2, 0.9);
    let cross = Superposition::new([&talk as &dyn ArrivalModel, &lumps])?;
    for scheduler in schedulers(12.0) {
        let link = SharedLink::new(&flow, &cross, 1.4, scheduler)?;
        let [late, full] = plain((&flow, &cross), &[1.4], scheduler, (3, 3.0), 600_000);
        assert_close(
            Simulator::new(&link).delay_tail(&[3.0], 1e6)?[0].value(),
            late,
            0.08,
        );
        assert_close(
            Simulator::new(&link).backlog_tail(&[3.0], 1e6)?[0].value(),
            full,
            0.08,
        );
    }
    Ok(())
}

/// Whatever the scheduler, the two flows' mean backlogs add up to that of one queue.
#[test]
fn work_is_conserved() -> Result<(), Error> {
    let (one, other) = (on_off_fluid(0.5, 1.0, 1.7), on_off_fluid(1.0, 2.0, 1.3));
    let total = Queue::new(Superposition::new([&one, &other])?, 1.5)?
        .backlog_distribution()?
        .mean();
    let levels: Vec<f64> = (0..600)
        .map(|step| 0.02 * (f64::from(step) + 0.5))
        .collect();
    let mean = |flow, cross, scheduler| {
        let link = SharedLink::new(flow, cross, 1.5, scheduler)?;
        let tail = Simulator::new(&link).backlog_tail(&levels, 1e5)?;
        Ok::<_, Error>(0.02 * tail.iter().map(|point| point.value()).sum::<f64>())
    };
    for (own, theirs) in [
        (Scheduler::Fifo, Scheduler::Fifo),
        (edf(0.7), edf(-0.7)),
        (gps(0.2), gps(0.8)),
    ] {
        assert_close(
            mean(&one, &other, own)? + mean(&other, &one, theirs)?,
            total,
            0.04,
        );
    }
    Ok(())
}

#[test]
fn a_flow_that_goes_first_sees_its_own_queue() -> Result<(), Error> {
    let link = SharedLink::new(jobs(0.5), jobs(0.3), 1.0, Scheduler::HighPriority)?;
    let late = Simulator::new(&link).delay_tail(&[0.0, 3.0], 1e5)?;
    assert_estimates(&late[0], 0.5);
    assert_estimates(&late[1], 0.5 * (-1.5_f64).exp());

    // Exponential slots on 1.25 have P(Q > x) = (1 − θ)·exp(−θx), and D = Q/1.25.
    let theta: f64 = 0.371_370_203_5;
    let path = Tandem::new(exponential_slots(1.0), &[2.0, 1.25])?;
    let late = Simulator::new(&path).delay_tail(&[2.5], 2e5)?;
    assert_estimates(&late[0], (1.0 - theta) * (-theta * 2.5 * 1.25).exp());
    Ok(())
}

/// The peaks just fill the link, so any backlog would be rounding.
#[test]
fn flows_that_always_fit_never_wait() -> Result<(), Error> {
    for (own, theirs) in [(0.7, 0.1), (0.1, 0.2), (1.1, 0.3), (0.9, 0.4), (0.6, 1.7)] {
        let (flow, cross) = (on_off_fluid(0.5, 1.0, own), on_off_fluid(1.0, 2.0, theirs));
        for scheduler in schedulers(1.0) {
            let link = SharedLink::new(&flow, &cross, own + theirs, scheduler)?;
            let busy = Simulator::new(&link).backlog_tail(&[0.0], 2e3)?[0].value();
            assert!(
                busy < 1e-9,
                "{busy} for {own} beside {theirs}, {scheduler:?}"
            );
        }
    }
    Ok(())
}

/// Unit jobs and unit services at Poisson times make M/M/1 queues, with independent geometric
/// lengths by Burke's theorem.
#[test]
fn random_servers_in_series_have_the_product_form() -> Result<(), Error> {
    let units = |rate| CompoundPoisson::new(rate, Law::constant(1.0)?);
    let path = Tandem::with_servers(
        units(0.5)?,
        [Server::random(units(1.0)?)?, Server::random(units(1.0)?)?],
    )?;
    let tail = Simulator::new(&path).backlog_tail(&[0.0, 3.0], 2e5)?;
    let exact = |level: i32| 0.5_f64.powi(level + 1) * (1.0 + 0.5 * f64::from(level + 1));
    assert_estimates(&tail[0], exact(0));
    assert_estimates(&tail[1], exact(3));
    for level in [0, 3, 20, 200] {
        assert!(exact(level) <= path.backlog_upper(f64::from(level))?);
    }
    Ok(())
}

/// A burst of 4 every 8 waits out the latency of 1, and then takes 2 to leave.
#[test]
fn a_latency_is_waited_out_in_each_busy_period() -> Result<(), Error> {
    let bursts = LeakyBucket::new(4.0, 0.5, f64::INFINITY)?;
    let path = Tandem::with_servers(bursts, [Server::rate_latency(2.0, 1.0)?])?;
    let late = Simulator::new(&path).delay_tail(&[0.0, 2.0, 3.0], 1e5)?;
    assert_close(late[0].value(), 3.0 / 8.0, 0.02);
    assert_close(late[1].value(), 1.0 / 8.0, 0.02);
    assert_eq!(late[2].value(), 0.0);
    Ok(())
}

#[test]
fn one_seed_gives_one_result_and_runs_merge() -> Result<(), Error> {
    let link = |window| SharedLink::new(on_off_fluid(0.5, 1.0, 1.7), jobs(0.4), 1.5, edf(window));
    let run = |link: &SharedLink<'_>, seed, threads| {
        Ok::<_, Error>(
            Simulator::new(link)
                .seed(seed)
                .threads(threads)
                .delay_tail(&[1.0], 5e4)?
                .remove(0),
        )
    };
    let first = run(&link(1.0)?, 1, 1)?;
    assert_eq!(first, run(&link(1.0)?, 1, 2)?);
    assert!(first.merge(&run(&link(1.0)?, 2, 1)?)?.relative_error() < first.relative_error());
    assert!(first.merge(&run(&link(2.0)?, 2, 1)?).is_err());
    Ok(())
}
