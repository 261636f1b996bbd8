//! The top eigenvalue of three states, from its characteristic polynomial.

use super::pivot::Given;
use super::root::Enclosure;
use super::scalar::Scalar;

/// One step is usual. Two eigenvalues close together, or one far from real, take a few more.
const MAX_STEPS: usize = 12;
/// A least-squares fit of (2·cos(⅔·acos w) − 1)/w, good to 1e-5 for w from 0 to 1.6.
const TRISECTION: [f64; 6] = [
    1.154_688, -0.221_599, 0.101_751, -0.048_971, 0.016_821, -0.002_692,
];
/// Products of two numbers within this range lose nothing to underflow.
const RANGE: f64 = 1e140;

/// `value` of each state, given with the two others. `array::map` would not always be inlined.
#[inline(always)]
pub(super) fn each<T>(value: impl Fn(usize, usize, usize) -> T) -> [T; 3] {
    [value(0, 1, 2), value(1, 2, 0), value(2, 0, 1)]
}

#[inline(always)]
fn total(terms: [f64; 3]) -> f64 {
    terms[0] + terms[1] + terms[2]
}

/// det(x·I − A) = d₀d₁d₂ + Σ pairsₖ·dᵢdⱼ + Σ singlesₖ·dₖ + constant, where dₖ = x − valuesₖ.
pub(super) struct Cubic {
    values: [f64; 3],
    pairs: [f64; 3],
    singles: [f64; 3],
    constant: f64,
}

/// The largest real root of a [`Cubic`].
pub(super) struct Root {
    pub(super) value: f64,
    /// Its error is about ε times this.
    pub(super) sensitivity: f64,
}

impl Cubic {
    /// `moves[row][column]` holds the entries off the diagonal, and `values` what is `given`.
    #[inline(always)]
    pub(super) fn new(moves: &[[f64; 3]; 3], given: Given, values: [f64; 3]) -> Self {
        let a = moves;
        match given {
            Given::Diagonal => Self {
                values,
                pairs: [0.0; 3],
                singles: each(|_, i, j| -a[i][j] * a[j][i]),
                constant: -(a[0][1] * a[1][2] * a[2][0] + a[0][2] * a[2][1] * a[1][0]),
            },
            // The matrix-forest theorem: each coefficient sums over forests, with no subtraction.
            Given::RowSum => Self {
                values,
                pairs: each(|k, i, j| a[k][i] + a[k][j]),
                singles: each(|k, i, j| a[i][k] * (a[j][k] + a[j][i]) + a[i][j] * a[j][k]),
                constant: 0.0,
            },
        }
    }

    /// `None` if the root is not simple, or the scale is extreme.
    #[inline(always)]
    pub(super) fn root(&self) -> Option<Root> {
        let mut x = self.start();
        for _ in 0..MAX_STEPS {
            let ([value, slope, bend], size) = self.taylor(x);
            // Halley's step. With the slope and the bend both positive, no root lies further up.
            let step = value * slope / (slope * slope - value * bend);
            x -= step;
            if !(slope.is_within(RANGE) && size.is_within(RANGE) && bend > 0.0) {
                return None;
            }
            // What is left is about the step times the square of step·bend/slope.
            let ratio = step * bend;
            if step.abs() * ratio * ratio <= 0.25 * f64::EPSILON * size * slope
                && ratio.abs() <= 1e-3 * slope
                && step.abs() * slope <= 0.5 * size
            {
                return Some(Root {
                    value: x,
                    sensitivity: size / slope,
                });
            }
        }
        None
    }

    /// The first three coefficients about `x`, and the size of the terms that make up the first.
    #[inline(always)]
    fn taylor(&self, x: f64) -> ([f64; 3], f64) {
        let d = each(|k, _, _| x - self.values[k]);
        let pairs = each(|k, i, j| self.pairs[k] * d[i] * d[j]);
        let singles = each(|k, _, _| self.singles[k] * d[k]);
        let triple = d[0] * d[1] * d[2];
        let value = (triple + self.constant) + total(pairs) + total(singles);
        let slopes = each(|k, i, j| d[i] * d[j] + self.pairs[k] * (d[i] + d[j]));
        let size =
            triple.abs() - self.constant + total(each(|k, _, _| pairs[k].abs() + singles[k].abs()));
        (
            [
                value,
                total(slopes) + total(self.singles),
                total(d) + total(self.pairs),
            ],
            size,
        )
    }

    /// Viète's root of t³ − 3q·t − 2r, where t is measured from the mean of the roots.
    #[inline(always)]
    fn start(&self) -> f64 {
        let mean = total(each(|k, _, _| self.values[k] - self.pairs[k])) * (1.0 / 3.0);
        let ([value, slope, _], _) = self.taylor(mean);
        let (q, r) = (slope * (-1.0 / 3.0), -0.5 * value);
        let scale = q.sqrt();
        let square = 0.5 + r * (0.5 / (q * q)) * scale;
        if square < 2.5 {
            let (w, [a, b, c, d, e, f]) = (square.max(0.0).sqrt(), TRISECTION);
            let fit = (a + b * w) + square * ((c + d * w) + square * (e + f * w));
            return mean + scale + scale * w * fit;
        }
        // Cardano's, for two roots that are far from real.
        let cube = (r + (r * r - q * q * q).sqrt()).cbrt();
        mean + cube + q / cube
    }
}

/// The root of a non-negative matrix given by its `rows`, and its vector with largest entry 1.
/// `None` unless every row agrees with them.
pub(super) fn perron(rows: &[[f64; 3]; 3]) -> Option<(Enclosure, [f64; 3])> {
    let largest = |values: [f64; 3]| values[0].larger(values[1]).larger(values[2]);
    let smallest = |values: [f64; 3]| values[0].smaller(values[1]).smaller(values[2]);
    // Measuring from the largest diagonal entry keeps the digits of a chain that rarely moves.
    let diagonal = each(|k, _, _| rows[k][k]);
    let origin = largest(diagonal);
    let values = each(|k, _, _| diagonal[k] - origin);
    let excess = Cubic::new(rows, Given::Diagonal, values).root()?.value;
    let vector = vector(rows, each(|k, _, _| excess - values[k]));

    let inflows = each(|k, i, j| rows[k][i] * vector[i] + rows[k][j] * vector[j]);
    let ratios = each(|k, _, _| diagonal[k] + inflows[k] / vector[k]);
    let (least, most, top) = (smallest(ratios), largest(ratios), largest(vector));
    let in_range = vector
        .iter()
        .chain(&inflows)
        .fold(true, |all, value| all & value.is_within(RANGE));
    (in_range && most - least <= 16.0 * f64::EPSILON * most).then(|| {
        (
            Enclosure::of_ratios(origin + excess, least, most, 3),
            each(|k, _, _| vector[k] / top),
        )
    })
}

/// The right vector of the eigenvalue that is `above` each diagonal entry by so much: the column
/// of the adjugate with the largest diagonal entry, which alone involves a subtraction.
#[inline(always)]
fn vector(moves: &[[f64; 3]; 3], above: [f64; 3]) -> [f64; 3] {
    let a = moves;
    let minors = each(|_, i, j| above[i] * above[j] - a[i][j] * a[j][i]);
    let entry = |row: usize, column: usize| {
        let third = 3 - row - column;
        a[row][column] * above[third] + a[row][third] * a[third][column]
    };
    if minors[0] >= minors[1] && minors[0] >= minors[2] {
        [minors[0], entry(1, 0), entry(2, 0)]
    } else if minors[1] >= minors[2] {
        [entry(0, 1), minors[1], entry(2, 1)]
    } else {
        [entry(0, 2), entry(1, 2), minors[2]]
    }
}
