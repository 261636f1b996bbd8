//! `perron_root`, the decay rate and the workspace, from outside the crate.

mod allocations;
mod bad_input;
#[path = "../common/mod.rs"]
mod common;
mod decay;
#[path = "../../benches/families/mod.rs"]
mod families;
mod hard_cases;
mod large;
mod plain;
mod properties;
