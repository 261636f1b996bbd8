//! Samples a sum of independent models.

use super::{Piece, Random, Sampler, TiltedSampler, steps_per_time};
use crate::models::checked;
use crate::{ArrivalModel, Clock, Error, check};

/// The most sources that are sampled one by one.
const MAX_SAMPLERS: u64 = 100_000;
/// The mean number of events of one continuous part that are added up into a slot.
const MAX_EVENTS_IN_A_SLOT: u64 = 1_000_000;

/// A sampler of `model` on the given clock, which must suit it.
pub(crate) fn plain(model: &dyn ArrivalModel, clock: Clock) -> Result<Box<dyn Sampler>, Error> {
    let sum = Sum::new(model, clock, |leaf| leaf.sampler())?;
    Ok(sum.into_only_part().unwrap_or_else(|sum| sum))
}

/// A tilted sampler of `model` on the given clock, which must suit it.
pub(crate) fn tilted(
    model: &dyn ArrivalModel,
    clock: Clock,
    theta: f64,
) -> Result<Box<dyn TiltedSampler>, Error> {
    let sum = Sum::new(model, clock, |leaf| leaf.tilted_sampler(theta))?;
    Ok(sum.into_only_part().unwrap_or_else(|sum| sum))
}

struct Sum<S: ?Sized> {
    slotted: bool,
    /// Parts that give slots.
    slots: Vec<Box<S>>,
    /// Parts that give continuous pieces, which on a slotted clock are added up slot by slot.
    flows: Vec<Box<S>>,
    /// A binary tree over `flows`, with its root at 1: each node sums the rates below it and knows
    /// the piece that ends first. Recomputing sums keeps rounding from building up.
    tree: Vec<Node>,
    now: f64,
    /// What has jumped at `now` and is not yet reported.
    jump: f64,
}

#[derive(Debug, Clone, Copy)]
struct Node {
    rate: f64,
    end: f64,
    part: usize,
}

const IDLE: Node = Node {
    rate: 0.0,
    end: f64::INFINITY,
    part: 0,
};

impl<S: Sampler + ?Sized> Sum<S> {
    fn new(
        model: &dyn ArrivalModel,
        clock: Clock,
        build: impl Fn(&dyn ArrivalModel) -> Result<Box<S>, Error>,
    ) -> Result<Self, Error> {
        let (mut slots, mut flows) = (Vec::new(), Vec::new());
        let mut total = 0.0;
        for (leaf, count) in checked::leaves(model)? {
            let mut first = build(leaf)?;
            let separate = if count == 1 || first.multiply(count) {
                1
            } else {
                count
            };
            if clock == Clock::Slotted && leaf.clock() != Clock::Slotted {
                let events = separate as f64 * steps_per_time(&mut *first)?;
                check::within_limit(
                    "events in a slot",
                    events,
                    MAX_EVENTS_IN_A_SLOT,
                    "use a shorter unit of time",
                )?;
            }
            total += separate as f64;
            let advice = "implement `Sampler::multiply`, or use the bounds";
            check::within_limit("sources to sample one by one", total, MAX_SAMPLERS, advice)?;
            let group = if leaf.clock() == Clock::Slotted {
                &mut slots
            } else {
                &mut flows
            };
            group.push(first);
            for _ in 1..separate {
                group.push(build(leaf)?);
            }
        }
        let tree = vec![IDLE; 2 * flows.len().next_power_of_two()];
        Ok(Self {
            slotted: clock == Clock::Slotted,
            slots,
            flows,
            tree,
            now: 0.0,
            jump: 0.0,
        })
    }

    fn into_only_part(mut self) -> Result<Box<S>, Box<Self>> {
        let alone = self.slots.len() + self.flows.len() == 1;
        let native = if self.slotted {
            &mut self.slots
        } else {
            &mut self.flows
        };
        match native.pop_if(|_| alone) {
            Some(part) => Ok(part),
            None => Err(Box::new(self)),
        }
    }

    /// Starts the next piece of one part at the present time.
    fn advance(&mut self, part: usize, random: &mut Random) {
        let piece = self.flows[part].next_piece(random);
        // A duration that makes no sense surfaces as a jump that makes none.
        self.jump += if piece.duration >= 0.0 {
            piece.jump
        } else {
            f64::NAN
        };
        let mut node = self.tree.len() / 2 + part;
        self.tree[node] = Node {
            rate: piece.rate,
            end: self.now + piece.duration.max(0.0),
            part,
        };
        while node > 1 {
            node /= 2;
            let (left, right) = (self.tree[2 * node], self.tree[2 * node + 1]);
            let first = if right.end < left.end { right } else { left };
            self.tree[node] = Node {
                rate: left.rate + right.rate,
                ..first
            };
        }
    }

    /// The next piece of the flows together, cut off at the time `limit`.
    fn next_flow(&mut self, limit: f64, random: &mut Random) -> Piece {
        if self.tree[1].end <= self.now && !self.flows.is_empty() {
            self.advance(self.tree[1].part, random);
        }
        let Node { rate, end, .. } = self.tree[1];
        let start = std::mem::replace(&mut self.now, end.min(limit));
        Piece::new(std::mem::take(&mut self.jump), rate, self.now - start)
    }

    /// What the flows send in the next slot, or NaN if they never get to its end.
    fn flow_over_slot(&mut self, random: &mut Random) -> f64 {
        let (limit, mut amount) = (self.now + 1.0, 0.0);
        for _ in 0..16 * MAX_EVENTS_IN_A_SLOT {
            amount += self.next_flow(limit, random).amount();
            if self.now >= limit || amount.is_nan() {
                return amount;
            }
        }
        f64::NAN
    }
}

impl<S: Sampler + ?Sized> Sampler for Sum<S> {
    fn restart(&mut self, random: &mut Random) {
        for part in self.slots.iter_mut().chain(&mut self.flows) {
            part.restart(random);
        }
        (self.now, self.jump) = (0.0, 0.0);
        self.tree.fill(IDLE);
        for part in 0..self.flows.len() {
            self.advance(part, random);
        }
    }

    fn next_piece(&mut self, random: &mut Random) -> Piece {
        if !self.slotted {
            return self.next_flow(f64::INFINITY, random);
        }
        let mut amount = [0.0];
        self.add_slots(&mut amount, random);
        Piece::slot(amount[0])
    }

    fn add_slots(&mut self, amounts: &mut [f64], random: &mut Random) {
        for part in &mut self.slots {
            part.add_slots(amounts, random);
        }
        if !self.flows.is_empty() {
            for amount in amounts {
                *amount += self.flow_over_slot(random);
                if amount.is_nan() {
                    break;
                }
            }
        }
    }
}

impl TiltedSampler for Sum<dyn TiltedSampler> {
    fn ln_eigenfunction(&self) -> f64 {
        self.slots
            .iter()
            .chain(&self.flows)
            .map(|part| part.ln_eigenfunction())
            .sum()
    }
}
