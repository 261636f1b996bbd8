//! Arguments from the edges of `f64`, mixed with ordinary ones.

use proptest::prelude::*;
use proptest::sample::select;
use tailbound::models::Law;

pub const INVALID: [f64; 8] = [
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    -1.0,
    -0.0,
    0.0,
    5e-324,
    1e300,
];
pub const EXTREME: [f64; 8] = [1e-100, 1e-30, 1e-9, 1.0 - 1e-13, 1.0, 1e9, 1e30, 1e100];

pub fn number() -> BoxedStrategy<f64> {
    prop_oneof![1 => select(&INVALID[..]), 5 => select(&EXTREME[..]), 3 => 0.0..1.0, 3 => 1.0..40.0]
        .boxed()
}

pub fn share() -> BoxedStrategy<f64> {
    prop_oneof![1 => select(&INVALID[..]), 4 => select(&EXTREME[..5]), 5 => 0.0..1.0].boxed()
}

pub fn count() -> impl Strategy<Value = u64> + Clone {
    prop_oneof![4 => 0..30_u64, 1 => select(&[1, 1_000_000, 1 << 53, u64::MAX][..])]
}

pub fn law() -> impl Strategy<Value = Law> + Clone {
    (0..6, number(), share(), count()).prop_filter_map(
        "a valid law",
        |(kind, size, share, count)| {
            match kind {
                0 => Law::constant(size.ceil()),
                1 => Law::poisson(size),
                2 => Law::geometric(size),
                3 => Law::binomial(count, share),
                4 => Law::finite(&[count as f64, size.ceil()], &[1.0 - share, share]),
                _ => Law::exponential(size),
            }
            .ok()
        },
    )
}
