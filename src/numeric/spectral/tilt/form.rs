//! Writes a tilted chain as a matrix whose root keeps its digits.
//!
//! A base is first taken off every weight. In continuous time the matrix is then G + diag(w). In
//! discrete time it is P·diag(eʷ), less the identity whenever the root is near 1.

use crate::numeric::spectral::Chain;
use crate::numeric::spectral::inverse::Guess;
use crate::numeric::spectral::lanes::{dot, least, most, vectorized};
use crate::numeric::spectral::scalar::Scalar;
use crate::numeric::spectral::wide::Wide;

/// Row sums define the matrix while none is over e³ times the root, or they would cancel.
const MAX_SUM_EXCESS: f64 = 3.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// The row sums are known to relative accuracy. In discrete time the identity is taken off.
    Sums,
    /// The identity is taken off, for the sake of a sticky state, but the row sums are too large.
    Offset,
    /// Nothing is taken off, since the root may be tiny.
    Plain,
}

/// A chain with a finite weight on each state.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tilt<'a> {
    pub(super) chain: &'a Chain,
    pub(super) weights: &'a [f64],
    pub(super) form: Form,
    base: f64,
    /// The least, mean and largest weight.
    pub(super) lightest: f64,
    pub(super) mean: f64,
    pub(super) heaviest: f64,
    /// A lower bound on the tilted root.
    pub(super) floor: f64,
    /// The relative error allowed in the vector, beyond rounding.
    pub(super) leeway: f64,
}

/// One state of a tilted chain.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tilted<T> {
    /// The factor on moves into the state.
    pub(super) factor: T,
    /// What the tilt adds to the state's column sum, weighed by the stationary law.
    pub(super) lift: T,
    pub(super) diagonal: T,
}

impl<'a> Tilt<'a> {
    #[inline]
    pub(super) fn new(chain: &'a Chain, weights: &'a [f64], leeway: f64) -> Self {
        let states = [weights, chain.leaves(), chain.stays()];
        // A lower bound on the root from staying in one state: ln(stay) is at least −leave/stay.
        let staying = |[weight, leave, stay]: [f64; 3]| {
            weight - if chain.discrete { leave / stay } else { leave }
        };
        let (lightest, mean, heaviest, stayed) = vectorized(
            #[inline(always)]
            || {
                let (lightest, heaviest) = (least([weights], |[w]| w), most([weights], |[w]| w));
                (
                    lightest,
                    dot(weights, chain.stationary()),
                    heaviest,
                    most(states, staying),
                )
            },
        );
        let floor = stayed.max(mean).min(heaviest);
        // The base should be near the root, and equal to the weight of a state that dominates it.
        let dominant = (stayed > 0.0)
            .then(|| {
                (0..weights.len()).find(|&i| staying(states.map(|column| column[i])) == stayed)
            })
            .flatten()
            .map(|state| weights[state])
            .filter(|&weight| stayed >= 0.5 * weight && (!chain.discrete || weight - stayed < 1.0));
        let (form, base) = if !chain.discrete {
            (Form::Sums, dominant.unwrap_or(heaviest.min(0.0)))
        } else if heaviest - floor <= MAX_SUM_EXCESS {
            let near_zero = (0.0..=MAX_SUM_EXCESS).contains(&heaviest);
            (
                Form::Sums,
                dominant.unwrap_or(if near_zero { 0.0 } else { heaviest }),
            )
        } else {
            let dominant = dominant.filter(|weight| heaviest - weight < 100.0);
            dominant.map_or((Form::Plain, heaviest), |weight| (Form::Offset, weight))
        };
        Self {
            chain,
            weights,
            form,
            base,
            lightest,
            mean,
            heaviest,
            floor,
            leeway,
        }
    }

    #[inline(always)]
    pub(super) fn state<T: Scalar>(&self, state: usize) -> Tilted<T> {
        let (weight, leave) = (self.weights[state], self.chain.leave(state));
        if !self.chain.discrete {
            let lift = T::of(weight) - T::of(self.base);
            return Tilted {
                factor: T::ONE,
                lift,
                diagonal: lift - T::of(leave),
            };
        }
        let (factor, lift) = exp_and_less_one::<T>(weight - self.base);
        let diagonal = match self.form {
            Form::Plain => factor.times(self.chain.stay(state)),
            _ if leave <= 0.5 => lift - factor.times(leave),
            _ => factor.times(self.chain.stay(state)) - T::ONE,
        };
        let lift = if self.form == Form::Plain {
            factor
        } else {
            lift
        };
        Tilted {
            factor,
            lift,
            diagonal,
        }
    }

    /// Writes the parts of every [`Tilted`] state.
    pub(super) fn write<T: Scalar>(
        &self,
        factors: &mut Vec<T>,
        lifts: &mut Vec<T>,
        diagonal: &mut Vec<T>,
    ) {
        for buffer in [&mut *factors, lifts, diagonal] {
            buffer.resize(self.weights.len(), T::ZERO);
        }
        for (state, ((factor, lift), diagonal)) in
            factors.iter_mut().zip(lifts).zip(diagonal).enumerate()
        {
            let tilted = self.state(state);
            (*factor, *lift, *diagonal) = (tilted.factor, tilted.lift, tilted.diagonal);
        }
    }

    /// The sum of a row, in [`Form::Sums`], from the lift of every state.
    #[inline(always)]
    pub(super) fn row_sum<T: Scalar>(&self, state: usize, lifts: &[T]) -> T {
        if !self.chain.discrete {
            return lifts[state];
        }
        let own = lifts[state].times(self.chain.stay(state));
        self.chain
            .moves(state)
            .fold(own, |sum, (next, share)| sum + lifts[next].times(share))
    }

    /// Whether the weights are so small beside the moves that only exact column sums keep the
    /// balance between clusters.
    pub(super) fn is_slight(&self) -> bool {
        let fastest = most([self.chain.leaves()], |[leave]| leave);
        self.form == Form::Sums && self.heaviest - self.lightest < 0.05 * fastest
    }

    /// The tilted root, from the top eigenvalue of the matrix.
    #[inline]
    pub(super) fn root<T: Scalar>(&self, eigenvalue: T) -> f64 {
        let root = match self.form {
            _ if !self.chain.discrete => (T::of(self.base) + eigenvalue).to_f64(),
            Form::Plain => self.base + eigenvalue.to_wide().ln(),
            _ => self.base + eigenvalue.to_f64().ln_1p(),
        };
        root.min(self.heaviest).max(self.lightest)
    }

    /// The inverse of [`Self::root`].
    pub(super) fn eigenvalue(&self, guess: Guess<f64>) -> Guess<f64> {
        let root = guess.root - self.base;
        if !self.chain.discrete {
            return Guess { root, ..guess };
        }
        let (plain, offset) = exp_and_less_one::<f64>(root);
        Guess {
            root: if self.form == Form::Plain {
                plain
            } else {
                offset
            },
            error: guess.error * plain,
        }
    }

    /// Whether adding the base back cancelled digits of `root`.
    #[inline]
    pub(super) fn cancels(&self, root: f64) -> bool {
        root.abs() < 0.125 * self.base.abs()
    }

    /// The tilted root from its right `vector` h. As the stationary law π is a left vector of the
    /// chain, the eigenvalue is the mean of the lifts under π·h, and its error is that of h times
    /// the size of the weights, however small they are.
    #[inline]
    pub(super) fn root_from_vector<T: Scalar>(
        &self,
        lifts: impl Fn(usize) -> T,
        vector: &[T],
    ) -> Option<f64> {
        let root = self.root(self.mean_under(vector, lifts)?);
        Some(if self.cancels(root) {
            self.root_without_base(vector).unwrap_or(root)
        } else {
            root
        })
    }

    /// [`Self::root_from_vector`] with a base of 0.
    pub(super) fn root_without_base<T: Scalar>(&self, vector: &[T]) -> Option<f64> {
        if !self.chain.discrete {
            return self
                .mean_under(vector, |state| T::of(self.weights[state]))
                .map(T::to_f64);
        }
        let excess =
            self.mean_under(vector, |state| exp_and_less_one::<T>(self.weights[state]).1)?;
        Some(excess.to_f64())
            .filter(|excess| (-0.5..f64::MAX).contains(excess))
            .map(f64::ln_1p)
    }

    #[inline(always)]
    fn mean_under<T: Scalar>(&self, vector: &[T], value: impl Fn(usize) -> T) -> Option<T> {
        let (mut total, mut weighed) = (T::ZERO, T::ZERO);
        for (state, &entry) in vector.iter().enumerate() {
            let mass = entry * T::of_wide(self.chain.wide_stationary(state));
            total += mass;
            weighed += mass * value(state);
        }
        let mean = weighed / total;
        (total.is_within(1e100) && mean.is_finite()).then_some(mean)
    }

    /// The move from `row` to `column` of a birth-death chain, without underflow.
    pub(super) fn band_entry(&self, row: usize, column: usize, stored: f64) -> Wide {
        if stored.is_normal() && stored > 1e-290 {
            return Wide::of(stored);
        }
        let share = self
            .chain
            .moves(row)
            .find(|&(next, _)| next == column)
            .map_or(0.0, |entry| entry.1);
        self.state::<Wide>(column).factor.times(share)
    }
}

/// eˣ and eˣ − 1, both to relative accuracy.
#[inline(always)]
fn exp_and_less_one<T: Scalar>(exponent: f64) -> (T, T) {
    if exponent == 0.0 {
        (T::ONE, T::ZERO)
    } else if exponent.abs() < 0.5 {
        let less_one = exponent.exp_m1();
        (T::of(1.0 + less_one), T::of(less_one))
    } else {
        let power = T::exp(exponent);
        (power, power - T::ONE)
    }
}
