//! The time that a quantity spends above each of many levels.

use super::tally::Ratio;
use crate::{Error, check};

/// Up to this many levels, comparing with each beats searching among them.
const FEW: usize = 6;

/// A level raised by the rounding that builds up in a slotted backlog, so that a backlog which is
/// exactly at the level does not count as over it. `slot_amount` is the service in a slot.
pub(crate) fn past_rounding(level: f64, slot_amount: f64) -> f64 {
    if level < 0.0 {
        level
    } else {
        level + 1e-11 * (level + slot_amount)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Levels {
    /// In rising order, each with its place in the caller's list.
    levels: Vec<f64>,
    places: Vec<usize>,
    /// At index k, time spent above the first k levels and no others.
    above: Vec<f64>,
    /// At index k, a time of `.0 − .1·level` spent above each of the first k levels.
    ramps: Vec<(f64, f64)>,
}

impl Levels {
    /// Refuses a level that is not finite.
    pub(crate) fn new(levels: impl Iterator<Item = f64>) -> Result<Self, Error> {
        let mut sorted = Vec::new();
        for (place, level) in levels.enumerate() {
            sorted.push((check::finite("level", level)?, place));
        }
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (levels, places): (Vec<f64>, Vec<usize>) = sorted.into_iter().unzip();
        Ok(Self {
            above: vec![0.0; levels.len() + 1],
            ramps: vec![(0.0, 0.0); levels.len() + 1],
            levels,
            places,
        })
    }

    pub(crate) fn clear(&mut self) {
        self.above.fill(0.0);
        self.ramps.fill((0.0, 0.0));
    }

    #[inline]
    fn passed(&self, value: f64) -> usize {
        self.levels.partition_point(|&level| level < value)
    }

    /// Records each value for one unit of time.
    pub(crate) fn record_slots(&mut self, values: &[f64]) {
        if self.levels.len() > FEW {
            return values.iter().for_each(|&value| self.record(value, 1.0));
        }
        for (index, &level) in self.levels.iter().enumerate() {
            let count = values.iter().filter(|&&value| value > level).count() as f64;
            self.above[index + 1] += count;
            self.above[index] -= count;
        }
    }

    /// Records a value that holds for `time`.
    #[inline]
    pub(crate) fn record(&mut self, value: f64, time: f64) {
        let passed = self.passed(value);
        self.above[passed] += time;
    }

    /// Records a value that moves steadily between two others in `time`.
    #[inline]
    pub(crate) fn record_ramp(&mut self, from: f64, to: f64, time: f64) {
        let (low, high) = if from < to { (from, to) } else { (to, from) };
        let (under, reached) = (self.passed(low), self.passed(high));
        self.above[under] += time;
        if reached == under {
            return;
        }
        let pace = time / (high - low);
        if reached - under <= FEW {
            for index in under..reached {
                let above = pace * (high - self.levels[index]);
                self.above[index + 1] += above;
                self.above[index] -= above;
            }
            return;
        }
        for (index, sign) in [(reached, 1.0), (under, -1.0)] {
            self.ramps[index].0 += sign * pace * high;
            self.ramps[index].1 += sign * pace;
        }
    }

    /// Writes each level's share of `time`, in the caller's order.
    pub(crate) fn report(&self, time: f64, results: &mut [Ratio]) {
        // Summing from the top leaves an exact 0 above the highest level reached.
        let (mut steady, mut slope) = (0.0, 0.0);
        for (index, (&level, &place)) in self.levels.iter().zip(&self.places).enumerate().rev() {
            steady += self.above[index + 1] + self.ramps[index + 1].0;
            slope += self.ramps[index + 1].1;
            results[place] = Ratio {
                part: ((steady - slope * level) / time).clamp(0.0, 1.0),
                whole: 1.0,
            };
        }
    }
}
