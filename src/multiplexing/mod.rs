//! The gain from sharing a link among many fluid sources, in closed form.
//!
//! The results are those of Duffield and Daley, "Bounds and comparisons of the loss ratio in queues
//! driven by an M/M/∞ source". Each model below is the limit of the one above it, and so is its bound.
//!
//! | Traffic | Bound | From an [`MmInfinity`](crate::models::MmInfinity) |
//! |---|---|---|
//! | Finitely many on-off sources | [`on_off_bounds`], [`economy_per_source`] | [`on_off_counterpart`] |
//! | Flows that come and go | [`mm_infinity_bounds`] | |
//! | A Gaussian rate | [`ornstein_uhlenbeck_bounds`] | [`gaussian_counterpart`] |
//!
//! ```
//! use tailbound::models::MmInfinity;
//! use tailbound::{Queue, multiplexing};
//!
//! let flows = MmInfinity::new(11.52, 1.0, 1.0)?;
//! let limit = multiplexing::mm_infinity_bounds(&Queue::new(flows, 12.0)?)?;
//! assert!((limit.mean_backlog_upper() - 24.75).abs() < 0.005);
//!
//! // Fifty sources with the same load are smoother.
//! let fifty = Queue::new(multiplexing::on_off_counterpart(&flows, 50)?, 12.0)?;
//! assert!((multiplexing::on_off_bounds(&fifty)?.mean_backlog_upper() - 14.44).abs() < 0.005);
//! # Ok::<(), tailbound::Error>(())
//! ```

mod limits;
mod theorems;

pub use limits::{gaussian_counterpart, on_off_counterpart};
pub use theorems::{
    economy_per_source, mm_infinity_bounds, on_off_bounds, ornstein_uhlenbeck_bounds,
};
