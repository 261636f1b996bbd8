//! Measured traffic: reading, replay and fitting.
