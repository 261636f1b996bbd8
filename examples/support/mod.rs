//! Code that the examples share.

// Each example is a crate of its own and uses only part of this.
#![allow(dead_code)]

mod axis;
pub mod plot;
