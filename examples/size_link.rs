//! Sizes a link from a trace.

fn main() {}
