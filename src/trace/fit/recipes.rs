//! Ways to sort slots into states: those tried first, and changes that may mend a miss.

use super::period::period;
use super::probes::{PROBES, Probe};
use super::signals::Signal;

/// A way to sort slots into states.
#[derive(Debug, Clone)]
pub(super) struct Recipe {
    /// Each signal with its importance.
    pub signals: Vec<(Signal, f32)>,
    /// Whether a state draws from the amounts seen in it, rather than emitting their mean.
    pub random_amounts: bool,
}

impl Recipe {
    pub fn new(random_amounts: bool, signals: impl Into<Vec<(Signal, f32)>>) -> Self {
        Self {
            signals: signals.into(),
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

/// The recipes tried first, each suited to a kind of traffic.
pub(super) fn openings(amounts: &[f32], probes: &[Probe; PROBES]) -> Vec<Recipe> {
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
    let fixed = |parts: &[&[_]]| Recipe::new(false, parts.concat()).with(Signal::Amount, 4.0);
    let random = |parts: &[&[_]]| Recipe::new(true, parts.concat()).with(Signal::Amount, 0.3);

    let mut recipes = vec![
        fixed(&[&backlogs]),
        random(&[&backlogs]),
        fixed(&[&backlogs, &bursts]),
        random(&[&averages, &bursts]),
        Recipe::new(true, [(Signal::Rhythm, 1.0)]),
    ];
    if let Some(period) = period(amounts) {
        let phase = Signal::Phase { period };
        recipes.push(Recipe::new(true, [(phase, 1.0)]));
        recipes.push(random(&[&[(phase, 100.0)], &averages]));
    }
    recipes
}

/// Changes to `recipe` that may mend a miss at `probe`, likeliest first.
pub(super) fn remedies(recipe: &Recipe, probe: Probe, asks_too_much: bool) -> Vec<Recipe> {
    let total: f32 = recipe.signals.iter().map(|signal| signal.1).sum();
    let stressing = |signal| recipe.clone().with(signal, 0.5 * total);
    let other_amounts = Recipe {
        random_amounts: !recipe.random_amounts,
        ..recipe.clone()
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

fn backlog(probe: Probe) -> Signal {
    let (capacity, buffer) = (probe.capacity, probe.buffer);
    Signal::Backlog { capacity, buffer }
}

fn burst(probe: Probe) -> Signal {
    let (capacity, buffer) = (probe.capacity, probe.buffer);
    Signal::Burst { capacity, buffer }
}
