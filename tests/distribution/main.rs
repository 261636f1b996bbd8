//! The numerical backlog distribution and loss ratio, against answers found by other methods.
//!
//! `relative_error` includes any amount by which the solver's tail left the proved bounds. So a
//! test that holds it under a tolerance shows that the bounds did not do the solver's work.

mod bad_input;
#[path = "../common/mod.rs"]
mod common;
mod fluid;
mod jobs;
mod lattice;
mod oracles;
mod random;
mod real_valued;
mod reference;
mod sizing;

use common::assert_close;
use tailbound::{ArrivalModel, BacklogDistribution, Queue};

/// The promised relative errors.
const EXACT: f64 = 1e-6;
const CLOSE: f64 = 0.01;

/// The distribution, which must claim the given `tolerance` or better.
#[track_caller]
fn solved(
    queue: &Queue<impl ArrivalModel, impl ArrivalModel>,
    tolerance: f64,
) -> BacklogDistribution {
    let backlog = queue.backlog_distribution().unwrap();
    assert!(backlog.relative_error() <= tolerance, "{backlog}");
    backlog
}
