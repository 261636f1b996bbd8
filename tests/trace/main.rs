//! Traces: building, replaying, fitting and reading.

mod bad_input;
#[path = "../common/mod.rs"]
mod common;
mod fit;
mod replay;
mod traffic;

#[cfg(feature = "csv")]
mod csv_formats;
#[cfg(feature = "csv")]
mod csv_fuzz;
#[cfg(feature = "csv")]
mod csv_refusals;
#[cfg(feature = "csv")]
mod csv_times;
#[cfg(all(feature = "csv", target_os = "linux"))]
mod memory;
