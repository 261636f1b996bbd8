//! Measures the through flow from what enters and leaves the path.

use std::collections::VecDeque;

use crate::network::bounds::Measure;
use crate::network::path::Path;
use crate::simulation::levels::Levels;
use crate::simulation::tally::Ratio;
use crate::{Error, check};

/// Amounts and times that differ by this share are equal but for rounding.
const ROUNDING: f64 = 1e-10;

/// A moment at which the delay is measured, with all that the flow had sent by then.
#[derive(Debug, Clone, Copy)]
struct Probe {
    time: f64,
    sent: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Meter {
    measure: Measure,
    levels: Levels,
    highest: f64,
    /// The number of probes, or the time over which the backlog was recorded.
    weight: f64,
    /// Since the flow last had no backlog.
    sent: f64,
    gone: f64,
    pending: VecDeque<Probe>,
}

impl Meter {
    pub(super) fn new(path: &Path<'_>, measure: Measure, levels: &[f64]) -> Result<Self, Error> {
        let mut highest: f64 = 0.0;
        for &level in levels {
            highest = highest.max(check::finite("level", level)?);
        }
        // Slotted quantities often sit exactly at a level, which rounding must not turn into over it.
        let unit = match measure {
            _ if !path.is_slotted() => 0.0,
            Measure::Delay => 1.0,
            Measure::Backlog => path.flow.mean_rate(),
        };
        let raised = |&level: &f64| match level {
            ..0.0 => level,
            _ => (level + 10.0 * ROUNDING * (level + unit)).min(f64::MAX),
        };
        Ok(Self {
            measure,
            levels: Levels::new(levels.iter().map(raised))?,
            highest: raised(&highest),
            weight: 0.0,
            sent: 0.0,
            gone: 0.0,
            pending: VecDeque::new(),
        })
    }

    pub(super) fn restart(&mut self) {
        self.levels.clear();
        self.pending.clear();
        (self.weight, self.sent, self.gone) = (0.0, 0.0, 0.0);
    }

    pub(super) fn enter(&mut self, amount: f64) {
        self.sent += amount;
    }

    /// Notes that `amount` leaves steadily from the time `start`, over `duration`.
    pub(super) fn leave(&mut self, amount: f64, start: f64, duration: f64) {
        let before = self.gone;
        self.gone += amount;
        let reached = self.gone + ROUNDING * self.sent;
        while let Some(&probe) = self.pending.front().filter(|probe| probe.sent <= reached) {
            let needed = probe.sent - before;
            let share = if needed < amount {
                needed.max(0.0) / amount
            } else {
                1.0
            };
            self.levels
                .record((start - probe.time) + share * duration, 1.0);
            self.pending.pop_front();
        }
        if self.sent <= reached {
            (self.sent, self.gone) = (0.0, 0.0);
        }
    }

    pub(super) fn backlog(&self) -> f64 {
        self.sent - self.gone
    }

    /// Measures the present moment, if the delay is measured or time is `slotted`.
    pub(super) fn probe(&mut self, time: f64, slotted: bool) {
        match self.measure {
            Measure::Backlog if !slotted => return,
            Measure::Delay if self.sent > 0.0 => self.pending.push_back(Probe {
                time,
                sent: self.sent,
            }),
            _ => self.levels.record(self.backlog(), 1.0),
        }
        self.weight += 1.0;
    }

    /// Measures a stretch of continuous time in which the backlog moved steadily `from` a level,
    /// while the flow sent `amount`.
    pub(super) fn ramp(&mut self, from: f64, amount: f64, duration: f64) {
        if self.measure == Measure::Backlog {
            // A crumb left by rounding would otherwise count as a backlog for the whole stretch.
            let from = if from > ROUNDING * amount { from } else { 0.0 };
            self.levels.record_ramp(from, self.backlog(), duration);
            self.weight += duration;
        }
    }

    /// Whether some probe's delay could still turn out to be under a level.
    pub(super) fn is_waiting(&self, now: f64) -> bool {
        self.pending
            .back()
            .is_some_and(|last| now - last.time <= self.highest)
    }

    pub(super) fn report(&mut self, results: &mut [Ratio]) {
        self.levels.record(f64::INFINITY, self.pending.len() as f64);
        self.levels.report(self.weight, results);
    }
}
