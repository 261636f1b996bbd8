//! Identical sources as counts per state, and independent parts as one chain.

use std::collections::HashMap;

use crate::Clock;
use crate::numeric::spectral::Chain;

/// How many sources are in each state that has any, in order of state.
pub(super) type Occupancy = Vec<(usize, u64)>;

/// A chain in reversed time, with its stationary law. Copies of a periodic chain make it reducible.
#[derive(Debug, Clone)]
pub(super) struct Joint {
    /// Transition probabilities, the diagonal's included, or rates between different states.
    pub(super) rows: Vec<Vec<(usize, f64)>>,
    pub(super) ln_law: Vec<f64>,
}

impl Joint {
    /// The chain of no sources at all.
    pub(super) fn single(clock: Clock) -> Self {
        let stay = (clock == Clock::Slotted).then_some((0, 1.0));
        Self {
            rows: vec![stay.into_iter().collect()],
            ln_law: vec![0.0],
        }
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    /// Both chains side by side, with states in the order of [`pairs`].
    pub(super) fn beside(&self, other: &Self, clock: Clock) -> Self {
        let index = |first: usize, second: usize| first * other.len() + second;
        let row = |first: usize, second: usize| {
            let (own, others) = (&self.rows[first], &other.rows[second]);
            if clock == Clock::Slotted {
                return pairs(own, others, |a, b| (index(a.0, b.0), a.1 * b.1));
            }
            let own = own.iter().map(|&(to, rate)| (index(to, second), rate));
            let others = others.iter().map(|&(to, rate)| (index(first, to), rate));
            own.chain(others).collect()
        };
        let states = 0..self.len() * other.len();
        Self {
            rows: (states.map(|state| row(state / other.len(), state % other.len()))).collect(),
            ln_law: pairs(&self.ln_law, &other.ln_law, |a, b| a + b),
        }
    }
}

/// `combine` of every pair, the second list varying fastest.
pub(super) fn pairs<A, B, T>(first: &[A], second: &[B], combine: impl Fn(&A, &B) -> T) -> Vec<T> {
    let combine = &combine;
    let with = |a| second.iter().map(move |b| combine(a, b));
    first.iter().flat_map(with).collect()
}

/// A group of identical sources that is followed by its counts.
#[derive(Debug, Clone, Copy)]
pub(super) enum Group<'a> {
    Copies(&'a Chain, u64),
    /// Flows that come and go, counted as sources in state 0.
    Flows {
        arrival_rate: f64,
        departure_rate: f64,
    },
}

/// The counts kept of a law with one mode.
struct Window {
    first: u64,
    ln_law: Vec<f64>,
}

/// No window grows past this: every solver has refused it by then.
const WIDEST_WINDOW: usize = 100_000;

/// A larger mean count of flows would overflow, and this one already fills the widest window.
const MOST_FLOWS: f64 = 1e15;

impl Window {
    /// The counts up to `most` whose probability is within exp(`depth`) of the mode's.
    /// `ln_ratio(k)` is ln P(k + 1)/P(k).
    fn new(mode: f64, most: u64, depth: f64, ln_ratio: impl Fn(u64) -> f64) -> Self {
        let mode = (mode as u64).min(most);
        let side = |steps: &mut dyn Iterator<Item = f64>| -> Vec<f64> {
            let sums = steps.scan(0.0, |sum, step| {
                // The first count past the depth is kept, so that a move out of the mode is.
                let inside = *sum > -depth;
                *sum += step;
                inside.then_some(*sum)
            });
            sums.take(WIDEST_WINDOW).collect()
        };
        let mut ln_law = side(&mut (0..mode).rev().map(|count| -ln_ratio(count)));
        let first = mode - ln_law.len() as u64;
        ln_law.reverse();
        ln_law.push(0.0);
        ln_law.extend(side(&mut (mode..most).map(&ln_ratio)));
        let ln_total = ln_law.iter().map(|ln| ln.exp()).sum::<f64>().ln();
        ln_law.iter_mut().for_each(|ln| *ln -= ln_total);
        Self { first, ln_law }
    }

    /// Successes in `trials`, each with the odds exp(`ln_odds`).
    fn binomial(trials: u64, ln_odds: f64, depth: f64) -> Self {
        if ln_odds.is_infinite() {
            let first = if ln_odds > 0.0 { trials } else { 0 };
            let ln_law = vec![0.0];
            return Self { first, ln_law };
        }
        let mode = (trials as f64 + 1.0) / (1.0 + (-ln_odds).exp());
        let ln_ratio = |k: u64| ((trials - k) as f64 / (k as f64 + 1.0)).ln() + ln_odds;
        Self::new(mode, trials, depth, ln_ratio)
    }

    fn counts(&self) -> impl Iterator<Item = u64> + use<> {
        let first = self.first;
        (0..self.ln_law.len() as u64).map(move |index| first + index)
    }

    /// The birth-death chain on these counts, with `rates(count)` as (down, up).
    fn birth_death(&self, rates: impl Fn(u64) -> (f64, f64)) -> Vec<Vec<(usize, f64)>> {
        let row = |(index, count): (usize, u64)| {
            let (down, up) = rates(count);
            let down = index.checked_sub(1).map(|below| (below, down));
            let up = (index + 1 < self.ln_law.len()).then_some((index + 1, up));
            down.into_iter().chain(up).collect()
        };
        self.counts().enumerate().map(row).collect()
    }

    /// One slot of `copies` two-state sources: those that stay on, plus those that come on.
    fn slot_row(&self, chain: &Chain, copies: u64, on: u64, depth: f64) -> Vec<(usize, f64)> {
        let ln_leaving_odds = |state| chain.leave(state).ln() - chain.stay(state).ln();
        let staying = Self::binomial(on, -ln_leaving_odds(1), depth);
        let coming = Self::binomial(copies - on, ln_leaving_odds(0), depth);
        let coming_law: Vec<f64> = coming.ln_law.iter().map(|ln| ln.exp()).collect();
        let mut row = vec![0.0; self.ln_law.len()];
        let last = row.len() as u64 - 1;
        for (stayed, ln) in staying.counts().zip(&staying.ln_law) {
            let probability = ln.exp();
            for (came, other) in coming.counts().zip(&coming_law) {
                let index = (stayed + came).saturating_sub(self.first).min(last);
                row[index as usize] += probability * other;
            }
        }
        positive_entries(row)
    }
}

fn positive_entries(row: Vec<f64>) -> Vec<(usize, f64)> {
    let entries = row.into_iter().enumerate();
    entries.filter(|&(_, value)| value > 0.0).collect()
}

impl Group<'_> {
    /// Whether the lumped chain can have its states in a line.
    pub(super) fn may_be_birth_death(&self) -> bool {
        match *self {
            Self::Copies(chain, copies) => {
                let in_line = |state: usize| chain.moves(state).all(|m| m.0.abs_diff(state) == 1);
                chain.len() == 2 || (copies == 1 && (0..chain.len()).all(in_line))
            }
            Self::Flows { .. } => true,
        }
    }

    /// Only groups with one count can leave out the unlikely ones.
    fn window(&self, depth: f64) -> Option<Window> {
        match *self {
            Self::Copies(chain, copies) if chain.len() == 2 && copies > 1 => {
                let ln_odds = chain.ln_stationary()[1] - chain.ln_stationary()[0];
                Some(Window::binomial(copies, ln_odds, depth))
            }
            Self::Copies(..) => None,
            Self::Flows {
                arrival_rate,
                departure_rate,
            } => {
                let mean = (arrival_rate / departure_rate).min(MOST_FLOWS);
                let ln_ratio = |count: u64| (mean / (count as f64 + 1.0)).ln();
                Some(Window::new(mean, u64::MAX - 1, depth, ln_ratio))
            }
        }
    }

    /// The number of states that [`Self::lump`] would make.
    pub(super) fn states(&self, depth: f64) -> f64 {
        match (self.window(depth), *self) {
            (Some(window), _) => window.ln_law.len() as f64,
            (None, Self::Copies(chain, 1)) => chain.len() as f64,
            (None, Self::Copies(chain, copies)) => {
                let factors = (1..chain.len()).map(|k| 1.0 + copies as f64 / k as f64);
                factors.product::<f64>().round()
            }
            (None, Self::Flows { .. }) => 1.0,
        }
    }

    /// The chain of counts, without those less likely than the mode by a factor of exp(`depth`).
    pub(super) fn lump(&self, clock: Clock, depth: f64) -> (Joint, Vec<Occupancy>) {
        let (rows, occupancies, ln_law) = match (self.window(depth), *self) {
            (None, Self::Copies(chain, copies)) => return count_copies(chain, copies, clock),
            (None, Self::Flows { .. }) => return (Joint::single(clock), vec![Vec::new()]),
            (Some(window), Self::Copies(chain, copies)) => {
                let rows = if clock == Clock::Slotted {
                    let row = |on| window.slot_row(chain, copies, on, depth);
                    window.counts().map(row).collect()
                } else {
                    let (on_rate, off_rate) = (chain.leave(0), chain.leave(1));
                    window.birth_death(|on| (on as f64 * off_rate, (copies - on) as f64 * on_rate))
                };
                let occupancies = window.counts().map(|on| vec![(0, copies - on), (1, on)]);
                (rows, occupancies.collect(), window.ln_law)
            }
            (
                Some(window),
                Self::Flows {
                    arrival_rate,
                    departure_rate,
                },
            ) => (
                window.birth_death(|flows| (flows as f64 * departure_rate, arrival_rate)),
                window.counts().map(|flows| vec![(0, flows)]).collect(),
                window.ln_law,
            ),
        };
        (Joint { rows, ln_law }, occupancies)
    }
}

fn with_one_more(occupancy: &Occupancy, state: usize) -> Occupancy {
    let mut grown = occupancy.clone();
    match grown.binary_search_by_key(&state, |&(state, _)| state) {
        Ok(index) => grown[index].1 += 1,
        Err(index) => grown.insert(index, (state, 1)),
    }
    grown
}

/// Lumps the copies of any chain by adding one source at a time.
fn count_copies(chain: &Chain, copies: u64, clock: Clock) -> (Joint, Vec<Occupancy>) {
    let size = chain.len();
    if size == 1 {
        return (Joint::single(clock), vec![vec![(0, copies)]]);
    }
    let reversed = chain.reversed();
    let mut joint = Joint::single(clock);
    let mut occupancies = vec![Occupancy::new()];
    for sources in 1..=copies {
        // Each grown state is built from the first old state and added source that reach it.
        let (mut grown, mut origins, mut indices) = (Vec::new(), Vec::new(), HashMap::new());
        let mut grow = |old: usize, state: usize| {
            let occupancy = with_one_more(&occupancies[old], state);
            *indices.entry(occupancy).or_insert_with_key(|occupancy| {
                grown.push(occupancy.clone());
                origins.push((old, state));
                grown.len() - 1
            })
        };
        let targets: Vec<usize> = (0..joint.len() * size)
            .map(|pair| grow(pair / size, pair % size))
            .collect();

        let row = |&(old, state): &(usize, usize)| {
            let mut row = vec![0.0; grown.len()];
            let stay = if clock == Clock::Slotted {
                for (next, probability) in reversed.moves(state) {
                    for &(to, value) in &joint.rows[old] {
                        row[targets[to * size + next]] += probability * value;
                    }
                }
                reversed.stay(state)
            } else {
                for (next, rate) in reversed.moves(state) {
                    row[targets[old * size + next]] += rate;
                }
                1.0
            };
            for &(to, value) in &joint.rows[old] {
                row[targets[to * size + state]] += stay * value;
            }
            positive_entries(row)
        };
        let ln_probability = |(&(old, state), occupancy): (&(usize, usize), &Occupancy)| {
            let alike = occupancy.iter().filter(|entry| entry.0 == state);
            let orders = sources as f64 / alike.map(|entry| entry.1).sum::<u64>() as f64;
            joint.ln_law[old] + chain.ln_stationary()[state] + orders.ln()
        };
        joint = Joint {
            rows: origins.iter().map(row).collect(),
            ln_law: origins.iter().zip(&grown).map(ln_probability).collect(),
        };
        occupancies = grown;
    }
    (joint, occupancies)
}

/// The sum of `value(state)` over the sources of an occupancy.
pub(super) fn total(occupancy: &Occupancy, value: impl Fn(usize) -> f64) -> f64 {
    let occupied = occupancy.iter().filter(|&&(_, count)| count > 0);
    let terms = occupied.map(|&(state, count)| count as f64 * value(state));
    terms.sum()
}
