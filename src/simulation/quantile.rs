//! A quantile, read off the simulated tail.

use super::summary::{Summary, summarise};
use super::tally::Tally;

/// Tails this many times over or under the probability are too far off to matter, even after a merge.
const MARGIN: f64 = 1.5;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Quantile {
    pub(super) probability: f64,
    /// The tail at rising levels around the quantile. Every run takes its levels from one grid.
    pub(super) tails: Vec<(f64, Tally)>,
}

impl Quantile {
    pub(super) fn new(probability: f64, levels: &[f64], tallies: &[Tally]) -> Self {
        let tails = levels
            .iter()
            .copied()
            .zip(tallies.iter().copied())
            .collect();
        let mut quantile = Self { probability, tails };
        let first = quantile.last_surely_over((MARGIN * probability).min(0.5 + 0.5 * probability));
        let last = quantile.first_surely_under(probability / MARGIN);
        quantile.tails =
            quantile.tails[first.unwrap_or(0)..last.map_or(levels.len(), |last| last + 1)].to_vec();
        quantile
    }

    /// Both runs together, at the levels that they share, if there are any.
    pub(super) fn merge(&self, other: &Self) -> Option<Self> {
        let both = |&(level, mut tally): &(f64, Tally)| {
            let index = other
                .tails
                .partition_point(|tail| tail.0 < level * (1.0 - 1e-9));
            tally.absorb(
                &other
                    .tails
                    .get(index)
                    .filter(|tail| tail.0 <= level * (1.0 + 1e-9))?
                    .1,
            );
            Some((level, tally))
        };
        let tails: Vec<(f64, Tally)> = self.tails.iter().filter_map(both).collect();
        (!tails.is_empty()).then_some(Self {
            probability: self.probability,
            tails,
        })
    }

    /// The quantile lies above each level whose tail is surely over the probability, and not above
    /// the first one whose tail is surely not.
    pub(super) fn summary(&self) -> Summary {
        let level = |index: usize| self.tails[index].0;
        let nearest = self
            .tails
            .get(self.crossing(self.probability))
            .or(self.tails.last());
        let value = nearest.map_or(0.0, |tail| tail.0);
        let low = self.last_surely_over(self.probability).map_or(0.0, level);
        let high = self
            .first_surely_under(self.probability)
            .map_or(f64::INFINITY, level);
        let relative_error = if high == 0.0 {
            0.0
        } else {
            0.5 * (high - low) / value
        };
        Summary {
            value,
            low,
            high,
            relative_error,
            reliable: high.is_finite(),
        }
    }

    fn crossing(&self, probability: f64) -> usize {
        self.tails
            .partition_point(|tail| tail.1.value() > probability)
    }

    fn last_surely_over(&self, probability: f64) -> Option<usize> {
        (0..self.crossing(probability)).rfind(|&index| self.tail(index).low > probability)
    }

    fn first_surely_under(&self, probability: f64) -> Option<usize> {
        (self.crossing(probability)..self.tails.len())
            .find(|&index| self.tail(index).high <= probability)
    }

    fn tail(&self, index: usize) -> Summary {
        summarise(&self.tails[index].1, None, true)
    }
}
