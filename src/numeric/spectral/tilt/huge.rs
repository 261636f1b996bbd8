//! Tilts whose weights are too far apart even for [`Wide`] numbers.

use super::form::Tilt;
use crate::Error;
use crate::numeric::spectral::inverse::Guess;
use crate::numeric::spectral::lanes::assign;
use crate::numeric::spectral::structure::Structure;
use crate::numeric::spectral::wide::Wide;
use crate::numeric::spectral::workspace::Buffers;

/// Each pass over weights too far apart for [`Wide`] narrows them at least this much.
const MIN_NARROWING: f64 = 16.0;

impl Tilt<'_> {
    /// How far apart discrete weights may be, for their products along any path to fit [`Wide`].
    pub(super) fn widest_spread(&self) -> f64 {
        Wide::MAX_LN / (4 * self.weights.len()) as f64
    }

    /// Solves for any finite weights, and leaves the vector in the buffers.
    ///
    /// Past [`Self::widest_spread`], either the lightest states are on no cycle that matters, and
    /// their weights can be raised, or the root is the best mean weight of a cycle to all its digits,
    /// and scales with the weights. Solving scaled weights tells which.
    pub(super) fn at_any_scale(
        &self,
        structure: &Structure,
        buffers: &mut Buffers,
        guess: Option<Guess<f64>>,
    ) -> Result<f64, Error> {
        let widest = self.widest_spread();
        // Halves, as the whole spread may overflow.
        let depth = |weight: f64| 0.5 * self.heaviest - 0.5 * weight;
        if !self.chain.discrete || depth(self.lightest) <= 0.5 * widest {
            return self.by_general(structure, buffers, guess);
        }
        let states = self.weights.len() as f64;
        let mut reach = depth(self.lightest).min(2.0 * states * (depth(self.floor) + 1e3));
        let mut scaled = std::mem::take(&mut buffers.factors);
        let root = loop {
            let scale = (reach / (0.5 * widest)).max(1.0);
            // Raised weights keep their size where they can, so that a root near 0 keeps its digits.
            let top = if scale == 1.0 && self.heaviest.abs() < widest {
                self.heaviest
            } else {
                0.0
            };
            let moved = |weight: f64| {
                if top == self.heaviest && scale == 1.0 {
                    weight
                } else {
                    -2.0 * (depth(weight) / scale)
                }
            };
            assign(
                &mut scaled,
                self.weights
                    .iter()
                    .map(|&weight| moved(weight).max(top - widest)),
            );
            buffers.general.narrow.vector.fill(1.0);
            let root =
                Tilt::new(self.chain, &scaled, self.leeway).by_general(structure, buffers, None)?;
            let narrower = 2.0 * states * scale * (0.5 * (top - root) + 1e3);
            if scale == 1.0 {
                break root + (self.heaviest - top);
            } else if narrower * MIN_NARROWING > reach {
                break 2.0 * (0.5 * self.heaviest + 0.5 * scale * root);
            }
            reach = narrower;
        };
        buffers.factors = scaled;
        Ok(root)
    }
}
