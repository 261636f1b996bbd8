//! Random servers whose slowest cycle just keeps up, or only just fails to.

use tailbound::models::{ConstantRate, IidBatch, Law, MarkovModulated, Superposition};
use tailbound::nalgebra::{self, dmatrix};
use tailbound::{ArrivalModel, DecayRate, Error, Queue};

/// The server pauses in one slot of five, never twice in a row, and then clears what has queued.
#[test]
fn a_pause_leaves_one_slot_of_traffic() -> Result<(), Error> {
    let transition = dmatrix![0.0, 1.0, 0.0; 0.5, 0.0, 0.5; 0.0, 0.5, 0.5];
    for unit in [1.0, 0.1, 3e7] {
        let server = MarkovModulated::new(&transition, &[0.0, 2.0 * unit, 2.0 * unit])?;
        for excess in [0.0, 1e-14, 1e-12, 1e-9, 1e-6] {
            let queue = Queue::with_server(ConstantRate::new(unit * (1.0 + excess))?, &server)?;
            let bounds = queue.bounds()?;
            assert!(bounds.lower(0.5 * unit) <= 0.2 && 0.2 <= bounds.upper(0.5 * unit));
            assert!((1.0..1.01).contains(&(bounds.buffer_for(1e-9)? / unit)));
            assert!(bounds.loss_ratio_upper(0.5 * unit)? >= 0.1);
            let theta = DecayRate::solve(&queue)?.theta();
            assert_eq!(
                theta.is_infinite(),
                excess == 0.0,
                "{theta:e} at {excess:e}"
            );
        }
    }
    Ok(())
}

/// A backlog needs both sources at 3 and both servers at 2, and the next slot clears it.
#[test]
fn the_lower_bound_does_not_trust_a_root_made_by_rounding() -> Result<(), Error> {
    let amounts = Law::finite(&[0.0, 1.0, 3.0], &[0.676, 0.307, 0.017])?;
    let sources = IidBatch::new(Law::constant(1.0)?, amounts)?.times(2);
    let alternating = MarkovModulated::new(&dmatrix![0.0, 1.0; 1.0, 0.0], &[3.0, 2.0])?;
    let (steady, pair) = (ConstantRate::new(1.0)?, alternating.times(2));
    let server = Superposition::new([&steady as &dyn ArrivalModel, &pair])?;
    let bounds = Queue::with_server(sources, server)?.bounds()?;
    let truth = 0.25 * 0.017 * 0.017;
    assert!(bounds.lower(0.0) <= truth && truth <= bounds.upper(0.0));
    Ok(())
}
