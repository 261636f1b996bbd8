//! A whole decay rate beside one root solve, sweeps and sizing with and without a warm start, and
//! the path from on-off parameters to a buffer size.

mod families;

use std::hint::black_box;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use families::{Family, SHARE, SIZES};
use tailbound::models::MarkovModulated;
use tailbound::{ArrivalModel, DecayRate, Error, Queue, Target, Workspace, perron_root};

fn against_one_root(criterion: &mut Criterion) {
    for family in Family::ALL {
        let mut group = criterion.benchmark_group(family.name());
        for size in SIZES {
            let model = family.model(size);
            let queue = Queue::new(&model, families::capacity(&model, SHARE)).unwrap();
            let matrix = family.tilted_by(size, DecayRate::solve(&queue).unwrap().theta());
            group.bench_function(BenchmarkId::new("decay_rate", size), |bencher| {
                bencher.iter(|| DecayRate::solve(black_box(&queue)).unwrap());
            });
            group.bench_function(BenchmarkId::new("root_at_decay_rate", size), |bencher| {
                bencher.iter(|| perron_root(black_box(&matrix)).unwrap());
            });
        }
    }
}

fn warm_starts(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("warm");
    for size in [3, 64] {
        let model = Family::Sticky.model(size);
        let capacity = |step: u32| families::capacity(&model, 0.1 + 0.005 * f64::from(step));
        let queues: Vec<_> = (0..100)
            .map(|step| Queue::new(&model, capacity(step)).unwrap())
            .collect();
        group.bench_function(BenchmarkId::new("100_cold_solves", size), |bencher| {
            bencher.iter(|| {
                let rates = queues.iter().map(|queue| DecayRate::solve(queue).unwrap());
                rates.map(|rate| rate.theta()).sum::<f64>()
            });
        });
        group.bench_function(BenchmarkId::new("sweep_of_100", size), |bencher| {
            bencher.iter(|| {
                let workspace = &mut Workspace::new();
                let rates = queues
                    .iter()
                    .map(|queue| DecayRate::solve_with(queue, workspace).unwrap());
                rates.map(|rate| rate.theta()).sum::<f64>()
            });
        });
        let target = Target::backlog(500.0, 1e-6).unwrap();
        group.bench_function(BenchmarkId::new("capacity_for", size), |bencher| {
            bencher.iter(|| target.capacity_for(black_box(&model)).unwrap());
        });
    }
}

fn buffer_for(sources: u64) -> Result<f64, Error> {
    let traffic = MarkovModulated::on_off(black_box(0.1), 0.5, 1.0)?.times(sources);
    Queue::new(traffic, sources as f64 * 2.0 / 9.0)?
        .bounds()?
        .buffer_for(1e-6)
}

fn on_off(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("on-off");
    for sources in [10, 1_000_000] {
        group.bench_function(BenchmarkId::new("buffer_for", sources), |bencher| {
            bencher.iter(|| buffer_for(black_box(sources)).unwrap());
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400));
    targets = against_one_root, warm_starts, on_off
}
criterion_main!(benches);
