//! Perron roots of non-negative matrices, and the Markov chains that are tilted to get them.
//!
//! Fast paths come first: `three_state`, `squaring` for tiny matrices, `tridiagonal` for birth-death
//! ones and `jacobi` for those that mix well. Whatever they decline goes to `general`, which
//! alternates between `jacobi` and `inverse` iteration, in `f64` and then in `wide` numbers.
//! `perron` chooses among them for a matrix, and `tilt` for a chain. `neutral` finds a small
//! chain's decay rate without any root.

mod aggregation;
mod blocks;
mod chain;
mod components;
mod dense;
mod factors;
mod general;
mod groups;
mod history;
mod inverse;
mod jacobi;
mod lanes;
mod matrix;
mod neutral;
mod operator;
mod perron;
mod pivot;
mod plan;
mod root;
mod rows;
#[cfg(feature = "serde")]
mod saved;
mod scalar;
mod squaring;
mod structure;
mod three_state;
mod tilt;
mod tridiagonal;
mod wide;
mod workspace;

pub(crate) use chain::Chain;
pub use matrix::{SparseMatrix, SquareMatrix};
pub(crate) use neutral::RootRequest;
pub use perron::perron_root;
pub use root::PerronRoot;
pub use workspace::Workspace;

#[cfg(test)]
mod tests;
