//! Bad input gets a sane answer or a clear error, and never a panic or a hang.

#[path = "../common/mod.rs"]
mod common;
mod exercise;
mod matrices;
mod nonsense;
mod numbers;
