//! The chain that a labelled trace spells out, kept as counts, and sample paths of it.

use std::iter;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

/// The amounts that a chain emits, shared equally by its states. Each adds to the cost of solving it.
const ATOMS: usize = 384;
/// The amounts that a state may emit however many states there are.
const LEAST_ATOMS: usize = 6;

/// An amount, and the number of slots that it stands for.
#[derive(Debug, Clone, Copy)]
pub(super) struct Atom {
    pub amount: f64,
    pub count: u32,
}

#[derive(Debug, Clone)]
pub(super) struct State {
    /// Each next state, with how often it followed this one.
    pub successors: Vec<(u8, u32)>,
    pub atoms: Vec<Atom>,
}

/// Counts the steps between `labels`, the one from the last slot to the first included. Every
/// state is then entered as often as it is left, so the chain is irreducible, its stationary law
/// is the states' share of the trace, and its mean is the trace's.
///
/// Slots of one state that differ in `amount_codes` may become different atoms. Without codes a
/// state emits its mean.
pub(super) fn count_states(
    labels: &[u8],
    amounts: impl Iterator<Item = f64>,
    amount_codes: Option<&[u8]>,
) -> Vec<State> {
    let mut steps = vec![[0_u32; 256]; 256];
    let mut cells = vec![[(0.0, 0_u32); 256]; 256];
    let mut previous = labels[labels.len() - 1];
    for (slot, (&label, amount)) in labels.iter().zip(amounts).enumerate() {
        steps[usize::from(previous)][usize::from(label)] += 1;
        let code = amount_codes.map_or(0, |codes| codes[slot]);
        let (total, count) = &mut cells[usize::from(label)][usize::from(code)];
        *total += amount;
        *count += 1;
        previous = label;
    }
    // Labels run from 0 with none left out.
    let states = labels.iter().max().map_or(1, |&last| usize::from(last) + 1);
    let most_atoms = (ATOMS / states).max(LEAST_ATOMS);
    let states = iter::zip(steps, cells).take(states).map(|(steps, cells)| {
        let used = cells.into_iter().filter(|&(_, count)| count > 0);
        let atoms = used.map(|(total, count)| Atom {
            amount: total / f64::from(count),
            count,
        });
        State {
            successors: (0..=u8::MAX).zip(steps).filter(|step| step.1 > 0).collect(),
            atoms: merge(atoms.collect(), most_atoms),
        }
    });
    states.collect()
}

/// Joins neighbours at their mean, least loss of variance first, down to `most`. The
/// largest stays, because it decides the far tail.
fn merge(mut atoms: Vec<Atom>, most: usize) -> Vec<Atom> {
    let scale = atoms.last().map_or(1.0, |largest| largest.amount);
    while atoms.len() > most {
        let loss = |index: usize| {
            let [low, high] = [atoms[index], atoms[index + 1]];
            let pairs = 1.0 / (f64::from(low.count).recip() + f64::from(high.count).recip());
            pairs * ((high.amount - low.amount) / scale).powi(2)
        };
        let losses = (0..atoms.len() - 2).map(|index| (loss(index), index));
        let index = losses.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |l| l.1);
        let high = atoms.remove(index + 1);
        let low = &mut atoms[index];
        low.count += high.count;
        low.amount += (high.amount - low.amount) * (f64::from(high.count) / f64::from(low.count));
    }
    atoms
}

/// A closed path of the chain, of at least `least_slots`, that takes each step and emits each
/// atom in exactly its counted proportion.
///
/// Drawing without replacement removes the noise in how often rare states are seen, which would
/// swamp the differences between candidates. It only narrows the chain's swings over times
/// comparable with the whole path.
pub(super) fn sample_path(states: &[State], least_slots: usize, seed: u64) -> Vec<f32> {
    let atoms = states.iter().flat_map(|state| &state.atoms);
    let slots: usize = atoms.map(|atom| atom.count as usize).sum();
    let copies = least_slots.div_ceil(slots);
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut exits: Vec<Urn<u8>> = (states.iter())
        .map(|state| Urn::new(state.successors.iter().copied(), copies))
        .collect();

    // Hierholzer's circuit: walk until stuck, back up to a state with steps left, and go on.
    let mut walk = vec![0_u8];
    let mut circuit = Vec::with_capacity(slots * copies + 1);
    while let Some(&state) = walk.last() {
        match exits[usize::from(state)].draw(&mut rng) {
            Some(next) => walk.push(next),
            None => circuit.extend(walk.pop()),
        }
    }

    let mut emissions: Vec<Urn<f32>> = (states.iter())
        .map(|state| state.atoms.iter().map(|a| (a.amount as f32, a.count)))
        .map(|atoms| Urn::new(atoms, copies))
        .collect();
    let mut path = Vec::with_capacity(circuit.len());
    let emit = |&state: &u8| emissions[usize::from(state)].draw(&mut rng);
    path.extend(circuit[1..].iter().rev().filter_map(emit));
    path
}

struct Urn<T> {
    /// Commonest first, so that most draws stop early.
    balls: Vec<(T, u32)>,
    left: u32,
}

impl<T: Copy> Urn<T> {
    fn new(counts: impl Iterator<Item = (T, u32)>, copies: usize) -> Self {
        let mut balls: Vec<_> = counts
            .map(|(b, count)| (b, count * copies as u32))
            .collect();
        balls.sort_by_key(|&(_, count)| u32::MAX - count);
        let left = balls.iter().map(|&(_, count)| count).sum();
        Self { balls, left }
    }

    #[inline]
    fn draw(&mut self, rng: &mut Xoshiro256PlusPlus) -> Option<T> {
        let mut position = ((u128::from(rng.next_u64()) * u128::from(self.left)) >> 64) as u32;
        for (ball, count) in &mut self.balls {
            if position < *count {
                *count -= 1;
                self.left -= 1;
                return Some(*ball);
            }
            position -= *count;
        }
        None
    }
}
