//! The simulator's speed. Each group holds the two sides of one ratio.

use std::hint::black_box;
use std::thread;
use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use tailbound::models::{Copies, MarkovFluid, MarkovModulated};
use tailbound::rand::rngs::Xoshiro256PlusPlus;
use tailbound::rand::{Rng, SeedableRng};
use tailbound::{ArrivalModel, Queue, Simulator};

const SLOTS: u64 = 4_000_000;
const TURN_ON: f64 = 0.1;
const TURN_OFF: f64 = 0.5;
const LOAD: f64 = 0.75;
const LEVEL: f64 = 5.0;

fn loaded<M: ArrivalModel>(source: M, count: u64) -> Queue<Copies<M>> {
    let capacity = count as f64 * source.mean_rate() / LOAD;
    Queue::new(source.times(count), capacity).unwrap()
}

fn on_off(count: u64) -> Queue<Copies<MarkovModulated>> {
    loaded(
        MarkovModulated::on_off(TURN_ON, TURN_OFF, 1.0).unwrap(),
        count,
    )
}

/// P(Q > level) for one source, by a loop with no branch, no warm-up and no interval.
fn by_hand(capacity: f64, level: f64) -> f64 {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let [turn_on, turn_off] = [TURN_ON, TURN_OFF].map(|share| (share * 2_f64.powi(64)) as u64);
    let steps = [-capacity, 1.0 - capacity];
    let (mut on, mut backlog, mut over) = (false, 0.0, 0_u64);
    for _ in 0..SLOTS {
        let word = random.next_u64();
        on = (on & (word >= turn_off)) | (!on & (word < turn_on));
        backlog += steps[usize::from(on)];
        backlog = if backlog > 0.0 { backlog } else { 0.0 };
        over += u64::from(backlog > level);
    }
    over as f64 / SLOTS as f64
}

fn plain(queue: &Queue<impl ArrivalModel>, threads: usize, horizon: f64) -> f64 {
    Simulator::new(queue)
        .threads(threads)
        .tail(&[LEVEL], horizon)
        .unwrap()[0]
        .value()
}

fn one_source(criterion: &mut Criterion) {
    let (queue, mut group) = (on_off(1), criterion.benchmark_group("one source"));
    group.throughput(Throughput::Elements(SLOTS));
    group.bench_function("hand-written loop", |bencher| {
        bencher.iter(|| by_hand(black_box(queue.capacity()), black_box(LEVEL)));
    });
    group.bench_function("Simulator", |bencher| {
        bencher.iter(|| plain(&queue, 1, SLOTS as f64))
    });
}

fn many_sources(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("identical sources");
    group.throughput(Throughput::Elements(SLOTS));
    for count in [10, 1000, 1_000_000] {
        let queue = on_off(count);
        group.bench_function(count.to_string(), |bencher| {
            bencher.iter(|| plain(&queue, 1, SLOTS as f64));
        });
    }
}

fn rare_events(criterion: &mut Criterion) {
    let slotted = on_off(10);
    let fluid = loaded(MarkovFluid::on_off(TURN_ON, TURN_OFF, 1.0).unwrap(), 10);
    let mut group = criterion.benchmark_group("rare tail to 1%");
    for (name, model) in [
        ("slotted", slotted.arrivals() as &dyn ArrivalModel),
        ("fluid", fluid.arrivals()),
    ] {
        let queue = Queue::new(model, slotted.capacity()).unwrap();
        for probability in [1e-6, 1e-12] {
            let level = queue
                .backlog_distribution()
                .unwrap()
                .buffer_for(probability)
                .unwrap();
            group.bench_function(format!("{name}/{probability:e}"), |bencher| {
                bencher.iter(|| {
                    Simulator::new(&queue)
                        .threads(1)
                        .rare_tail(level, 0.01)
                        .unwrap()
                });
            });
        }
    }
}

fn threads(criterion: &mut Criterion) {
    let (queue, mut group) = (on_off(10), criterion.benchmark_group("threads"));
    // Two runs that share nothing show what the machine's second core can give.
    group.bench_function("plain/separate halves", |bencher| {
        let half = || plain(&queue, 1, 0.5 * SLOTS as f64);
        bencher.iter(|| thread::scope(|scope| (scope.spawn(half), half()).1));
    });
    for threads in [1, 2] {
        group.bench_function(format!("plain/{threads}"), |bencher| {
            bencher.iter(|| plain(&queue, threads, SLOTS as f64));
        });
        group.bench_function(format!("rare/{threads}"), |bencher| {
            bencher.iter(|| {
                Simulator::new(&queue)
                    .threads(threads)
                    .rare_tail(96.0, 0.002)
                    .unwrap()
            });
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2));
    targets = one_source, many_sources, rare_events, threads
}
criterion_main!(benches);
