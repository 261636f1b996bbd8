//! `perron_root` beside nalgebra's Schur decomposition and one matrix-vector product, and its growth
//! with the size of banded and sparse matrices.

mod families;

use std::hint::black_box;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use families::{Family, SIZES};
use tailbound::nalgebra::{DVector, Schur};
use tailbound::{Workspace, perron_root};

fn dense(criterion: &mut Criterion) {
    for family in Family::ALL {
        let mut group = criterion.benchmark_group(family.name());
        for size in SIZES {
            let matrix = family.tilted(size);
            let id = |name| BenchmarkId::new(name, size);
            group.bench_function(id("perron_root"), |bencher| {
                bencher.iter(|| perron_root(black_box(&matrix)).unwrap());
            });
            let mut workspace = Workspace::new();
            group.bench_function(id("workspace"), |bencher| {
                bencher.iter(|| workspace.perron_root(black_box(&matrix)).unwrap().value());
            });
            let (vector, mut product) = (DVector::repeat(size, 1.0), DVector::zeros(size));
            group.bench_function(id("product"), |bencher| {
                bencher
                    .iter(|| black_box(&mut product).gemv(1.0, black_box(&matrix), &vector, 0.0));
            });
            // At 512 states one decomposition takes a second.
            if size <= 256 {
                group.bench_function(id("schur"), |bencher| {
                    bencher.iter(|| {
                        let schur =
                            Schur::try_new(black_box(&matrix).clone(), f64::EPSILON, 100 * size);
                        schur.map(|schur| schur.complex_eigenvalues())
                    });
                });
            }
        }
    }
}

fn sparse(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("sparse");
    let tilted = |chain| families::tilt(&chain);
    let cases = [
        (
            "birth-death",
            [1000, 100_000].map(families::birth_death).map(tilted),
        ),
        (
            "sources",
            [500, 99_999].map(|sources| families::tilted_sources(sources, 3.0)),
        ),
        ("banded", [1000, 100_000].map(families::banded).map(tilted)),
        (
            "random-graph",
            [1000, 10_000].map(families::random_graph).map(tilted),
        ),
        ("torus", [1024, 10_000].map(families::torus).map(tilted)),
    ];
    for (name, matrices) in cases {
        for matrix in matrices {
            group.throughput(Throughput::Elements(matrix.triplets().count() as u64));
            group.bench_function(BenchmarkId::new(name, matrix.size()), |bencher| {
                bencher.iter(|| perron_root(black_box(&matrix)).unwrap());
            });
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400));
    targets = dense, sparse
}
criterion_main!(benches);
