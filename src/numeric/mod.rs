//! Numerical building blocks. Nothing here knows of queues.

pub(crate) mod spectral;

pub use spectral::*;
