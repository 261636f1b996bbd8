//! How a model counts time.

use std::fmt;

use crate::Error;

/// How a model counts time. Slotted and continuous models cannot share a queue.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Clock {
    /// An amount arrives in each slot, and rates are per slot: Q' = max(Q + amount − capacity, 0).
    Slotted,
    /// Traffic flows at a rate, or jumps, at any time.
    Continuous,
    /// Takes the clock of the traffic beside it, and is continuous when alone.
    Either,
}

impl Clock {
    /// The clock of two models together.
    pub(crate) fn join(self, other: Self) -> Result<Self, Error> {
        match (self, other) {
            (Self::Either, clock) | (clock, Self::Either) => Ok(clock),
            _ if self == other => Ok(self),
            _ => Err(Error::ClockMismatch {}),
        }
    }
}

impl fmt::Display for Clock {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Slotted => "slotted",
            Self::Continuous => "continuous",
            Self::Either => "slotted or continuous",
        })
    }
}
