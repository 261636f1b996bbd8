//! The stored forms of a trace and of its replay.

use serde::{Deserialize, Serialize};

use super::slots::checked_amounts;
use super::{Replay, Trace};
use crate::saved::{Exact, saved_as};
use crate::{Error, check};

saved_as!(Trace => trace: StoredTrace);
saved_as!(Replay => replay: StoredReplay);

pub(super) fn slot_length(stored: Option<Exact>) -> Result<Option<f64>, Error> {
    let checked = |length: Exact| check::positive("slot length", length.0);
    stored.map(checked).transpose()
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredTrace {
    slot_length: Option<Exact>,
    amounts: Vec<Exact>,
}

impl StoredTrace {
    fn of(trace: &Trace) -> Self {
        Self {
            slot_length: trace.slot_length().map(Exact),
            amounts: trace.amounts().iter().copied().map(Exact).collect(),
        }
    }

    fn load(self) -> Result<Trace, Error> {
        let amounts = checked_amounts(self.amounts.iter().map(|amount| amount.0))?;
        Trace::new(amounts, slot_length(self.slot_length)?)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredReplay {
    backlogs: Vec<Exact>,
}

impl StoredReplay {
    fn of(replay: &Replay) -> Self {
        Self {
            backlogs: replay.backlogs().iter().copied().map(Exact).collect(),
        }
    }

    fn load(self) -> Result<Replay, Error> {
        check::positive("number of backlogs", self.backlogs.len() as f64)?;
        let backlogs = (self.backlogs.iter()).map(|size| check::non_negative("backlog", size.0));
        Ok(Replay {
            backlogs: backlogs.collect::<Result<_, Error>>()?,
        })
    }
}
