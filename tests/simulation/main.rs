//! The simulator, against exact answers and the bounds.

mod between_bounds;
#[path = "../common/mod.rs"]
mod common;
mod coverage;
mod plain;
mod rare;
mod runs;
