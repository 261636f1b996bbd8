//! Poisson jobs, alone or beside fluid traffic, as slotted traffic.
//!
//! One Poisson stream of events carries every job and every move of the fluid's chain, and such
//! events see the stationary backlog. A slot runs from just before one to just before the next: it
//! adds the event's job, if it has one, and then the fluid's net rate for an exponential time.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::fluid::Fluid;
use super::parts::{ADVICE, NetInput, Part};
use super::slotted::MOST_STATES;
use crate::models::Law;
use crate::models::amount::Amount;
use crate::models::finite_state::Component;
use crate::numeric::spectral::Chain;
use crate::{Clock, Error, check};

/// What Poisson jobs share their queue with.
#[derive(Debug, Clone, Copy)]
pub(super) enum Jobs {
    /// Constant traffic at most. The `load` is on the capacity that it leaves.
    Alone {
        load: f64,
    },
    BesideFluid,
}

/// Makes `input` slotted if it has Poisson jobs, and beside them only fluid.
pub(super) fn embed(input: &mut NetInput) -> Result<(), Error> {
    let streams: Vec<(f64, &Law)> = input.parts.iter().filter_map(Part::jobs).collect();
    let fluids = input.parts.iter().filter_map(Part::fluid).count();
    if streams.is_empty() || streams.len() + fluids < input.parts.len() {
        return Ok(());
    }
    let kinds = streams.len() + usize::from(fluids > 0);
    check::within_limit("kinds of events", kinds as f64, MOST_STATES, ADVICE)?;
    let part = events(
        &Fluid::new(input, 0.0, MOST_STATES / kinds as u64)?,
        &streams,
    )?;
    let work: f64 = streams.iter().map(|(rate, size)| rate * size.mean()).sum();
    input.jobs = Some(match fluids {
        0 => Jobs::Alone {
            load: work / input.drain,
        },
        _ => Jobs::BesideFluid,
    });
    (input.parts, input.clock) = (vec![part], Clock::Slotted);
    (input.drain, input.magnitude) = (0.0, 0.0);
    Ok(())
}

/// The chain whose state is the kind of an event and the fluid's state after it. The last kind, if
/// the fluid has several states, is a move of the fluid, which may be to the state that it is in.
fn events(fluid: &Fluid, streams: &[(f64, &Law)]) -> Result<Part, Error> {
    let (joint, size) = (&fluid.joint, fluid.joint.len());
    // The joint chain runs backwards, and in its own unit of time.
    let mut moves = DMatrix::zeros(size, size);
    for (to, row) in joint.rows.iter().enumerate() {
        for &(from, rate) in row {
            let odds = (joint.ln_law[to] - joint.ln_law[from]).exp();
            moves[(from, to)] += rate * odds * fluid.drift_unit / fluid.level_unit;
        }
    }
    let leaving = moves.column_sum();
    let fastest = leaving.max();
    // A little slack gives every kind of event a chance in every state.
    moves.set_diagonal(&leaving.map(|rate| 1.01 * fastest - rate));
    let pace = 1.01 * fastest + streams.iter().map(|stream| stream.0).sum::<f64>();

    let states = size * (streams.len() + usize::from(size > 1));
    let rate = |from: usize, to: usize| match streams.get(to / size) {
        Some(&(rate, _)) => rate * f64::from(from % size == to % size),
        None => moves[(from % size, to % size)],
    };
    let transition = DMatrix::from_fn(states, states, |from, to| rate(from, to) / pace);
    let nothing = Law::constant(0.0)?;
    let job = |state: usize| {
        streams
            .get(state / size)
            .map_or(&nothing, |stream| stream.1)
    };
    let component = Component::Slotted {
        chain: Arc::new(Chain::discrete(&transition)?),
        emissions: (0..states).map(|s| Amount::Law(job(s).clone())).collect(),
    };
    let mut part = Part::new(component, 1, 1.0);
    let drift = |state: usize| fluid.drifts[state % size] * fluid.drift_unit / pace;
    part.drifts = (0..states).map(drift).collect();
    Ok(part)
}
