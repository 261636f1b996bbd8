//! Places the eight trials of each round, and ends with a round that proves an enclosure.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::RootRequest;
use super::pivots::{Jumps, Lanes, Pivots};
use crate::numeric::spectral::lanes::LANES;

/// Four or five are usual.
const MAX_ROUNDS: usize = 12;
/// Shares of a θ that is over the root, for a round that knows nothing else.
const OPENING: Lanes = [1e-4, 4e-3, 0.03, 0.09, 0.2, 0.4, 0.66, 1.0];
/// Shares of the way through a range that should hold the root.
const EVEN: Lanes = [0.03, 0.16, 0.3, 0.43, 0.57, 0.7, 0.84, 0.97];
/// The proof's distances from the estimate, in units of its doubt.
const PROOF: Lanes = [-5.0, -3.0, -2.0, -1.0, 1.0, 2.0, 3.0, 5.0];
/// The doubt that rounding leaves in a well-conditioned root.
const LEAST_DOUBT: f64 = 1e-14;
/// Trials closer together than this share of the root would interpolate mostly rounding.
const LEAST_REACH: f64 = 1e-5;
/// How far to look on each side of a guess, as a share of it.
const GUESS_REACH: f64 = 0.02;

/// Encloses the root, if it is under `steepest`.
#[inline(always)]
pub(super) fn enclose<S: Simd, const N: usize>(
    simd: S,
    jumps: &Jumps<'_, N>,
    steepest: f64,
    request: &RootRequest,
) -> Option<(f64, f64)> {
    let doubt = LEAST_DOUBT + request.doubt;
    if !(doubt < 1e-3 * LEAST_REACH && (1e-200..1e200).contains(&steepest)) {
        return None;
    }
    let (mut low, mut high) = (0.0, steepest);
    let guess = request.guess.filter(|guess| (0.0..high).contains(guess));
    let mut thetas = guess.map_or_else(|| spread(0.0, high), |at| around(at, GUESS_REACH * at));
    // Raising the drifts lowers the root, so each side of the proof holds despite the noise.
    let (mut shifts, mut proving) = ([0.0; LANES], false);
    let mut space = [[f64x8::splat(simd, 0.0); N]; N];
    for _ in 0..MAX_ROUNDS {
        let Pivots { least, determinant } = jumps.eliminate(simd, &thetas, &shifts, &mut space)?;
        let under = least.iter().take_while(|&&pivot| pivot > 0.0).count();
        if proving {
            let over = (LANES / 2..LANES).find(|&lane| least[lane] < 0.0)?;
            return Some((thetas[under.min(LANES / 2).checked_sub(1)?], thetas[over]));
        }
        low = under.checked_sub(1).map_or(low, |lane| thetas[lane]);
        high = thetas.get(under).copied().unwrap_or(high);
        if low >= steepest {
            return None;
        }
        let (at, mut error) = interpolate(simd, &thetas, &determinant, under);
        // Values that span decades fit a polynomial badly, and other roots may lie among them.
        let wide = thetas[LANES - 1] > 4.0 * thetas[0];
        if wide {
            error = error.max(0.02 * (high - low));
        }
        let alone = under > 0 || (!wide && determinant[0] < 0.0);
        let slack = doubt * at;
        let inside = low - slack <= at && at <= high + slack;
        thetas = if !(alone && inside && error < 0.25 * (high - low)) {
            spread(low, high)
        } else if error > slack {
            around(at, (2.0 * error).max(LEAST_REACH * at).min(0.5 * at))
        } else {
            let noise = request.noise * request.capacity;
            (shifts, proving) = (each(|lane| noise.copysign(-PROOF[lane])), true);
            each(|lane| at + PROOF[lane] * slack)
        };
    }
    None
}

/// `array::from_fn` would not always be inlined, and so would lose the vector instructions.
#[inline(always)]
fn each(value: impl Fn(usize) -> f64) -> Lanes {
    let mut lanes = [0.0; LANES];
    for (lane, slot) in lanes.iter_mut().enumerate() {
        *slot = value(lane);
    }
    lanes
}

#[inline(always)]
fn spread(low: f64, high: f64) -> Lanes {
    let shares = if low > 0.0 { EVEN } else { OPENING };
    each(|lane| low + shares[lane] * (high - low))
}

#[inline(always)]
fn around(at: f64, reach: f64) -> Lanes {
    spread(at - reach, at + reach)
}

/// Where `values` cross zero, just after the lane `under` − 1, and the likely error of that.
///
/// Neville's scheme gives θ as a polynomial in the value, through ever more lanes about the
/// crossing. It stops where a further lane no longer helps.
#[inline(always)]
fn interpolate<S: Simd>(simd: S, thetas: &Lanes, values: &Lanes, under: usize) -> (f64, f64) {
    let mut padded = [1.0; 2 * LANES];
    padded[..LANES].copy_from_slice(values);
    let first = f64x8::from_slice(simd, values);
    let mut estimates = f64x8::from_slice(simd, thetas);
    let (mut at, mut error) = (f64::NAN, f64::INFINITY);
    for order in 1..LANES {
        let last = f64x8::from_slice(simd, &padded[order..][..LANES]);
        let cruder: Lanes = estimates.into();
        let next = f64x8::from_slice(simd, &each(|lane| cruder[(lane + 1) % LANES]));
        estimates += (next - estimates) * (first / (first - last));
        let lane = under.saturating_sub(order / 2 + 1).min(LANES - 1 - order);
        let finer: Lanes = estimates.into();
        let change = (finer[lane] - at).abs();
        if change >= error {
            break;
        }
        (at, error) = (finer[lane], change.min(error));
    }
    (at, error)
}
