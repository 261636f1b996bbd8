//! The tilt θ > 0 at which a small chain with fixed rates has Λ(θ) = θ·capacity.
//!
//! No eigenvalue is needed: θ is under the root exactly when every pivot of one elimination is
//! positive. [`pivots`] tries eight values at once, in vector lanes, and [`search`] places them.

mod pivots;
mod search;

use fearless_simd::{Level, dispatch};

use super::Chain;
use super::squaring::{MAX_SQUARED, with_padding};
use pivots::Jumps;

/// Past this θ·(rate − capacity) in a slot, its exponential is lost in the rounding of 1.
const MAX_RISE: f64 = 3.0;
/// Past this θ·(capacity − rate) in a slot, the determinant is too curved to interpolate.
const MAX_FALL: f64 = 30.0;

/// A request for the root of Λ(θ) = θ·`capacity`. It cannot be named outside the crate.
#[derive(Debug, Clone, Copy)]
pub struct RootRequest {
    pub(crate) capacity: f64,
    /// The enclosure must hold for rates that are off by this share of the capacity.
    pub(crate) noise: f64,
    /// About how far that moves the root, relative to it.
    pub(crate) doubt: f64,
    /// The root as earlier ones predict it.
    pub(crate) guess: Option<f64>,
}

impl Chain {
    /// Encloses the root, given the `rate` of each state. `None` leaves it to the general search:
    /// for a large chain, one with a closed form, a rate that is not fixed, or an extreme scale.
    pub(crate) fn neutral_tilt(
        &self,
        rate: impl Fn(usize) -> Option<f64>,
        request: &RootRequest,
    ) -> Option<(f64, f64)> {
        if !(3..=MAX_SQUARED).contains(&self.len()) {
            return None;
        }
        let mut drifts = [0.0; MAX_SQUARED];
        for (state, drift) in drifts[..self.len()].iter_mut().enumerate() {
            *drift = rate(state)? - request.capacity;
        }
        with_padding!(self.len(), enclose(self, &drifts[..self.len()], request))
    }

    /// A θ that the root cannot pass, or else the largest that is safe to try.
    fn steepest_tilt(&self, drifts: &[f64]) -> f64 {
        let limit = |(state, &drift): (usize, &f64)| match (drift > 0.0, self.discrete) {
            // Staying in one state must not pay for itself, and −ln(stay) ≤ leave/stay.
            (true, true) => (self.leave(state) / self.stay(state)).min(MAX_RISE) / drift,
            (true, false) => self.leave(state) / drift,
            (false, true) => MAX_FALL / drift.abs(),
            (false, false) => f64::INFINITY,
        };
        let limits = drifts.iter().enumerate().map(limit);
        limits.fold(f64::INFINITY, f64::min)
    }
}

fn enclose<const N: usize>(
    chain: &Chain,
    drifts: &[f64],
    request: &RootRequest,
) -> Option<(f64, f64)> {
    let jumps = Jumps::<N>::new(chain, drifts)?;
    let steepest = chain.steepest_tilt(drifts);
    dispatch!(Level::new(), simd => search::enclose(simd, &jumps, steepest, request))
}
