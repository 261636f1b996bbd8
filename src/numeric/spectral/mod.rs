//! Perron roots of non-negative matrices, and the Markov chains that are tilted to get them.
//!
//! Three fast paths come first: `squaring` for tiny matrices, `tridiagonal` for birth-death ones and
//! `jacobi` for those that mix well. Whatever they decline goes to `general`, which alternates
//! between `jacobi` and `inverse` iteration, in `f64` and then in numbers that cannot overflow.

mod aggregation;
mod balanced;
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
mod tilted;
mod tilted_huge;
mod tilted_small;
mod tridiagonal;
mod two_state;
mod workspace;

pub(crate) use chain::Chain;
pub use matrix::{SparseMatrix, SquareMatrix};
pub use perron::perron_root;
pub use root::PerronRoot;
pub use workspace::Workspace;

#[cfg(test)]
mod tests;
