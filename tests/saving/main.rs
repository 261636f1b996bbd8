//! Saving and loading.

#[path = "../common/mod.rs"]
mod common;
mod models;
mod refusals;
mod results;
mod support;
mod traces;
