//! The numerical distribution of the backlog.
