//! The sharpest prefactor for small slotted systems: condition on the slot before the crossing.
//!
//! From each joint state, and for each distance y ≥ 0 still to go, the crossing step U gives
//! E[h·exp(θ(U − y)) | U > y]. The least and greatest of these enclose 1/H.

use super::walk::{Group, Walk};
use crate::models::eigenfunction::Detail;
use crate::numeric::log_domain::ln_add;

/// The most products of outcomes to work through, which takes about a millisecond.
const BUDGET: usize = 20_000;
const MAX_SOURCES: f64 = 64.0;
const MAX_VALUES_IN_A_LAW: usize = 1024;

/// A step of the walk, with ln P(step) and ln E[h; step].
#[derive(Debug, Clone, Copy)]
struct Outcome {
    step: f64,
    ln_probability: f64,
    ln_weight: f64,
}

/// The least and greatest logarithm, or `None` if the system is too large or not made of tables.
pub(super) fn range(walk: &Walk, threshold: f64, slack: f64) -> Option<(f64, f64)> {
    if !walk.slotted || walk.groups.is_empty() || !is_worthwhile(walk) {
        return None;
    }
    let mut search = Search {
        theta: walk.theta,
        slack,
        budget: BUDGET,
        least: f64::INFINITY,
        most: f64::NEG_INFINITY,
    };
    let rows: Vec<Vec<Vec<Outcome>>> = walk
        .groups
        .iter()
        .map(|group| search.rows(group))
        .collect::<Option<_>>()?;
    let groups = walk.groups.iter().zip(&rows).enumerate();
    let sources: Vec<Source<'_>> = groups
        .flat_map(|(group, (own, rows))| {
            std::iter::repeat_n(Source { group, rows }, own.copies as usize)
        })
        .collect();
    search.visit(
        &sources,
        0,
        &[Outcome {
            step: -threshold,
            ln_probability: 0.0,
            ln_weight: 0.0,
        }],
    )?;
    Some((search.least, search.most))
}

/// Identical on-off sources are left to the count of those that are on, which is nearly as sharp
/// and costs the same for any number.
fn is_worthwhile(walk: &Walk) -> bool {
    if let [group] = &walk.groups[..]
        && group.states.len() == 2
        && group
            .states
            .iter()
            .all(|state| state.lowest == state.highest)
    {
        return false;
    }
    if walk.groups.iter().map(|group| group.copies).sum::<f64>() > MAX_SOURCES {
        return false;
    }
    let occupancies = |group: &Group| -> f64 {
        (1..=group.copies as usize)
            .map(|source| (group.states.len() + source - 1) as f64 / source as f64)
            .product()
    };
    walk.groups.iter().map(occupancies).product::<f64>() <= (BUDGET / 4) as f64
}

/// One source: the outcomes of its next slot, from each of its states.
#[derive(Clone, Copy)]
struct Source<'a> {
    group: usize,
    rows: &'a [Vec<Outcome>],
}

struct Search {
    theta: f64,
    slack: f64,
    budget: usize,
    least: f64,
    most: f64,
}

impl Search {
    fn spend(&mut self, work: usize) -> Option<()> {
        self.budget = self.budget.checked_sub(work)?;
        Some(())
    }

    fn rows(&mut self, group: &Group) -> Option<Vec<Vec<Outcome>>> {
        let Detail::Slots { chain, emissions } = &group.detail else {
            return None;
        };
        let mut tables = Vec::new();
        for amount in emissions.iter() {
            tables.push(amount.all_atoms(MAX_VALUES_IN_A_LAW)?);
            self.spend(tables[tables.len() - 1].len())?;
        }
        let mut rows = Vec::new();
        for from in 0..emissions.len() {
            let moves: Vec<(usize, f64)> = match chain.as_ref().map(|chain| chain.reversed()) {
                Some(chain) => chain
                    .moves(from)
                    .chain([(from, chain.stay(from))])
                    .collect(),
                None => vec![(0, 1.0)],
            };
            let mut row = Vec::new();
            for (to, share) in moves.into_iter().filter(|&(_, share)| share > 0.0) {
                self.spend(tables[to].len())?;
                row.extend(tables[to].iter().map(|&(value, probability)| {
                    let ln_probability = share.ln() + probability.ln();
                    let ln_weight = ln_probability + group.states[to].ln_h;
                    Outcome {
                        step: group.side.sign() * value,
                        ln_probability,
                        ln_weight,
                    }
                }));
            }
            rows.push(self.merged(row));
        }
        Some(rows)
    }

    /// Tries every state of each source left. Within a group, order does not matter.
    fn visit(
        &mut self,
        sources: &[Source<'_>],
        first_state: usize,
        so_far: &[Outcome],
    ) -> Option<()> {
        let Some((source, rest)) = sources.split_first() else {
            self.record(so_far);
            return Some(());
        };
        for (state, row) in source.rows.iter().enumerate().skip(first_state) {
            self.spend(row.len() * so_far.len())?;
            let sums = so_far.iter().flat_map(|a| {
                row.iter().map(move |b| Outcome {
                    step: a.step + b.step,
                    ln_probability: a.ln_probability + b.ln_probability,
                    ln_weight: a.ln_weight + b.ln_weight,
                })
            });
            let same_group = rest.first().is_some_and(|next| next.group == source.group);
            self.visit(
                rest,
                if same_group { state } else { 0 },
                &self.merged(sums.collect()),
            )?;
        }
        Some(())
    }

    /// Sorts outcomes by falling step, and joins those that differ only by rounding.
    fn merged(&self, mut outcomes: Vec<Outcome>) -> Vec<Outcome> {
        outcomes.sort_by(|a, b| b.step.total_cmp(&a.step));
        outcomes.dedup_by(|next, kept| {
            let same = kept.step - next.step <= 0.25 * self.slack;
            if same {
                kept.ln_probability = ln_add(kept.ln_probability, next.ln_probability);
                kept.ln_weight = ln_add(kept.ln_weight, next.ln_weight);
            }
            same
        });
        outcomes
    }

    /// Between two steps the same outcomes cross, so the extremes lie at the two ends.
    fn record(&mut self, outcomes: &[Outcome]) {
        let (mut ln_probability, mut ln_weight) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        for (index, outcome) in outcomes
            .iter()
            .enumerate()
            .take_while(|entry| entry.1.step > self.slack)
        {
            ln_probability = ln_add(ln_probability, outcome.ln_probability);
            ln_weight = ln_add(ln_weight, outcome.ln_weight);
            self.least = self.least.min(ln_weight - ln_probability);
            let below = outcomes
                .get(index + 1)
                .map_or(0.0, |next| next.step.max(0.0));
            ln_weight += self.theta * (outcome.step - below);
            self.most = self.most.max(ln_weight - ln_probability);
        }
    }
}
