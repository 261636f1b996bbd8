//! Samples fluid sources that a continuous chain drives, one change of state at a time.

use std::sync::Arc;

use rand::RngExt;

use super::transitions::{Occupancy, Transitions};
use super::{Piece, Random, Sampler, TiltedSampler, waiting_time};

#[derive(Debug, Clone)]
pub(crate) struct FluidChain {
    transitions: Transitions,
    rates: Arc<[f64]>,
    leave: Vec<f64>,
    occupancy: Occupancy,
    /// The total rate of leaving during the last piece, or 0 before the first.
    pace: f64,
}

impl FluidChain {
    pub(crate) fn new(transitions: Transitions, rates: Arc<[f64]>) -> Self {
        let leave = transitions.exits.iter().map(|exits| exits.leave).collect();
        Self {
            transitions,
            rates,
            leave,
            occupancy: Occupancy::One(0),
            pace: 0.0,
        }
    }

    fn move_one_source(&mut self, random: &mut Random) {
        match &mut self.occupancy {
            Occupancy::One(state) => *state = self.transitions.exits[*state].target(random),
            Occupancy::Many { counts, .. } => {
                // Counting the partial sums under the mark avoids an unpredictable branch.
                let mark = random.random::<f64>() * self.pace;
                let (mut sum, mut from) = (0.0, 0);
                for (count, leave) in counts.iter().zip(&self.leave) {
                    sum += count * leave;
                    from += usize::from(sum <= mark && sum < self.pace);
                }
                counts[from] -= 1.0;
                counts[self.transitions.exits[from].target(random)] += 1.0;
            }
        }
    }
}

impl Sampler for FluidChain {
    fn restart(&mut self, random: &mut Random) {
        self.occupancy.restart(&self.transitions, random);
        self.pace = 0.0;
    }

    fn next_piece(&mut self, random: &mut Random) -> Piece {
        if self.pace > 0.0 {
            self.move_one_source(random);
        }
        self.pace = self.occupancy.total(&self.leave);
        Piece::new(
            0.0,
            self.occupancy.total(&self.rates),
            waiting_time(self.pace, random),
        )
    }

    fn multiply(&mut self, count: u64) -> bool {
        self.occupancy.multiply(count, self.rates.len())
    }
}

impl TiltedSampler for FluidChain {
    fn ln_eigenfunction(&self) -> f64 {
        self.occupancy.total(&self.transitions.ln_h)
    }
}
