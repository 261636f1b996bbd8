//! Size a queue with proved bounds, the backlog distribution and simulation.

mod check;
mod distribution;
mod error;
mod numeric;
mod trace;

pub use distribution::*;
pub use error::Error;
pub use numeric::*;
pub use trace::*;
pub use {nalgebra, num_traits, rand};
