//! Chooses the states: tries several ways to sort the slots, keeps the one whose chain fills a
//! queue most like the trace, and mends its worst miss while that helps.

use std::array;

use super::counts::{State, count_states, sample_path};
use super::partition::partition;
use super::probes::{PROBES, Probe, rough_ratios};
use super::recipes::{Recipe, openings, remedies};
use super::signals::{Coded, Signal};

/// Numbers of states, each with the loss above which it is tried. Solving a chain costs more than
/// finding it, so a large one must be needed.
/// One target 9%, 13% or 17% too high is such a loss.
const SIZES: [(usize, f32); 3] = [(48, 7e-4), (96, 1.8e-3), (192, 4e-3)];
/// A loss near the noise of a trial, at which the search stops.
const GOOD_LOSS: f32 = 2e-4;
/// The most candidates tried after the openings, at each size.
const MAX_REMEDIES: usize = 12;
/// Slots simulated for each candidate, unless the trace is longer.
const TRIAL_SLOTS: usize = 1 << 18;

/// The state of each slot, and the codes that tell a state's amounts apart if it draws them.
pub(super) struct Labelling {
    pub labels: Vec<u8>,
    pub amount_codes: Option<Vec<u8>>,
}

impl Labelling {
    /// The chain of these states, emitting `amounts`: the labelled ones, in any unit.
    pub fn states(&self, amounts: impl Iterator<Item = f64>) -> Vec<State> {
        count_states(&self.labels, amounts, self.amount_codes.as_deref())
    }
}

struct Trial {
    recipe: Recipe,
    labels: Vec<u8>,
    /// The weighted miss at each probe, positive where the chain asks for too much.
    misses: [f32; PROBES],
}

impl Trial {
    fn loss(&self) -> f32 {
        self.misses.iter().map(|miss| miss.abs()).sum()
    }

    fn worst_probe(&self) -> usize {
        let size = |probe: &usize| self.misses[*probe].abs();
        let worst = (0..PROBES).max_by(|left, right| size(left).total_cmp(&size(right)));
        worst.unwrap_or(0)
    }
}

/// Sorts `amounts`, which have mean 1 and start with every queue empty, into states.
pub(super) fn label(amounts: &[f32], probes: &[Probe; PROBES]) -> Labelling {
    let mut search = Search {
        amounts,
        probes,
        measured: vec![(Signal::Amount, Signal::Amount.measure(amounts))],
    };
    let mut best = search.try_out(Recipe::new(true, [(Signal::Amount, 1.0)]), 1);
    let openings = openings(amounts, probes);
    for (max_states, needed_above) in SIZES {
        if best.loss() <= needed_above {
            break;
        }
        let opening = search.best_of(&openings, max_states, &best.recipe);
        let mended = search.mend(opening, max_states);
        if mended.loss() < 0.8 * best.loss() {
            best = mended;
        }
    }
    let amount_codes = search.measured.swap_remove(0).1.codes;
    Labelling {
        labels: best.labels,
        amount_codes: best.recipe.random_amounts.then_some(amount_codes),
    }
}

struct Search<'a> {
    amounts: &'a [f32],
    probes: &'a [Probe; PROBES],
    /// The signals measured so far, the amount first.
    measured: Vec<(Signal, Coded)>,
}

impl Search<'_> {
    fn best_of(&mut self, recipes: &[Recipe], max_states: usize, favourite: &Recipe) -> Trial {
        let mut best = self.try_out(favourite.clone(), max_states);
        for recipe in recipes {
            if best.loss() < GOOD_LOSS {
                break;
            }
            let trial = self.try_out(recipe.clone(), max_states);
            if trial.loss() < best.loss() {
                best = trial;
            }
        }
        best
    }

    fn mend(&mut self, mut best: Trial, max_states: usize) -> Trial {
        let mut failures = [0; PROBES];
        for _ in 0..MAX_REMEDIES {
            let worst = best.worst_probe();
            let remedies = remedies(&best.recipe, self.probes[worst], best.misses[worst] > 0.0);
            let remedy = remedies.into_iter().nth(failures[worst]);
            let Some(recipe) = remedy.filter(|_| best.loss() >= GOOD_LOSS) else {
                break;
            };
            let trial = self.try_out(recipe, max_states);
            if trial.loss() < 0.9 * best.loss() {
                best = trial;
            } else {
                failures[worst] += 1;
            }
        }
        best
    }

    fn try_out(&mut self, recipe: Recipe, max_states: usize) -> Trial {
        let places: Vec<_> = (recipe.signals.iter())
            .map(|&(signal, importance)| (self.place_of(signal), importance))
            .collect();
        let signals: Vec<_> = (places.into_iter())
            .map(|(place, importance)| (&self.measured[place].1, importance))
            .collect();
        let labels = partition(&signals, max_states);

        let amount_codes = recipe
            .random_amounts
            .then_some(&self.measured[0].1.codes[..]);
        let amounts = self.amounts.iter().copied().map(f64::from);
        let states = count_states(&labels, amounts, amount_codes);
        let ratios = rough_ratios(&sample_path(&states, TRIAL_SLOTS, 1), self.probes);
        // Cubes let the worst miss lead, and too little capacity counts double.
        let misses = array::from_fn(|probe| {
            let error = ratios[probe].ln();
            self.probes[probe].weight * error.min(2.0 * error).powi(3)
        });
        Trial {
            recipe,
            labels,
            misses,
        }
    }

    fn place_of(&mut self, signal: Signal) -> usize {
        let known = self.measured.iter().position(|known| known.0 == signal);
        known.unwrap_or_else(|| {
            self.measured.push((signal, signal.measure(self.amounts)));
            self.measured.len() - 1
        })
    }
}
