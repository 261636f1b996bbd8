//! Samplers of traffic without memory, whose eigenfunction is 1.

use super::{Piece, Random, Sampler, TiltedSampler, waiting_time};
use crate::models::amount::AmountDraw;
use crate::models::law::Draw;

#[derive(Debug, Clone)]
pub(crate) enum Independent {
    Steady {
        rate: f64,
    },
    Slots {
        amount: AmountDraw,
        copies: f64,
    },
    /// A path opens with a wait, since no jump falls on its first instant.
    Jumps {
        rate: f64,
        size: Draw,
        waited: bool,
    },
}

impl Sampler for Independent {
    fn restart(&mut self, _: &mut Random) {
        if let Self::Jumps { waited, .. } = self {
            *waited = false;
        }
    }

    #[inline]
    fn next_piece(&mut self, random: &mut Random) -> Piece {
        match self {
            Self::Steady { rate } => Piece::new(0.0, *rate, f64::INFINITY),
            Self::Slots { amount, copies } => Piece::slot(amount.sum(*copies, random)),
            Self::Jumps { rate, size, waited } => {
                let jump = if std::mem::replace(waited, true) {
                    size.sum(1.0, random)
                } else {
                    0.0
                };
                Piece::new(jump, 0.0, waiting_time(*rate, random))
            }
        }
    }

    fn multiply(&mut self, count: u64) -> bool {
        let (Self::Steady { rate: factor }
        | Self::Slots { copies: factor, .. }
        | Self::Jumps { rate: factor, .. }) = self;
        *factor *= count as f64;
        true
    }
}

impl TiltedSampler for Independent {
    fn ln_eigenfunction(&self) -> f64 {
        0.0
    }
}
