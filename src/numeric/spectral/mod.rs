//! Perron roots of non-negative matrices, and the Markov chains that are tilted to get them.

mod chain;
mod matrix;
mod rows;
mod tilt;
mod two_state;
mod workspace;

pub(crate) use chain::Chain;
pub use matrix::{SparseMatrix, SquareMatrix};
pub use workspace::Workspace;
