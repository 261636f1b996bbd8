//! Chooses the states: tries several ways to sort the slots, keeps the one whose chain fills a
//! queue most like the trace, and mends its worst miss while that helps.

use std::array;

use super::counts::{State, count_states, sample_path};
use super::partition::partition;
use super::period::period;
use super::probes::{PROBES, Probe, rough_ratios};
use super::signals::{Coded, Signal};

/// The most states of a fitted chain. Its backlog distribution costs their cube.
pub(super) const MAX_STATES: usize = 96;
/// Slots simulated for each candidate, unless the trace is longer.
const TRIAL_SLOTS: usize = 1 << 18;
/// The most candidates tried after the openings.
const MAX_REMEDIES: usize = 12;
/// The capacity aimed at, over the replay's: erring high is the lesser fault.
const AIM: f32 = 1.03;

/// A way to sort slots into states.
#[derive(Debug, Clone)]
struct Recipe {
    /// Each signal with its importance.
    signals: Vec<(Signal, f32)>,
    max_states: usize,
    /// Whether a state draws from the amounts seen in it, rather than emitting their mean.
    random_amounts: bool,
}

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

    /// About every probe within 3% of the aim, which is near the noise of a trial.
    fn is_good(&self) -> bool {
        self.loss() < 2e-4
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
    let mut best = search.try_out(Recipe::new(1, true, [(Signal::Amount, 1.0)]));
    for recipe in openings(amounts, probes) {
        if best.is_good() {
            break;
        }
        let trial = search.try_out(recipe);
        if trial.loss() < best.loss() {
            best = trial;
        }
    }

    let mut failures = [0; PROBES];
    for _ in 0..MAX_REMEDIES {
        let worst = best.worst_probe();
        let remedies = remedies(&best.recipe, probes[worst], best.misses[worst] > 0.0);
        let remedy = remedies.into_iter().nth(failures[worst]);
        let Some(recipe) = remedy.filter(|_| !best.is_good()) else {
            break;
        };
        let trial = search.try_out(recipe);
        if trial.loss() < 0.9 * best.loss() {
            best = trial;
        } else {
            failures[worst] += 1;
        }
    }
    let amount_codes = search.measured.swap_remove(0).1.codes;
    Labelling {
        labels: best.labels,
        amount_codes: best.recipe.random_amounts.then_some(amount_codes),
    }
}

/// The recipes tried first, each suited to a kind of traffic.
fn openings(amounts: &[f32], probes: &[Probe; PROBES]) -> Vec<Recipe> {
    let each_queue = |signal: fn(Probe) -> Signal, importance: f32| {
        let queues = [(0, 1.0), (1, 1.0), (2, 1.0), (5, 0.4), (9, 0.4), (14, 0.4)];
        queues.map(|(probe, share)| (signal(probes[probe]), share * importance))
    };
    let widths = [16, 256, 4096].into_iter();
    let widths = widths.filter(|width| 8 * width < amounts.len());
    let averages: Vec<_> = widths
        .map(|width| (Signal::Average { width }, 1.0))
        .collect();
    let (backlogs, bursts) = (each_queue(backlog, 1.0), each_queue(burst, 0.5));
    let fixed =
        |parts: &[&[_]]| Recipe::new(MAX_STATES, false, parts.concat()).with(Signal::Amount, 4.0);
    let random =
        |parts: &[&[_]]| Recipe::new(MAX_STATES, true, parts.concat()).with(Signal::Amount, 0.3);

    let mut recipes = vec![
        fixed(&[&backlogs]),
        random(&[&backlogs]),
        fixed(&[&backlogs, &bursts]),
        random(&[&averages, &bursts]),
        Recipe::new(MAX_STATES, true, [(Signal::Rhythm, 1.0)]),
    ];
    if let Some(period) = period(amounts) {
        let phase = Signal::Phase { period };
        recipes.push(Recipe::new(MAX_STATES, true, [(phase, 1.0)]));
        recipes.push(random(&[&[(phase, 100.0)], &averages]));
    }
    recipes
}

/// Changes to `recipe` that may mend a miss at `probe`, likeliest first.
fn remedies(recipe: &Recipe, probe: Probe, asks_too_much: bool) -> Vec<Recipe> {
    let total: f32 = recipe.signals.iter().map(|signal| signal.1).sum();
    let larger = Recipe {
        max_states: MAX_STATES,
        ..recipe.clone()
    };
    let stressing = |signal| larger.clone().with(signal, 0.5 * total);
    let other_amounts = Recipe {
        random_amounts: !recipe.random_amounts,
        ..larger.clone()
    };
    let at = |capacity: f32| Probe { capacity, ..probe };
    let slower = at(probe.capacity.sqrt());
    if asks_too_much {
        // States last a random time, which blurs regular traffic. More stages sharpen it.
        let linear = Probe {
            buffer: 100.0 * probe.buffer,
            ..at(probe.capacity.max(1.1))
        };
        vec![
            stressing(backlog(probe)),
            stressing(backlog(linear)),
            stressing(Signal::Amount),
            stressing(backlog(at(1.15 * probe.capacity))),
            stressing(Signal::Rhythm),
            other_amounts,
        ]
    } else {
        // The chain forgets too soon. Signals that hold still for long make it remember.
        let filling_time = probe.buffer / (probe.capacity - 1.0).max(0.1);
        let width = ((4.0 * filling_time) as usize).max(2).next_power_of_two();
        vec![
            stressing(burst(probe)),
            stressing(burst(slower)),
            stressing(Signal::Average { width }),
            other_amounts,
            stressing(Signal::Average { width: 8 * width }),
            stressing(Signal::Amount),
        ]
    }
}

fn backlog(
    Probe {
        capacity, buffer, ..
    }: Probe,
) -> Signal {
    Signal::Backlog { capacity, buffer }
}

fn burst(
    Probe {
        capacity, buffer, ..
    }: Probe,
) -> Signal {
    Signal::Burst { capacity, buffer }
}

impl Recipe {
    fn new(
        max_states: usize,
        random_amounts: bool,
        signals: impl Into<Vec<(Signal, f32)>>,
    ) -> Self {
        Self {
            signals: signals.into(),
            max_states,
            random_amounts,
        }
    }

    fn with(mut self, signal: Signal, importance: f32) -> Self {
        match self.signals.iter_mut().find(|known| known.0 == signal) {
            Some(known) => known.1 += importance,
            None => self.signals.push((signal, importance)),
        }
        self
    }
}

struct Search<'a> {
    amounts: &'a [f32],
    probes: &'a [Probe; PROBES],
    /// The signals measured so far, the amount first.
    measured: Vec<(Signal, Coded)>,
}

impl Search<'_> {
    fn try_out(&mut self, recipe: Recipe) -> Trial {
        let places: Vec<_> = (recipe.signals.iter())
            .map(|&(signal, importance)| (self.place_of(signal), importance))
            .collect();
        let signals: Vec<_> = (places.into_iter())
            .map(|(place, importance)| (&self.measured[place].1, importance))
            .collect();
        let labels = partition(&signals, recipe.max_states);

        let amount_codes = recipe
            .random_amounts
            .then_some(&self.measured[0].1.codes[..]);
        let amounts = self.amounts.iter().copied().map(f64::from);
        let states = count_states(&labels, amounts, amount_codes);
        let ratios = rough_ratios(&sample_path(&states, TRIAL_SLOTS, 1), self.probes);
        // Cubes let the worst miss lead, and too little capacity counts half as much again.
        let misses = array::from_fn(|probe| {
            let error = (ratios[probe] / AIM).ln();
            self.probes[probe].weight * error.min(1.5 * error).powi(3)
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
