//! Every public call, fed values from the edges of `f64`: a sane answer or an error.

use std::ops::ControlFlow;

use proptest::collection::vec;
use proptest::prelude::*;
use tailbound::churn::{self, FlowPopulation};
use tailbound::models::{
    IidBatch, LeakyBucket, MarkovFluid, MarkovModulated, MmInfinity, OrnsteinUhlenbeck, Piece,
    PoissonCluster,
};
use tailbound::packet_loss::{ApproximateLoss, PacketLink, ParallelLinks};
use tailbound::regulated::{self, BurstSource, ExtremalPattern, MeanDelays, RegulatedQueue};
use tailbound::{ArrivalModel, Error, PublishedBounds, Queue, Simulator, multiplexing};

use crate::common::seeded;
use crate::edge_values::{EXTREME, INVALID, count, law, number, share};

/// Runs calls that may be refused at any point.
fn attempt(calls: impl FnOnce() -> Result<(), Error>) {
    if let Err(error) = calls() {
        assert!(!error.to_string().is_empty());
    }
}

#[track_caller]
fn assert_amount(value: f64) {
    assert!(value.is_finite() && value >= 0.0, "{value} is no amount");
}

#[track_caller]
fn assert_share(value: f64) {
    assert!((0.0..=1.0).contains(&value), "{value} is no share");
}

fn check_bounds(bounds: &PublishedBounds, probability: f64) -> Result<(), Error> {
    assert!(
        bounds.theta() > 0.0 && bounds.mean_backlog_upper() >= 0.0,
        "{bounds:?}"
    );
    assert!(
        bounds.lower_prefactor() <= bounds.upper_prefactor(),
        "{bounds:?}"
    );
    for level in INVALID.into_iter().chain(EXTREME) {
        assert_share(bounds.upper(level));
        assert!(
            bounds.lower(level) <= bounds.upper(level),
            "{bounds:?} at {level}"
        );
    }
    let buffer = bounds.buffer_for(probability)?;
    assert!(
        buffer >= 0.0 && bounds.upper(buffer) <= probability,
        "{bounds:?} at {buffer}"
    );
    Ok(())
}

fn check_loss(loss: ApproximateLoss) {
    assert_share(loss.cell_loss());
    assert_share(loss.packet_loss());
    assert!(
        (1.0..f64::INFINITY).contains(&loss.cells_per_lost_packet()),
        "{loss:?}"
    );
}

fn at_load<M: ArrivalModel>(traffic: M, load: f64) -> Result<Queue<M>, Error> {
    let capacity = traffic.mean_rate() / load;
    Queue::new(traffic, capacity)
}

proptest! {
    #![proptest_config(seeded(512))]

    #[test]
    fn flow_counts(
        (first, second) in (law(), law()),
        (mean, most) in (number(), count()),
        (load, probability) in (share(), share()),
    ) {
        for law in [
            churn::best_flow_count(mean),
            churn::worst_flow_count(mean, most),
        ]
        .iter()
        .flatten()
        {
            prop_assert!((law.mean() - mean).abs() <= 1e-12 * mean + 1e-300);
        }
        let backwards = churn::compare_flow_counts(&second, &first).ok();
        let order = churn::compare_flow_counts(&first, &second).ok();
        prop_assert_eq!(
            order.map(|order| order.map(|order| order.reverse())),
            backwards
        );
        attempt(|| {
            let queue = at_load(IidBatch::new(first, second)?, load)?;
            check_bounds(&churn::iid_bounds(&queue)?, probability)
        });
    }

    #[test]
    fn flows_that_churn(
        [turn_on, turn_off, load, probability] in [share(), share(), share(), share()],
        [amount, lifetime] in [number(), number()],
        [active, resting] in [count(), count()],
    ) {
        let flow = MarkovModulated::on_off(turn_on, turn_off, amount);
        let flows = flow
            .and_then(|flow| FlowPopulation::new(&flow, active, active.saturating_add(resting)));
        if let Ok(flows) = flows {
            attempt(|| {
                let queue = at_load(flows.dynamic_traffic(lifetime)?, load)?;
                check_bounds(&churn::markov_bounds(&queue)?, probability)
            });
            if let Ok(Some(lifetime)) =
                flows.crossing_lifetime(flows.static_traffic().mean_rate() / load)
            {
                prop_assert!((flows.shortest_lifetime()..=1e15).contains(&lifetime));
            }
        }
    }

    #[test]
    fn fluid_sources(
        [a, b, c] in [number(), number(), number()],
        (sources, load, probability) in (count(), share(), share()),
    ) {
        attempt(|| {
            let queue = at_load(MarkovFluid::on_off(a, b, c)?.times(sources), load)?;
            assert_share(multiplexing::economy_per_source(&queue)?);
            check_bounds(&multiplexing::on_off_bounds(&queue)?, probability)
        });
        attempt(|| {
            let queue = at_load(OrnsteinUhlenbeck::new(a, b, c)?, load)?;
            check_bounds(
                &multiplexing::ornstein_uhlenbeck_bounds(&queue)?,
                probability,
            )
        });
        attempt(|| {
            let flows = MmInfinity::new(a, b, c)?;
            let keeps_mean = |mean: f64| assert!((mean / flows.mean_rate() - 1.0).abs() < 1e-9);
            attempt(|| {
                multiplexing::on_off_counterpart(&flows, sources)
                    .map(|model| keeps_mean(model.mean_rate()))
            });
            attempt(|| {
                multiplexing::gaussian_counterpart(&flows)
                    .map(|model| keeps_mean(model.mean_rate()))
            });
            check_bounds(
                &multiplexing::mm_infinity_bounds(&at_load(flows, load)?)?,
                probability,
            )
        });
    }

    #[test]
    fn extremal_patterns(
        [burst, capacity, time] in [number(), number(), number()],
        [load, slowness, length] in [share(), share(), share()],
    ) {
        if let Ok(bucket) = LeakyBucket::new(burst, capacity * load, capacity / slowness) {
            let busy_period = length * burst / (capacity - bucket.mean_rate());
            let patterns = [
                ExtremalPattern::worst(&bucket, capacity),
                ExtremalPattern::new(&bucket, capacity, busy_period),
            ];
            for pattern in patterns.iter().flatten() {
                [
                    pattern.busy_period(),
                    pattern.mean_delay(),
                    pattern.backlog(time),
                ]
                .into_iter()
                .for_each(assert_amount);
                pattern
                    .pieces()
                    .iter()
                    .for_each(|piece| assert_amount(piece.amount()));
            }
        }
    }

    #[test]
    fn bursts(
        (size, sources) in (law(), count()),
        pieces in vec([number(), number(), number()], 0..3),
        [rate, peak, load] in [number(), number(), share()],
        classes in vec((number(), number()), 0..3),
    ) {
        let pieces: Vec<Piece> = pieces
            .iter()
            .map(|&[jump, rate, time]| Piece::new(jump, rate, time))
            .collect();
        let delays = [
            BurstSource::new(&size, rate, peak),
            BurstSource::shaped(&pieces, rate),
        ]
        .map(|source| MeanDelays::of_bursts(&[(source?, sources)], rate * sources as f64 / load));
        for delays in delays
            .iter()
            .chain([&MeanDelays::from_classes(&classes)])
            .flatten()
        {
            assert_amount(delays.overall());
            delays.by_class().iter().copied().for_each(assert_amount);
        }
    }
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn regulated_queues(
        buckets in vec((number(), number(), share(), count()), 0..3),
        (load, delay) in (share(), number()),
    ) {
        let class = |&(burst, rate, slowness, count): &(f64, f64, f64, u64)| {
            Some(
                LeakyBucket::new(burst, rate, rate / slowness)
                    .ok()?
                    .times(count),
            )
        };
        let classes: Vec<_> = buckets.iter().filter_map(class).collect();
        let rate: f64 = classes.iter().map(ArrivalModel::mean_rate).sum();
        if let Ok(link) = RegulatedQueue::new(&classes, if rate > 0.0 { rate / load } else { load })
        {
            [
                link.worst_case_backlog(),
                link.worst_case_delay(),
                link.longest_busy_period(),
            ]
            .into_iter()
            .for_each(assert_amount);
            [
                link.pathwise_mean_delay_upper(),
                link.conjectured_mean_delay_without_peaks(),
                link.poisson_mean_delay(),
            ]
            .into_iter()
            .for_each(assert_amount);
            attempt(|| link.conjectured_mean_delay().map(assert_amount));
            attempt(|| link.mean_delay_upper().map(assert_amount));
        }
        for size in [
            regulated::capacity_for_mean_delay,
            regulated::conjectured_capacity_for_mean_delay,
        ] {
            attempt(|| {
                size(&classes, delay).map(|capacity| assert!((rate..=1e100).contains(&capacity)))
            });
        }
    }

    #[test]
    fn packet_links(
        (cells, load, ratio) in (law(), share(), share()),
        (classes, links) in (0..9_usize, prop_oneof![8 => 0..5_usize, 1 => Just(usize::MAX)]),
        (buffer, crossover, horizon) in (count(), number(), number()),
    ) {
        let packets = |load: f64| PoissonCluster::new(load / cells.mean(), cells.clone());
        if let Ok(link) = packets(load).and_then(PacketLink::new) {
            prop_assert!(link.theta() > 0.0 && link.published_prefactor() >= 1.0);
            attempt(|| link.cell_loss_upper(buffer).map(assert_share));
            attempt(|| link.packet_loss_upper(buffer).map(assert_share));
            attempt(|| link.approximate_loss(buffer).map(check_loss));
            attempt(|| {
                link.buffer_for_packet_loss(ratio)
                    .map(|buffer| assert!(buffer > 0))
            });
            attempt(|| {
                link.approximate_buffer_for_packet_loss(ratio)
                    .map(|buffer| assert!(buffer > 0))
            });
        }
        let class = packets(load * links as f64 / classes.max(1) as f64);
        if let Ok(system) = class.and_then(|class| ParallelLinks::new(&vec![class; classes], links))
        {
            attempt(|| system.approximate_small_buffer_loss(buffer).map(check_loss));
            attempt(|| {
                system
                    .clone()
                    .with_crossover(crossover)?
                    .approximate_loss(buffer)
                    .map(check_loss)
            });
            attempt(|| {
                system
                    .approximate_buffer_for_packet_loss(ratio)
                    .map(|buffer| assert!(buffer > 0))
            });
            let simulator = Simulator::new(&system)
                .threads(1)
                .on_progress(|_| ControlFlow::Break(()));
            if let Ok(loss) = simulator.loss(buffer, horizon) {
                assert_share(loss.overall().cell_loss().value());
                assert_share(loss.overall().packet_loss().value());
                assert_amount(loss.overall().cells_per_lost_packet().value());
            }
        }
    }
}
