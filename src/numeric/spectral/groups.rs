//! Clusters of states that a chain moves within much faster than between.

use super::lanes::{assign, refill};

/// A move is strong if it is at least this share of the mean move from its state. The smaller
/// shares are tried when the first gives too many groups.
const STRONG_SHARES: [f64; 3] = [0.1, 1e-3, 1e-6];

/// A partition of the states, with one group for each set that strong moves never leave.
#[derive(Debug, Clone, Default)]
pub(super) struct Groups {
    /// The group of each state.
    pub(super) labels: Vec<usize>,
    /// All states, group after group.
    pub(super) members: Vec<usize>,
    /// Where each group ends in `members`.
    ends: Vec<usize>,
    /// The state from which each label spread, and the label that absorbed it, if any.
    seeds: Vec<(usize, usize)>,
    /// States that no search has reached, and seeds, which a later search may still absorb.
    open: Vec<usize>,
}

/// The moves into each state.
pub(super) trait Inflow {
    /// Calls `closes` for each of the rising `open` states whose move into `state` is at least `share` of
    /// its mean move, and may drop from `open` those for which it returns true. It may also call it
    /// for other states with such a move.
    fn strong_sources(
        &self,
        state: usize,
        share: f64,
        open: &mut Vec<usize>,
        closes: impl FnMut(usize) -> bool,
    );
}

impl Groups {
    /// The number of groups. With 0 or 1 there is nothing to aggregate.
    pub(super) fn count(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn states(&self, group: usize) -> &[usize] {
        &self.members[group.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[group]]
    }

    /// Finds the groups of `size` states, or none if there are too many to be of use.
    pub(super) fn find(&mut self, size: usize, inflow: &impl Inflow) {
        // The problem between groups must cost less than a few products with the matrix.
        let limit = (size / 3).min(16.max(2 * size.isqrt())).min(256);
        self.ends.clear();
        for share in STRONG_SHARES {
            let count = self.spread_labels(size, share, inflow);
            if count <= limit {
                return self.list_members(count);
            }
        }
    }

    /// Searches backwards along strong moves from one unlabelled state after another, and returns
    /// the number of labels. A closed set can be reached only from inside, so it gets its own. A
    /// seed that is reached later was not in one, and its label is absorbed.
    fn spread_labels(&mut self, size: usize, share: f64, inflow: &impl Inflow) -> usize {
        let Self {
            labels,
            members: pending,
            seeds,
            open,
            ..
        } = self;
        refill(labels, size, usize::MAX);
        assign(open, 0..size);
        seeds.clear();
        for seed in 0..size {
            if labels[seed] != usize::MAX {
                continue;
            }
            let label = seeds.len();
            seeds.push((seed, label));
            labels[seed] = label;
            assign(pending, [seed]);
            while let Some(state) = pending.pop() {
                inflow.strong_sources(state, share, open, |source| {
                    let known = labels[source];
                    if known == usize::MAX {
                        labels[source] = label;
                        pending.push(source);
                    } else if seeds[known] == (source, known) {
                        seeds[known].1 = label;
                    }
                    source != seed
                });
            }
        }
        // Labels are absorbed only by later ones, so a backward pass numbers them all.
        let mut count = 0;
        for label in (0..seeds.len()).rev() {
            let absorber = seeds[label].1;
            seeds[label].1 = if absorber == label {
                count
            } else {
                seeds[absorber].1
            };
            count += usize::from(absorber == label);
        }
        labels.iter_mut().for_each(|label| *label = seeds[*label].1);
        count
    }

    fn list_members(&mut self, count: usize) {
        self.ends.resize(count, 0);
        self.labels.iter().for_each(|&label| self.ends[label] += 1);
        let mut total = 0;
        for end in &mut self.ends {
            total += std::mem::replace(end, total);
        }
        self.members.resize(total, 0);
        for (state, &label) in self.labels.iter().enumerate() {
            self.members[self.ends[label]] = state;
            self.ends[label] += 1;
        }
    }
}
