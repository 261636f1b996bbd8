//! Decay rates, bounds and sizing.

mod closed_forms;
#[path = "../common/mod.rs"]
mod common;
mod orderings;
mod reference;
mod regulated;
mod sizing;
