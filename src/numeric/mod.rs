//! Numerical building blocks. Nothing here knows of queues.

pub(crate) mod convex_root;
pub(crate) mod cycle_mean;
pub(crate) mod log_domain;
pub(crate) mod roots;
pub(crate) mod spectral;
pub(crate) mod variates;

/// Two rates this close, relative to their size, differ only by rounding and count as equal.
pub(crate) const ROUNDING: f64 = 16.0 * f64::EPSILON;
