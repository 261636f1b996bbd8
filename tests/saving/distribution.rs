//! The backlog distribution and the loss ratio come back as they were.

use tailbound::models::{MarkovFluid, MarkovModulated};
use tailbound::{ArrivalModel, BacklogDistribution, Error, LossRatio, Queue};

use crate::common::assert_close;
use crate::results::m_m_1;
use crate::support::{assert_survives, for_each_damaged, sample};

type Sample = (BacklogDistribution, BacklogDistribution, LossRatio);

#[test]
fn version_1_distributions_load() {
    let (stepped, curved, loss): Sample = sample("distributions");
    // On a lattice of step 0.5, the tail is 0.5 at 0 and halves with each step.
    for (level, tail) in [(0.0, 0.5), (0.49, 0.5), (1.2, 0.125), (5.0, 1.0 / 2048.0)] {
        assert_close(stepped.tail(level), tail, 1e-12);
    }
    assert_eq!(stepped.buffer_for(0.2), Ok(1.0));
    // A quarter of the way from −1 to −3, and 3/16 of the bends 0.4 and −0.2 weighed 3 to 1.
    assert_close(curved.ln_tail(1.0), -1.5 + 0.1875 * 0.25, 1e-11);
    assert_close(curved.ln_tail(6.0), -4.0, 1e-11);
    assert_eq!((loss.value(), loss.relative_error()), (0.025, 1e-7));
}

#[test]
fn distributions_survive() -> Result<(), Error> {
    let calls = MarkovModulated::on_off(0.1, 0.5, 1.0)?.times(3);
    let fluid = MarkovFluid::on_off(0.1, 0.5, 1.0)?.times(3);
    for capacity in [1.0, 0.5_f64.sqrt(), 3.0] {
        for model in [&calls as &dyn ArrivalModel, &fluid] {
            let queue = Queue::new(model, capacity)?;
            assert_survives(&(queue.backlog_distribution()?, queue.loss_ratio(2.0)?));
        }
    }
    assert_survives(&m_m_1()?.backlog_distribution()?);
    Ok(())
}

#[test]
fn damaged_distributions_are_refused_or_harmless() {
    for_each_damaged("distributions", |(stepped, curved, loss): Sample| {
        assert!((0.0..=1.0).contains(&loss.value()) && loss.relative_error() >= 0.0);
        for backlog in [stepped, curved] {
            for level in [0.0, 0.7, 3.0, 1e300, f64::INFINITY] {
                assert!((0.0..=1.0).contains(&backlog.tail(level)));
                assert!(backlog.ln_tail(level) <= 0.0);
            }
            assert!(backlog.buffer_for(1e-9).unwrap().is_finite());
            assert!(!backlog.to_string().contains("NaN"));
        }
    });
}
