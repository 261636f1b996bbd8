//! The papers' results, against their printed figures, exact answers and simulation.

mod bad_input;
mod bursts;
mod churn;
#[path = "../common/mod.rs"]
mod common;
mod edge_values;
mod flow_counts;
mod multiplexing;
mod one_link;
mod parallel_links;
mod regulated;

use common::reference::Case;
use tailbound::{Estimate, PublishedBounds};

/// Asserts that `value` rounds to the decimals of `printed`.
#[track_caller]
fn assert_prints_as(value: f64, printed: &str) {
    let decimals = printed.split_once('.').map_or(0, |(_, tail)| tail.len());
    assert_eq!(format!("{value:.decimals$}"), printed, "from {value}");
}

/// Asserts that `estimate` is good to `precision`, and within two half-widths of `truth`.
#[track_caller]
fn assert_finds(estimate: &Estimate, truth: f64, precision: f64) {
    assert!(estimate.relative_error() <= precision, "{estimate}");
    common::assert_close(estimate.value(), truth, 2.0 * estimate.relative_error());
}

/// Asserts the case's decay rate, and that its exact tail and mean respect the bounds.
#[track_caller]
fn assert_encloses(bounds: &PublishedBounds, case: &Case) {
    common::assert_close(bounds.theta(), case.theta, 1e-9);
    assert!(!case.tail.is_empty());
    for &(level, truth) in case.tail {
        let holds = bounds.lower(level) <= truth && truth <= bounds.upper(level);
        assert!(holds, "{}: {truth} at {level} is not {bounds}", case.name);
    }
    assert!(case.mean.unwrap() <= bounds.mean_backlog_upper());
}
