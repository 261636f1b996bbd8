//! Samples slotted sources that a discrete chain drives. Identical sources move as counts.

use rand::Rng;

use super::transitions::{Occupancy, Transitions};
use super::{Piece, Random, Sampler, TiltedSampler, two_states};
use crate::models::amount::AmountDraw;
use crate::models::law::Counting;
use crate::numeric::variates::{self, Categorical};

/// The law of the number that leave a state is tabulated for counts and chains up to these sizes,
/// which keeps the tables within a few megabytes.
const TABLED_SOURCES: f64 = 4096.0;
const TABLED_STATES: usize = 8;

#[derive(Debug, Clone)]
pub(crate) struct SlottedChain {
    transitions: Transitions,
    emissions: Vec<AmountDraw>,
    /// Each state's probability of leaving, in units of 2^−64.
    thresholds: Vec<u64>,
    occupancy: Occupancy,
    leavers: Vec<Leavers>,
    next_counts: Vec<f64>,
}

impl SlottedChain {
    pub(crate) fn new(transitions: Transitions, emissions: Vec<AmountDraw>) -> Self {
        let scale = 2.0_f64.powi(64);
        let thresholds = transitions
            .exits
            .iter()
            .map(|exits| (exits.leave * scale) as u64)
            .collect();
        let (leavers, next_counts) = (Vec::new(), Vec::new());
        Self {
            transitions,
            emissions,
            thresholds,
            occupancy: Occupancy::One(0),
            leavers,
            next_counts,
        }
    }

    #[inline]
    fn next_amount(&mut self, random: &mut Random) -> f64 {
        match &mut self.occupancy {
            Occupancy::One(state) => {
                if random.next_u64() < self.thresholds[*state] {
                    *state = self.transitions.exits[*state].target(random);
                }
                self.emissions[*state].sum(1.0, random)
            }
            // Two states only trade sources, with the draws of the general path.
            Occupancy::Many { counts, .. } if counts.len() == 2 => {
                let gained = self.leavers[0].draw(counts[0], random)
                    - self.leavers[1].draw(counts[1], random);
                (counts[0], counts[1]) = (counts[0] - gained, counts[1] + gained);
                self.emissions[0].sum(counts[0], random) + self.emissions[1].sum(counts[1], random)
            }
            Occupancy::Many { counts, .. } => {
                let next = &mut self.next_counts;
                next.clone_from(counts);
                for (state, exits) in self.transitions.exits.iter().enumerate() {
                    let leaving = self.leavers[state].draw(counts[state], random);
                    next[state] -= leaving;
                    let arrive = |index: usize, taken: f64| next[exits.targets[index]] += taken;
                    variates::multinomial(leaving, &exits.shares, random, arrive);
                }
                std::mem::swap(counts, next);
                counts
                    .iter()
                    .zip(&self.emissions)
                    .map(|(&count, draw)| draw.sum(count, random))
                    .sum()
            }
        }
    }
}

impl Sampler for SlottedChain {
    fn restart(&mut self, random: &mut Random) {
        self.occupancy.restart(&self.transitions, random);
    }

    fn next_piece(&mut self, random: &mut Random) -> Piece {
        Piece::slot(self.next_amount(random))
    }

    fn add_slots(&mut self, mut amounts: &mut [f64], random: &mut Random) {
        if amounts.len() >= 64
            && let (Occupancy::One(state), [first, second]) =
                (&mut self.occupancy, &self.emissions[..])
            && let (Some(first), Some(second)) = (first.constant(), second.constant())
        {
            let (blocks, rest) = amounts.as_chunks_mut();
            let thresholds = [self.thresholds[0], self.thresholds[1]];
            *state = two_states::add_blocks(blocks, *state, thresholds, [first, second], random);
            amounts = rest;
        }
        for amount in amounts {
            *amount += self.next_amount(random);
        }
    }

    fn multiply(&mut self, count: u64) -> bool {
        let states = self.emissions.len();
        let tabled = states <= TABLED_STATES;
        let leavers = self.transitions.exits.iter().map(|exits| Leavers {
            probability: exits.leave,
            tabled: tabled && exits.leave > 0.0 && exits.leave < 1.0,
            tables: Vec::new(),
        });
        self.leavers = leavers.collect();
        self.occupancy.multiply(count, states)
    }
}

impl TiltedSampler for SlottedChain {
    fn ln_eigenfunction(&self) -> f64 {
        self.occupancy.total(&self.transitions.ln_h)
    }
}

/// Draws how many sources leave a state, from a table for each count that has come up.
#[derive(Debug, Clone)]
struct Leavers {
    probability: f64,
    tabled: bool,
    /// The least number that can leave, and the law of the rest.
    tables: Vec<Option<(f64, Categorical)>>,
}

impl Leavers {
    #[inline]
    fn draw(&mut self, count: f64, random: &mut Random) -> f64 {
        if !self.tabled || count > TABLED_SOURCES {
            return variates::binomial(count, self.probability, random);
        }
        let index = count as usize;
        if self.tables.len() <= index {
            self.tables.resize(index + 1, None);
        }
        let (least, rest) = self.tables[index].get_or_insert_with(|| {
            let law = Counting::Binomial {
                trials: count,
                probability: self.probability,
            };
            let atoms = law.atoms(1e-18).unwrap_or_default();
            let least = atoms.first().map_or(0.0, |atom| atom.0);
            (least, Categorical::new(atoms.iter().map(|atom| atom.1)))
        });
        *least + rest.draw(random) as f64
    }
}
