//! Decay rates, bounds and sizing.

mod closed_forms;
#[path = "../common/mod.rs"]
mod common;
mod consistency;
mod orderings;
mod reference;
mod regulated;
mod sizing;
mod ties;
mod tightness;
