//! How reading, replay and fitting grow with the rows, and what one sizing of a fitted model costs.

#[path = "../tests/trace/traffic.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod traffic;

use std::cell::LazyCell;
use std::fmt::Write;
use std::fs;
use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{
    Bencher, BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main,
};
use tailbound::csv::Reader;
use tailbound::{Method, Target, Trace};
use traffic::Kind;

/// The time that this thread has run, where the system tells it.
fn thread_time() -> Option<Duration> {
    let statistics = fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    Some(Duration::from_nanos(
        statistics.split(' ').next()?.parse().ok()?,
    ))
}

/// Measures processor time if it can, because runs of seconds rarely have a core to themselves.
fn time<T>(bencher: &mut Bencher<'_>, job: impl Fn() -> T) {
    bencher.iter_custom(|runs| {
        let (start, used) = (Instant::now(), thread_time());
        (0..runs).for_each(|_| drop(black_box(job())));
        let used = thread_time().zip(used).map(|(now, before)| now - before);
        used.filter(|used| !used.is_zero())
            .unwrap_or(start.elapsed())
    });
}

/// A row for each slot, with an ISO time and a whole number of bytes.
fn as_file(trace: &Trace) -> String {
    let mut file = String::from("time,bytes\n");
    for (second, amount) in (1_700_000_000..).zip(trace.amounts()) {
        let time = jiff::Timestamp::from_second(second).unwrap();
        writeln!(file, "{time},{amount}").unwrap();
    }
    file
}

/// Linear growth shows as the same throughput at both lengths.
fn growth(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("growth");
    group.sampling_mode(SamplingMode::Flat);
    for rows in [1_000_000, 10_000_000] {
        let trace =
            LazyCell::new(|| Trace::from_amounts(Kind::Ethernet.generate(rows, 0)).unwrap());
        let file = LazyCell::new(|| as_file(&trace));
        group.throughput(Throughput::Elements(rows as u64));
        group.bench_function(BenchmarkId::new("read", rows), |bencher| {
            let bytes = file.as_bytes();
            time(bencher, || Reader::new().read(bytes).unwrap());
        });
        group.bench_function(BenchmarkId::new("replay", rows), |bencher| {
            let capacity = 2.0 * trace.mean_rate();
            time(bencher, || trace.replay(capacity).unwrap());
        });
        group.bench_function(BenchmarkId::new("replay_capacity", rows), |bencher| {
            let buffer = 10.0 * trace.mean_rate();
            time(bencher, || trace.replay_capacity(buffer, 0.01).unwrap());
        });
        group.bench_function(BenchmarkId::new("fit", rows), |bencher| {
            let trace = &*trace;
            time(bencher, || trace.fit().unwrap());
        });
    }
}

fn sizing(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("sizing");
    group.sampling_mode(SamplingMode::Flat);
    for kind in [Kind::Ethernet, Kind::Video, Kind::Web, Kind::Daily] {
        let trace = Trace::from_amounts(kind.generate(20_000, 0)).unwrap();
        let fitted = trace.fit().unwrap();
        group.bench_function(format!("{kind:?}/fit"), |bencher| {
            time(bencher, || trace.fit().unwrap())
        });
        for mean_slots in [1.0, 10.0, 100.0] {
            let target = Target::backlog(mean_slots * trace.mean_rate(), 0.01).unwrap();
            group.bench_function(format!("{kind:?}/{mean_slots}"), |bencher| {
                time(bencher, || {
                    target
                        .using(Method::Distribution)
                        .capacity_for(&fitted)
                        .unwrap()
                });
            });
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1));
    targets = growth, sizing
}
criterion_main!(benches);
