//! Shared links and tandems.

#[path = "../common/mod.rs"]
mod common;

mod above_simulation;
mod above_the_distribution;
mod bad_input;
mod cases;
mod closed_forms;
mod comparison;
mod composed;
mod orderings;
mod own_models;
mod simulated;
