//! Birth-death chains whose drift changes sign once, in time quadratic in the states.
//!
//! The tail is a sum of terms exp(−ηx), one for each solution of (G + η·diag(drift))φ = 0 with
//! η > 0. As Anick, Mitra and Sondhi found for on-off sources, each weight is a product over the
//! solutions with η < 0, so no linear system is solved. All of it is kept in logarithms.

use super::Fluid;
use super::curve::{self, STEPS_PER_OCTAVE, Sample};
use crate::distribution::table::{Estimated, Table, ln_checked_floor};

/// Roots sought side by side, so that their divisions overlap.
const LANES: usize = 8;

/// The roots lie between this and its reciprocal, once rates and drifts are scaled to at most 1.
const SMALLEST_ROOT: f64 = 1e-120;

/// A result that may err by more is left to the general method.
const LARGEST_ERROR: f64 = 2e-7;

#[derive(Debug, Clone, Copy)]
struct State {
    down: f64,
    up: f64,
    drift: f64,
    ln_law: f64,
}

/// The states in order, falling ones first, if the chain has that form.
fn ordered_states(fluid: &Fluid) -> Option<Vec<State>> {
    let state = |(index, row): (usize, &Vec<(usize, f64)>)| {
        let rate = |to: usize| row.iter().filter(|m| m.0 == to).map(|m| m.1).sum();
        let adjacent = row.iter().all(|&(to, _)| to.abs_diff(index) == 1);
        adjacent.then(|| State {
            down: rate(index.wrapping_sub(1)),
            up: rate(index + 1),
            drift: fluid.drifts[index],
            ln_law: fluid.joint.ln_law[index],
        })
    };
    let states = fluid.joint.rows.iter().enumerate().map(state);
    let mut states = states.collect::<Option<Vec<_>>>()?;
    if states[0].drift > 0.0 {
        states.reverse();
        for state in &mut states {
            (state.down, state.up) = (state.up, state.down);
        }
    }
    let sign = |state: &State| i8::from(state.drift > 0.0) - i8::from(state.drift < 0.0);
    states.is_sorted_by_key(sign).then_some(states)
}

/// One step of elimination. The pivot is kept as its excess over the rate `onward`, which leaves
/// the smallest roots their relative accuracy.
#[inline]
fn pivot(excess: f64, onward: f64) -> f64 {
    let pivot = excess + onward;
    if pivot == 0.0 {
        f64::EPSILON * onward + f64::MIN_POSITIVE
    } else {
        pivot
    }
}

/// The sizes of the first `count` roots of the given `sign`, past `skipped` of them, by bisection
/// on the number of negative pivots.
fn roots(states: &[State], sign: f64, skipped: usize, count: usize) -> Vec<f64> {
    let batch = |first: usize| {
        let mut low = [SMALLEST_ROOT.to_bits(); LANES];
        let mut high = [SMALLEST_ROOT.recip().to_bits(); LANES];
        for _ in 0..62 {
            let middle: [u64; LANES] = std::array::from_fn(|i| low[i].midpoint(high[i]));
            let trial = middle.map(|bits| sign * f64::from_bits(bits));
            let (mut carried, mut below) = ([0.0; LANES], [0.0; LANES]);
            for state in states {
                for i in 0..LANES {
                    let excess = state.down * carried[i] - trial[i] * state.drift;
                    let pivot = pivot(excess, state.up);
                    below[i] += if pivot < 0.0 { 1.0 } else { 0.0 };
                    carried[i] = excess / pivot;
                }
            }
            for i in 0..LANES {
                let passed = below[i] > (skipped + first + i) as f64;
                *(if passed { &mut high[i] } else { &mut low[i] }) = middle[i];
            }
        }
        high.map(f64::from_bits)
    };
    let batches = (0..count).step_by(LANES).flat_map(batch);
    batches.take(count).collect()
}

/// A number as its sign and the logarithm of its size.
#[derive(Debug, Clone, Copy)]
struct Signed {
    sign: f64,
    ln: f64,
}

/// One exponential term of the tail.
#[derive(Debug, Clone, Copy)]
struct Term {
    root: f64,
    /// ln of what the weight would be if nothing cancelled in it.
    ln_envelope: f64,
    /// The weight over the envelope.
    share: f64,
    /// The term's part in the boundary value of the first rising state. These sum to 1.
    boundary: f64,
}

/// The excess of each pivot, eliminating in the order given by (behind, onward, drift).
fn excesses(states: impl Iterator<Item = (f64, f64, f64)>, root: f64) -> Vec<f64> {
    let step = |carried: &mut f64, (behind, onward, drift): (f64, f64, f64)| {
        let excess = behind * *carried - root * drift;
        *carried = excess / pivot(excess, onward);
        Some(excess)
    };
    states.scan(0.0, step).collect()
}

/// The solution φ for a `root`, grown outwards from where it is largest, and ln Σ π·drift·φ².
fn eigenvector(states: &[State], root: f64) -> (Vec<Signed>, f64) {
    let forward = excesses(states.iter().map(|s| (s.down, s.up, s.drift)), root);
    let mut backward = excesses(states.iter().rev().map(|s| (s.up, s.down, s.drift)), root);
    backward.reverse();
    let defect = |s: usize| (forward[s] + backward[s] + root * states[s].drift).abs();
    let twist = (0..states.len()).min_by(|&a, &b| defect(a).total_cmp(&defect(b)));
    let twist = twist.unwrap_or(0);

    let ln = -states[twist].ln_law / 2.0;
    let mut vector = vec![Signed { sign: 1.0, ln }; states.len()];
    // The sum equals Σ π·rate·(Δφ)²/η over the edges, whose terms are all positive.
    let mut energy = 0.0;
    let below = (0..twist)
        .rev()
        .map(|s| (s, s + 1, forward[s], states[s].up));
    let above = (twist + 1..states.len()).map(|s| (s, s - 1, backward[s], states[s].down));
    for (state, inner, excess, rate) in below.chain(above) {
        let ratio = rate / pivot(excess, rate);
        let ln = vector[inner].ln + ratio.abs().ln();
        let sign = vector[inner].sign * ratio.signum();
        vector[state] = Signed { sign, ln };
        energy += (states[state].ln_law + 2.0 * ln).exp() * (excess / rate) * excess;
    }
    (vector, (energy / root).ln())
}

fn terms(states: &[State]) -> Vec<Term> {
    let falling = states.iter().filter(|state| state.drift < 0.0).count();
    let rising = states.iter().filter(|state| state.drift > 0.0).count();
    let growing = roots(states, -1.0, 1, falling - 1);
    let spare: f64 = states.iter().map(|s| -s.drift * s.ln_law.exp()).sum();
    let term = |root: f64| {
        let (vector, ln_norm) = eigenvector(states, root);
        let ln_product: f64 = growing.iter().map(|other| (root / other).ln_1p()).sum();
        let ln_scale = spare.ln() + ln_product + vector[0].ln - ln_norm;
        let masses = || {
            vector
                .iter()
                .zip(states)
                .map(|(v, s)| (v.sign, v.ln + s.ln_law))
        };
        let ln_largest = masses().fold(f64::NEG_INFINITY, |most, mass| most.max(mass.1));
        let (signed, unsigned) = masses().fold((0.0, 0.0), |sums, (sign, ln)| {
            let size = (ln - ln_largest).exp();
            (sums.0 + sign * size, sums.1 + size)
        });
        let at_boundary = vector[states.len() - rising];
        Term {
            root,
            ln_envelope: ln_scale + ln_largest + f64::ln(unsigned),
            share: vector[0].sign * signed / unsigned,
            boundary: vector[0].sign * at_boundary.sign * (ln_scale + at_boundary.ln).exp(),
        }
    };
    roots(states, 1.0, 0, rising)
        .into_iter()
        .map(term)
        .collect()
}

/// The sample at a `level`, and by what factor its terms cancel.
fn sample(terms: &[Term], level: f64) -> (Sample, f64) {
    let exponent = |term: &Term| term.ln_envelope - term.root * level;
    let largest = terms.iter().map(exponent).fold(f64::NEG_INFINITY, f64::max);
    let (mut sum, mut derivative, mut envelope) = (0.0, 0.0, 0.0);
    for term in terms.iter().filter(|term| exponent(term) > largest - 100.0) {
        let size = (exponent(term) - largest).exp();
        sum += term.share * size;
        derivative -= term.share * size * term.root;
        envelope += size;
    }
    let (ln_tail, slope) = (largest + f64::ln(sum), derivative / sum);
    (Sample { ln_tail, slope }, envelope / sum)
}

/// The tail, or `None` if the chain has another form or the result fails its checks.
pub(super) fn tail(fluid: &Fluid) -> Option<Estimated<Table>> {
    let states = ordered_states(fluid)?;
    let terms = terms(&states);
    let defect = (terms.iter().map(|term| term.boundary).sum::<f64>() - 1.0).abs();
    let (first, mut cancellation) = sample(&terms, 0.0);
    let floor = ln_checked_floor(first.ln_tail);
    let step = 1.0 / (terms.last()?.root * STEPS_PER_OCTAVE as f64);
    let advance = |level, _| {
        let (sample, factor) = sample(&terms, level);
        if sample.ln_tail >= floor {
            cancellation = cancellation.max(factor);
        }
        sample
    };
    let mut table = curve::tabulate(first, step, advance).ok()?;
    let rounding = (defect + states.len() as f64 * f64::EPSILON) * cancellation;
    table.error += rounding;
    (rounding <= LARGEST_ERROR).then_some(table)
}
