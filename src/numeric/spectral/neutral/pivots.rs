//! Eliminates −(G + diag(w)) for eight values of θ at once.
//!
//! In continuous time G is the generator and w = θ·drift. In slots G = P − I and
//! w = 1 − exp(−θ·drift). Either way the pivots are all positive exactly when Λ(θ) < θ·capacity.
//! Each pivot is formed from its row's sum, so rounding only changes each move and each w by a
//! small share of itself, however sticky the chain.

use std::f64::consts::LOG2_E;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::numeric::spectral::Chain;
use crate::numeric::spectral::lanes::LANES;

/// A product of 16 moves this likely does not underflow.
const LEAST_JUMP: f64 = 1e-18;

pub(super) type Lanes = [f64; LANES];

/// A loop of up to 16 turns, written out. Only with constant indices does a row stay in registers.
macro_rules! unrolled {
    ($index:ident in 0..$end:ident => $body:block) => {
        unrolled!($index, $end, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($index:ident, $end:ident, $body:block, $($turn:literal)*) => {$(
        if let Some($index) = (0..$end).nth($turn) $body
    )*};
}

/// A chain of up to `N` states, with each row divided by its rate of leaving.
pub(super) struct Jumps<'a, const N: usize> {
    shares: [[f64; N]; N],
    sojourns: [f64; N],
    drifts: &'a [f64],
    discrete: bool,
}

/// The outcome in each lane.
pub(super) struct Pivots {
    pub(super) least: Lanes,
    /// The product of the pivots over θ, which is smooth in θ and changes sign at the root.
    pub(super) determinant: Lanes,
}

impl<'a, const N: usize> Jumps<'a, N> {
    /// `None` if some move is too unlikely beside the others.
    #[inline]
    pub(super) fn new(chain: &Chain, drifts: &'a [f64]) -> Option<Self> {
        let (mut shares, mut sojourns, mut sound) = ([[0.0; N]; N], [0.0; N], true);
        for (state, moves) in chain.moves.rows().enumerate() {
            sojourns[state] = chain.leave(state).recip();
            for &(next, value) in moves {
                shares[state][next] = value * sojourns[state];
                sound &= shares[state][next] >= LEAST_JUMP;
            }
        }
        sound.then_some(Self {
            shares,
            sojourns,
            drifts,
            discrete: chain.discrete,
        })
    }

    /// The pivots at each of `thetas`, with every drift raised by that lane's `shift`. `None` if
    /// one is not finite. `upper` is space for the rows over their pivots, with w on the diagonal.
    #[inline(always)]
    pub(super) fn eliminate<S: Simd>(
        &self,
        simd: S,
        thetas: &Lanes,
        shifts: &Lanes,
        upper: &mut [[f64x8<S>; N]; N],
    ) -> Option<Pivots> {
        let [thetas, shifts] = [thetas, shifts].map(|lanes| f64x8::from_slice(simd, lanes));
        let [zero, one] = [f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0)];
        let (mut least, mut product) = (one, one);
        for (state, &drift) in self.drifts.iter().enumerate().take(N) {
            let exponent = thetas * (shifts + drift);
            let weight = if self.discrete {
                -exp_less_one(simd, -exponent)
            } else {
                exponent
            };
            let mut weight = weight * self.sojourns[state];
            let mut row = [zero; N];
            for (entry, &share) in row.iter_mut().zip(&self.shares[state]) {
                *entry = f64x8::splat(simd, share);
            }
            let mut onward = zero;
            unrolled!(column in 0..N => {
                if column < state {
                    let (factor, source) = (row[column], &upper[column]);
                    weight = factor.mul_add(source[column], weight);
                    for next in column + 1..N {
                        row[next] = factor.mul_add(source[next], row[next]);
                    }
                } else if column > state {
                    onward += row[column];
                }
            });
            let pivot = onward - weight;
            (least, product) = (least.min(pivot), product * pivot);
            let inverse = one / pivot;
            unrolled!(column in 0..N => {
                if column > state {
                    upper[state][column] = row[column] * inverse;
                }
            });
            upper[state][state] = weight * inverse;
        }
        let determinant: Lanes = (product / thetas).into();
        let finite = |all: bool, value: &f64| all & value.is_finite();
        determinant.iter().fold(true, finite).then(|| Pivots {
            least: least.into(),
            determinant,
        })
    }
}

/// eˣ − 1 to about a unit in the last place, for |x| under 700. The standard library has no form
/// for vectors.
#[inline(always)]
fn exp_less_one<S: Simd>(simd: S, x: f64x8<S>) -> f64x8<S> {
    /// Adding this leaves the nearest integer in the low bits.
    const ROUND: f64 = 1.5 * (1_u64 << 52) as f64;
    /// ln 2 in two parts, the first so short that its multiples are exact.
    const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
    const TAYLOR: [f64; 14] = {
        let (mut terms, mut order) = ([1.0; 14], 2);
        while order < terms.len() {
            terms[order] = terms[order - 1] / order as f64;
            order += 1;
        }
        terms
    };
    let rounded = x * LOG2_E + ROUND;
    let doublings = rounded - ROUND;
    let rest = (x - doublings * LN_2[0]) - doublings * LN_2[1];
    let square = rest * rest;
    let mut series = f64x8::splat(simd, 0.0);
    for order in [12, 10, 8, 6, 4, 2] {
        series = series.mul_add(square, rest.mul_add(TAYLOR[order + 1], TAYLOR[order]));
    }
    let mut power: Lanes = rounded.into();
    for lane in &mut power {
        *lane = f64::from_bits(lane.to_bits().wrapping_add(1023) << 52);
    }
    let power = f64x8::from_slice(simd, &power);
    power.mul_add(square.mul_add(series, rest), power - 1.0)
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;

    #[test]
    fn the_exponential_matches_the_standard_one() {
        for step in -400..400 {
            let scale = 1.037_f64.powi(step) * 1e-5;
            let xs = [-1.4, -1.0, -0.7, -1e-9, 1e-200, 0.3, 1.0, 1.5].map(|x| x * scale);
            let found: Lanes = dispatch!(Level::new(), simd => {
                exp_less_one(simd, f64x8::from_slice(simd, &xs)).into()
            });
            for (x, found) in xs.into_iter().zip(found) {
                assert!(
                    (found / x.exp_m1() - 1.0).abs() <= 2.0 * f64::EPSILON,
                    "{x}"
                );
            }
        }
    }
}
