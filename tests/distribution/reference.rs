//! The reference queues, whose answers come from other methods than ours.

use tailbound::Queue;

use crate::common::reference::cases;
use crate::{CLOSE, EXACT, assert_close, solved};

#[test]
fn every_tail_and_mean_is_met() {
    let known: Vec<_> = cases()
        .into_iter()
        .filter(|case| case.mean.is_some())
        .collect();
    assert!(known.len() > 50);
    for case in known {
        println!("{}", case.name);
        let promised = if case.name == "exponential amounts" {
            CLOSE
        } else {
            EXACT
        };
        let backlog = solved(&Queue::new(case.model, case.capacity).unwrap(), promised);
        // The reference values themselves are good to about 1e-9.
        let tolerance = backlog.relative_error().max(1e-8);
        assert_close(backlog.mean(), case.mean.unwrap(), tolerance);
        for &(level, tail) in case.tail {
            assert_close(backlog.tail(level), tail, tolerance);
        }
    }
}
