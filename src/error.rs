//! The crate's one error type.

use std::fmt::{Debug, Display};

/// Why a call failed. The message names the value and the cause.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument lies outside its domain.
    #[error("invalid {name} ({value}): {reason}")]
    #[non_exhaustive]
    InvalidInput {
        /// What the argument stands for.
        name: String,
        /// The value given, as text.
        value: String,
        /// What is wrong with it.
        reason: String,
    },

    /// The load is 1 or more, so the backlog has no stationary law.
    #[error(
        "unstable queue{}: the mean rate {mean_rate:?} is not below the capacity {capacity:?}",
        hop.map(|hop| format!(" at hop {hop}")).unwrap_or_default()
    )]
    #[non_exhaustive]
    Unstable {
        /// Mean rate of all traffic offered to the server.
        mean_rate: f64,
        /// Mean rate of the server.
        capacity: f64,
        /// The overloaded hop of a path, counted from 0.
        hop: Option<usize>,
    },

    /// A slotted model met a continuous one.
    #[error(
        "a slotted model and a continuous one cannot share a queue: describe both on one clock"
    )]
    #[non_exhaustive]
    ClockMismatch {},

    /// The model lacks an ability that the task needs.
    #[error("{task} needs {needs}")]
    #[non_exhaustive]
    Unsupported {
        /// What was asked for.
        task: String,
        /// What to implement, or to use instead.
        needs: String,
    },

    /// A model's method returned something that no traffic could.
    #[error("the model's `{method}` returned {value}: {reason}")]
    #[non_exhaustive]
    InvalidModel {
        /// The method that misbehaved.
        method: &'static str,
        /// What it returned, as text.
        value: String,
        /// Why that is impossible.
        reason: String,
    },

    /// The input is past a stated limit.
    #[error("too many {what}: {size} is over the limit of {limit}; {advice}")]
    #[non_exhaustive]
    LimitExceeded {
        /// What was counted.
        what: &'static str,
        /// How many the input needs.
        size: u64,
        /// How many are allowed.
        limit: u64,
        /// What to do instead.
        advice: &'static str,
    },

    /// An iteration reached its cap, or the limits of `f64`, before its tolerance.
    #[error("{method} did not converge: {reason}")]
    #[non_exhaustive]
    NoConvergence {
        /// The numerical method.
        method: &'static str,
        /// How far it got.
        reason: String,
    },

    /// A trace file is malformed or ambiguous.
    #[error("line {line}: {reason}")]
    #[non_exhaustive]
    Parse {
        /// The line of the file, counted from 1.
        line: u64,
        /// What is wrong there, and the fix.
        reason: String,
    },

    /// A file could not be read.
    #[error("cannot read {source_name}: {reason}")]
    #[non_exhaustive]
    Io {
        /// The path, or a description of the stream.
        source_name: String,
        /// The kind of failure.
        kind: std::io::ErrorKind,
        /// The system's message.
        reason: String,
    },
}

impl Error {
    /// An [`Error::InvalidInput`], for models of your own.
    #[cold]
    pub fn invalid_input(name: impl Display, value: impl Debug, reason: impl Display) -> Self {
        Self::InvalidInput {
            name: name.to_string(),
            value: format!("{value:?}"),
            reason: reason.to_string(),
        }
    }

    /// An [`Error::Unsupported`] that reads "`task` needs `needs`".
    #[cold]
    pub fn unsupported(task: impl Display, needs: impl Display) -> Self {
        Self::Unsupported {
            task: task.to_string(),
            needs: needs.to_string(),
        }
    }

    #[cold]
    pub(crate) fn invalid_model(
        method: &'static str,
        value: impl Debug,
        reason: impl Display,
    ) -> Self {
        Self::InvalidModel {
            method,
            value: format!("{value:?}"),
            reason: reason.to_string(),
        }
    }

    #[cold]
    pub(crate) fn no_convergence(method: &'static str, reason: impl Display) -> Self {
        Self::NoConvergence {
            method,
            reason: reason.to_string(),
        }
    }
}
