//! Outputs and dependent sums, used as traffic.

use proptest::prelude::*;
use tailbound::models::{ConstantRate, LeakyBucket, MarkovModulated, Superposition};
use tailbound::network::{DependentSum, Scheduler, Server, SharedLink, Tandem};
use tailbound::{ArrivalModel, DecayRate, Error, Queue, SamplePath, Target};

use crate::cases::{exponential_slots, jobs};
use crate::common::{assert_close, seeded, strategies};

/// A flow passes a link at low priority, and then a queue of its own. Returns that queue's backlogs
/// over many short paths, since a periodic source keeps its phase on each.
fn second_backlogs(
    flow: &dyn ArrivalModel,
    cross: &dyn ArrivalModel,
    capacities: [f64; 2],
) -> Vec<f64> {
    let path = |model, seed| {
        SamplePath::slotted(model, seed)
            .unwrap()
            .map(|slot| slot.amount())
    };
    let slots = |seed: u64| {
        let (mut ahead, mut own, mut second) = (0.0_f64, 0.0_f64, 0.0_f64);
        path(flow, 2 * seed)
            .zip(path(cross, 2 * seed + 1))
            .map(move |(sent, crossing)| {
                let spare = (capacities[0] - ahead - crossing).max(0.0);
                ahead = (ahead + crossing - capacities[0]).max(0.0);
                let passed = spare.min(own + sent);
                own += sent - passed;
                second = (second + passed - capacities[1]).max(0.0);
                second
            })
    };
    (0..50)
        .flat_map(|seed| slots(seed).skip(300).take(500))
        .collect()
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_queue_fed_by_an_output_keeps_under_its_bound(
        flow in strategies::slotted(),
        cross in strategies::slotted(),
        loads in [0.3..0.85, 0.3..0.85],
    ) {
        let (flow, cross) = (flow.build(), cross.build());
        let capacities = [(flow.mean_rate() + cross.mean_rate()) / loads[0], flow.mean_rate() / loads[1]];
        let output = SharedLink::new(&flow, &cross, capacities[0], Scheduler::LowPriority)?.output()?;
        let backlogs = second_backlogs(&flow, &cross, capacities);
        let bounds = Queue::new(&output, capacities[1])?.bounds()?;
        for level in [bounds.buffer_for(0.1)?, Tandem::new(&output, &capacities[1..])?.buffer_for(0.1)?] {
            let over = backlogs.iter().filter(|&&backlog| backlog > level + 1e-9).count();
            prop_assert!(level.is_finite() && over * 10 <= backlogs.len(), "{over} over {level}");
        }
        prop_assert_eq!(bounds.lower(0.0), 0.0);
    }

    /// Two flows may be independent, or may be one and the same.
    #[test]
    fn a_dependent_sum_covers_both_extremes(recipe in strategies::model(), load in 0.3..0.9) {
        prop_assume!(!recipe.has(|leaf| matches!(leaf, strategies::Recipe::Cluster(..))));
        let (flow, double) = (recipe.build(), recipe.build_in(2.0, 1.0));
        let sum = DependentSum::new([&flow, &flow])?;
        let capacity = sum.mean_rate() / load;
        let level = Tandem::new(&sum, &[capacity])?.buffer_for(1e-6)?;
        for other in [double, Box::new(recipe.build().times(2))] {
            prop_assert!(Queue::new(other, capacity)?.bounds()?.lower(level) <= 1e-6);
        }
    }
}

/// Behind a link of capacity C₁, a queue of capacity C₂ < C₁ holds what a queue of capacity C₂
/// alone would, less the first backlog. So it has the same decay rate.
#[test]
fn an_output_loses_little_of_the_decay_rate() -> Result<(), Error> {
    let output = Tandem::new(jobs(0.8), &[2.0])?.output()?;
    let rate = -Queue::new(output, 1.0)?.bounds()?.ln_upper(1e4) / 1e4;
    assert!((0.18..=0.2).contains(&rate), "{rate}");
    Ok(())
}

#[test]
fn a_regulated_output_gains_rate_times_latency_of_burst() -> Result<(), Error> {
    let flow = LeakyBucket::new(5.0, 1.0, f64::INFINITY)?;
    let envelope = Tandem::new(flow, &[3.0])?.output()?.envelope().unwrap();
    assert_eq!((envelope.burst(), envelope.rate()), (5.0, 1.0));

    let server = Server::rate_latency(3.0, 2.0)?;
    let envelope = Tandem::with_servers(flow, [server])?
        .output()?
        .envelope()
        .unwrap();
    assert_eq!((envelope.burst(), envelope.rate()), (5.0 + 1.0 * 2.0, 1.0));
    Ok(())
}

#[test]
fn an_output_can_cross_another_path_and_leave_it_again() -> Result<(), Error> {
    let flow = exponential_slots(1.0);
    let once = SharedLink::new(&flow, &flow, 4.0, Scheduler::Fifo)?.output()?;
    let twice = SharedLink::new(&once, &flow, 4.0, Scheduler::Fifo)?.output()?;
    let delay = |cross: &dyn ArrivalModel| {
        Tandem::new(&flow, &[3.0; 2])?
            .with_cross(&flow, 0..1)?
            .with_cross(cross, 1..2)?
            .delay_for(1e-6)
    };
    let delays = [delay(&flow)?, delay(&once)?, delay(&twice)?];
    assert!(
        delays.is_sorted() && delays[2] < 3.0 * delays[0],
        "{delays:?}"
    );
    assert!(Target::backlog(40.0, 1e-6)?.capacity_for(&twice)? < 4.0);
    Ok(())
}

/// Exponential slots of means m₁, m₂, … are at worst one and the same draw, of mean Σ m.
#[test]
fn holder_finds_the_best_weights() -> Result<(), Error> {
    let sum = DependentSum::new([0.1, 1.0, 2.9].map(exponential_slots))?;
    let in_step = exponential_slots(4.0);
    for theta in [-3.0, 1e-3, 0.1, 0.24] {
        assert_close(
            sum.log_eigenvalue(theta)?,
            in_step.log_eigenvalue(theta)?,
            1e-5,
        );
    }
    assert_eq!(sum.log_eigenvalue(0.26)?, f64::INFINITY);

    let exact = Queue::new(in_step, 5.0)?.bounds()?.buffer_for(1e-9)?;
    let bound = Queue::new(sum, 5.0)?.bounds()?.buffer_for(1e-9)?;
    assert!(
        exact <= bound && bound < 1.1 * exact,
        "{bound} against {exact}"
    );
    Ok(())
}

#[test]
fn a_dependent_sum_takes_unlike_models() -> Result<(), Error> {
    let (calls, video) = (
        MarkovModulated::on_off(0.1, 0.5, 1.0)?.times(8),
        LeakyBucket::new(6.0, 0.5, 3.0)?,
    );
    let parts = [&calls as &dyn ArrivalModel, &video];
    let buffer = |model: &dyn ArrivalModel| Queue::new(model, 2.5)?.bounds()?.buffer_for(1e-6);
    let (apart, together) = (
        buffer(&Superposition::new(parts)?)?,
        buffer(&DependentSum::new(parts)?)?,
    );
    assert!(
        apart <= together && together < 1.5 * apart,
        "{together} against {apart}"
    );
    Ok(())
}

#[test]
fn a_long_chain_of_outputs_is_cheap() -> Result<(), Error> {
    let cross = exponential_slots(1.0);
    let mut flow: Box<dyn ArrivalModel> = Box::new(MarkovModulated::on_off(0.1, 0.5, 1.0)?);
    let mut buffers = Vec::new();
    for _ in 0..16 {
        let link = SharedLink::new(flow, cross.clone(), 4.0, Scheduler::Fifo)?;
        buffers.push(link.buffer_for(1e-6)?);
        flow = Box::new(link.output()?);
    }
    assert!(buffers.is_sorted(), "{buffers:?}");
    Ok(())
}

/// Cross traffic that holds a flow up for long, so that it leaves in a rush.
fn bursts_and_noise() -> Result<Superposition<Box<dyn ArrivalModel>>, Error> {
    let bursts: Box<dyn ArrivalModel> = Box::new(LeakyBucket::new(100.0, 1.0, f64::INFINITY)?);
    Superposition::new([bursts, Box::new(exponential_slots(0.5))])
}

/// An output's Λ jumps to the link's own rate at some θ, and the decay rate must stay under that.
#[test]
fn an_output_is_bounded_on_the_near_side_of_its_jump() -> Result<(), Error> {
    let cross = bursts_and_noise()?;
    let flow = ConstantRate::new(1.0)?;
    let output = SharedLink::new(flow, &cross, 5.0, Scheduler::LowPriority)?.output()?;
    for capacity in [2.0, 3.0, 3.5, 4.0] {
        let queue = Queue::new(&output, capacity)?;
        assert!(output.effective_bandwidth(DecayRate::solve(&queue)?.theta())? <= capacity);
        let buffer = queue.bounds()?.buffer_for(1e-9)?;
        let backlogs = second_backlogs(&flow, &cross, [5.0, capacity]);
        assert!(backlogs.iter().all(|&backlog| backlog <= buffer));
    }
    Ok(())
}

/// Pausing for 1 and then serving 4 for 1 conforms to the server, and queues 1.5 behind a rate of 2.5.
#[test]
fn a_rate_after_a_latency_does_not_cap_the_output() -> Result<(), Error> {
    let flow = LeakyBucket::new(8.0, 1.0, 5.0)?;
    let output = Tandem::with_servers(flow, [Server::rate_latency(2.0, 1.0)?])?.output()?;
    assert!(Queue::new(&output, 2.5)?.bounds()?.worst_case_backlog() >= 1.5);
    Ok(())
}

/// Hölder's weights are hard to find beside an output's jump, and a poor choice must only loosen.
#[test]
fn a_dependent_sum_with_an_output_keeps_over_its_backlog() -> Result<(), Error> {
    let cross = bursts_and_noise()?;
    let (flow, steady) = (ConstantRate::new(1.0)?, ConstantRate::new(0.5)?);
    let output = SharedLink::new(flow, &cross, 5.0, Scheduler::LowPriority)?.output()?;
    let both = DependentSum::new([&output as &dyn ArrivalModel, &steady])?;
    for capacity in [2.0, 2.5, 3.0] {
        let backlogs = second_backlogs(&flow, &cross, [5.0, capacity - 0.5]);
        let highest = backlogs.into_iter().fold(0.0, f64::max);
        assert!(Queue::new(&both, capacity)?.bounds()?.buffer_for(1e-9)? >= highest);
        assert!(Tandem::new(&both, &[capacity])?.buffer_for(1e-9)? >= highest);
    }
    Ok(())
}
