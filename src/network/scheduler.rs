//! How a link chooses between a flow and its cross traffic.

use std::fmt;

use crate::{Clock, Error, check};

/// How a [`SharedLink`](super::SharedLink) treats the flow beside the cross traffic.
///
/// A tie, as between traffic of the same slot, goes to the cross traffic.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Scheduler {
    /// First in, first out.
    Fifo,
    /// The flow always goes first.
    HighPriority,
    /// The cross traffic always goes first. Its bounds hold for any scheduler that never idles.
    LowPriority,
    /// Earliest deadline first. Only the difference between the deadlines matters.
    Edf {
        /// The time from the arrival of the flow's traffic to its deadline.
        flow_deadline: f64,
        /// The same for the cross traffic.
        cross_deadline: f64,
    },
    /// Generalised processor sharing: while both wait, service is split by the weights.
    Gps {
        /// The flow's weight, above 0.
        flow_weight: f64,
        /// The cross traffic's weight, above 0.
        cross_weight: f64,
    },
}

/// A scheduler in the terms that bounds and simulation use.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Rule {
    /// Cross traffic goes first if it arrives at most this long after the flow's. It may be
    /// negative or infinite, and is whole in slots.
    Overtaking(f64),
    /// The flow is sure of this share of the service.
    Share(f64),
}

impl Scheduler {
    pub(super) fn rule(self, clock: Clock) -> Result<Rule, Error> {
        Ok(match self {
            Self::Fifo => Rule::Overtaking(0.0),
            Self::HighPriority => Rule::Overtaking(f64::NEG_INFINITY),
            Self::LowPriority => Rule::Overtaking(f64::INFINITY),
            Self::Edf {
                flow_deadline,
                cross_deadline,
            } => {
                let flow = check::amount("deadline of the flow", flow_deadline)?;
                let cross = check::amount("deadline of the cross traffic", cross_deadline)?;
                // Deadlines such as 2.3 and 0.3 are whole slots apart but for rounding.
                let rounding = (4.0 * f64::EPSILON * flow.max(cross)).min(0.5);
                Rule::Overtaking(match clock {
                    Clock::Slotted => (flow - cross + rounding).floor(),
                    _ => flow - cross,
                })
            }
            Self::Gps {
                flow_weight,
                cross_weight,
            } => {
                let flow = check::magnitude("weight of the flow", flow_weight)?;
                let cross = check::magnitude("weight of the cross traffic", cross_weight)?;
                Rule::Share(flow / (flow + cross))
            }
        })
    }
}

impl fmt::Display for Scheduler {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&match self {
            Self::Fifo => "FIFO".to_owned(),
            Self::HighPriority => "high priority".to_owned(),
            Self::LowPriority => "low priority".to_owned(),
            Self::Edf {
                flow_deadline,
                cross_deadline,
            } => format!("EDF, deadlines {flow_deadline} and {cross_deadline}"),
            Self::Gps {
                flow_weight,
                cross_weight,
            } => format!("GPS, weights {flow_weight} and {cross_weight}"),
        })
    }
}
