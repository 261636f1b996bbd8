//! What the test binaries share. Each uses only part of it.
#![allow(dead_code)]

pub mod reference;
pub mod strategies;

use proptest::test_runner::{Config, RngSeed};

/// A seeded run of `cases` cases that leaves no files behind.
pub fn seeded(cases: u32) -> Config {
    let default = Config::default();
    // Setting PROPTEST_CASES or PROPTEST_RNG_SEED gives a longer or a different run.
    let cases = if std::env::var_os("PROPTEST_CASES").is_some() {
        default.cases
    } else {
        cases
    };
    let rng_seed = if default.rng_seed == RngSeed::Random {
        RngSeed::Fixed(2026)
    } else {
        default.rng_seed
    };
    Config {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 64,
        ..default
    }
}

/// Asserts a relative error, which a result of 0 cannot pass.
#[track_caller]
pub fn assert_close(value: f64, expected: f64, tolerance: f64) {
    let error = (value - expected).abs();
    assert!(
        value == expected || error <= tolerance * expected.abs(),
        "{value:e} is off {expected:e} by {:e} of it, over the tolerance {tolerance:e}",
        error / expected.abs()
    );
}
