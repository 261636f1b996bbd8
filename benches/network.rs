//! Network bounds from the models' parameters to the answer, beside a single queue's.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use tailbound::models::{IidBatch, Law, LeakyBucket, MarkovModulated};
use tailbound::network::{Scheduler, SharedLink, Tandem};
use tailbound::{ArrivalModel, Error, Queue, Simulator, Target};

const PROBABILITY: f64 = 1e-6;

fn exponential() -> Result<IidBatch, Error> {
    IidBatch::new(Law::constant(1.0)?, Law::exponential(1.0)?)
}

/// Each hop has a cross flow of its own.
fn path<M: ArrivalModel + Clone + 'static>(
    flow: M,
    cross: &M,
    capacity: f64,
    hops: usize,
) -> Result<Tandem<'static>, Error> {
    let add = |path: Tandem<'static>, hop| path.with_cross(cross.clone(), hop..=hop);
    (0..hops).try_fold(Tandem::new(flow, &vec![capacity; hops])?, add)
}

fn on_off_path(hops: usize) -> Result<Tandem<'static>, Error> {
    let on_off = |peak| MarkovModulated::on_off(0.6, 0.4, peak);
    path(on_off(0.9)?, &on_off(0.5)?, 1.2, hops)
}

fn exponential_path(hops: usize) -> Result<Tandem<'static>, Error> {
    path(exponential()?, &exponential()?, 2.5, hops)
}

fn bounds(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("delay_for");
    let mut time = |name: &str, delay: &dyn Fn() -> Result<f64, Error>| {
        group.bench_function(name, |bencher| bencher.iter(|| delay().expect("a bound")));
    };
    time("single queue", &|| {
        Queue::new(exponential()?.times(2), black_box(2.5))?
            .bounds()?
            .delay_for(PROBABILITY)
    });
    for scheduler in [Scheduler::Fifo, Scheduler::LowPriority] {
        time(&format!("link, {scheduler}"), &|| {
            SharedLink::new(exponential()?, exponential()?, black_box(2.5), scheduler)?
                .delay_for(PROBABILITY)
        });
    }
    for hops in [2, 5] {
        time(&format!("on-off, {hops} hops"), &|| {
            on_off_path(black_box(hops))?.delay_for(PROBABILITY)
        });
    }
    for hops in [2, 5, 32, 255] {
        time(&format!("exponential, {hops} hops"), &|| {
            exponential_path(black_box(hops))?.delay_for(PROBABILITY)
        });
    }
    time("leaky buckets, 2 hops", &|| {
        let flows = LeakyBucket::new(20.0, 0.004, 1.01)?.times(100);
        path(flows, &flows, black_box(1.0), 2)?.delay_for(PROBABILITY)
    });
    time("capacity_for, exponential, 5 hops", &|| {
        exponential_path(black_box(5))?.capacity_for(&Target::delay(30.0, PROBABILITY)?)
    });
}

fn simulation(criterion: &mut Criterion) {
    const SLOTS: u32 = 1_000_000;
    let mut group = criterion.benchmark_group("delay_tail");
    group
        .throughput(Throughput::Elements(SLOTS.into()))
        .sample_size(10);
    for hops in [1, 5] {
        let path = exponential_path(hops).expect("a stable path");
        let simulator = Simulator::new(&path).threads(1);
        group.bench_function(format!("exponential, {hops} hops"), |bencher| {
            bencher.iter(|| simulator.delay_tail(&[20.0], SLOTS.into()).expect("a run"));
        });
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    bounds(&mut criterion);
    simulation(&mut criterion);
    criterion.final_summary();
}
