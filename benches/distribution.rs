//! The backlog distribution and the loss ratio, by kind of model and number of sources.

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, criterion_group, criterion_main};
use tailbound::models::{IidBatch, Law, MarkovFluid, MarkovModulated, Superposition};
use tailbound::{ArrivalModel, Error, Method, Queue, Target};

type Model = Box<dyn ArrivalModel>;

/// Each model with its name and capacity.
fn queues() -> Result<Vec<(&'static str, Model, f64)>, Error> {
    let fluid = MarkovFluid::on_off(0.4, 1.0, 1.0)?;
    let mix = Superposition::new([
        fluid.clone().times(20),
        MarkovFluid::on_off(0.01, 0.1, 3.0)?.times(10),
    ])?;
    let call = MarkovModulated::on_off(0.1, 0.5, 1.0)?;
    let calls = |count| Box::new(call.clone().times(count));
    let batch = IidBatch::new(Law::poisson(10.0)?, Law::exponential(1.0)?)?;
    Ok(vec![
        ("fluid_500", Box::new(fluid.clone().times(500)), 155.5),
        ("fluid_2000", Box::new(fluid.times(2000)), 595.5),
        ("fluid_mix", Box::new(mix), 10.5),
        ("lattice_10", calls(10), 20.0 / 9.0),
        ("lattice_100", calls(100), 20.0),
        ("real_10", calls(10), 5.0_f64.sqrt()),
        ("real_10_heavy_load", calls(10), 2.78_f64.sqrt()),
        ("real_100", calls(100), 403.0_f64.sqrt()),
        ("exponential_batch", Box::new(batch), 12.0),
    ])
}

fn distribution(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("distribution");
    group.sampling_mode(SamplingMode::Flat);
    for (name, model, capacity) in queues().unwrap() {
        let queue = Queue::new(&model, capacity).unwrap();
        let buffer = queue.bounds().unwrap().buffer_for(1e-6).unwrap();
        let target = Target::backlog(buffer, 1e-6)
            .unwrap()
            .using(Method::Distribution);
        group.bench_function(BenchmarkId::new(name, "backlog"), |bencher| {
            bencher.iter(|| queue.backlog_distribution().unwrap());
        });
        group.bench_function(BenchmarkId::new(name, "loss"), |bencher| {
            bencher.iter(|| queue.loss_ratio(buffer).unwrap());
        });
        group.bench_function(BenchmarkId::new(name, "capacity"), |bencher| {
            bencher.iter(|| target.capacity_for(&model).unwrap());
        });
    }
    group.finish();
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(500));
    targets = distribution
}
criterion_main!(benches);
