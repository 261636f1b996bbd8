//! Saving and loading.

#[path = "../common/mod.rs"]
mod common;
mod distribution;
mod models;
mod refusals;
mod results;
mod roots;
mod support;
mod traces;
