//! Tests of [`Chain`](super::Chain). Those of the public solver are in `tests/spectral`.

mod closed_forms;
mod random_chains;
mod reading;
mod steep;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

#[track_caller]
fn assert_close(value: f64, expected: f64, tolerance: f64) {
    let error = (value - expected).abs();
    assert!(
        error <= tolerance * expected.abs(),
        "{value:e} is off {expected:e} by {:e}",
        error / expected.abs()
    );
}
