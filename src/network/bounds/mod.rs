//! Proved bounds on a flow's delay and backlog. `docs/network.md` derives them.
//!
//! Each follows from one fact. If the flow's traffic is late, then the time back from its deadline
//! splits into one busy stretch for each hop, in which more arrived than was served.

mod chernoff;
mod choices;
mod departures;
mod event;
mod grid;
mod line;
mod markov;
pub(super) mod party;
mod reach;
mod regulated;

mod splits;
mod tail;
mod tilt;
mod worst_case;

pub(super) use choices::{Measure, Tails};
pub(super) use departures::Departures;
