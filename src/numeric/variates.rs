//! Random variates over the whole range of parameters that tilting produces.
//!
//! Counts are `f64` because they are multiplied by amounts at once, and may pass `u64`.

use rand::{Rng, RngExt};
use rand_distr::weighted::WeightedAliasIndex;
use rand_distr::{Binomial, Distribution, Gamma, Poisson, StandardNormal};

/// Past this a count's skewness is under 1e-7, and `rand_distr`'s integers may overflow.
const NORMAL_COUNT: f64 = 1e14;

pub(crate) fn normal(random: &mut impl Rng) -> f64 {
    StandardNormal.sample(random)
}

pub(crate) fn poisson(mean: f64, random: &mut impl Rng) -> f64 {
    if mean < 10.0 {
        return invert((-mean).exp(), |count| mean / (count + 1.0), random);
    }
    match Poisson::new(mean) {
        Ok(law) if mean < NORMAL_COUNT => law.sample(random),
        _ => (mean + mean.sqrt() * normal(random)).round(),
    }
}

pub(crate) fn binomial(trials: f64, probability: f64, random: &mut impl Rng) -> f64 {
    if probability > 0.5 {
        return trials - binomial(trials, (1.0 - probability).max(0.0), random);
    }
    let mean = trials * probability;
    if mean < 10.0 {
        let odds = probability / (1.0 - probability);
        let none = (trials * (-probability).ln_1p()).exp();
        return invert(
            none,
            |count| odds * (trials - count) / (count + 1.0),
            random,
        );
    }
    // `Binomial` loses its upper tail at tiny probabilities, where the Poisson law is as good.
    if probability < 1e-9 {
        return poisson(mean, random);
    }
    match Binomial::new(trials as u64, probability) {
        Ok(law) if trials < NORMAL_COUNT => law.sample(random) as f64,
        _ => (mean + (mean * (1.0 - probability)).sqrt() * normal(random)).round(),
    }
}

/// A gamma variate of scale 1.
pub(crate) fn gamma(shape: f64, random: &mut impl Rng) -> f64 {
    Gamma::new(shape, 1.0).map_or(shape, |law| law.sample(random))
}

/// Inversion of a law on 0, 1, 2, … with a mean under 10, given P(0) and P(k + 1)/P(k).
fn invert(none: f64, ratio: impl Fn(f64) -> f64, random: &mut impl Rng) -> f64 {
    let mut left: f64 = random.random::<f64>() - none;
    let (mut count, mut mass) = (0.0, none);
    while left >= 0.0 {
        mass *= ratio(count);
        if mass.is_nan() || mass < 1e-20 {
            break;
        }
        count += 1.0;
        left -= mass;
    }
    count
}

/// An index drawn in proportion to its weight, in constant time.
#[derive(Debug, Clone)]
pub(crate) struct Categorical(Option<WeightedAliasIndex<f64>>);

impl Categorical {
    /// With one weight, or none above 0, every draw is index 0.
    pub(crate) fn new(weights: impl Iterator<Item = f64>) -> Self {
        let weights: Vec<f64> = weights.collect();
        let largest = weights.iter().copied().fold(0.0, f64::max);
        let shares: Vec<f64> = weights.iter().map(|weight| weight / largest).collect();
        Self(
            (shares.len() > 1)
                .then(|| WeightedAliasIndex::new(shares).ok())
                .flatten(),
        )
    }

    pub(crate) fn draw(&self, random: &mut impl Rng) -> usize {
        self.0.as_ref().map_or(0, |table| table.sample(random))
    }
}

/// For weights w, each w[i]/(w[i] + w[i + 1] + …): the binomial steps of a multinomial draw.
pub(crate) fn conditional_shares(weights: &[f64]) -> Vec<f64> {
    let mut rest = 0.0;
    let mut shares = weights.to_vec();
    for share in shares.iter_mut().rev() {
        rest += *share;
        *share = if rest > 0.0 { *share / rest } else { 0.0 };
    }
    shares
}

/// Splits `count` items among the classes whose [`conditional_shares`] are given.
pub(crate) fn multinomial(
    mut count: f64,
    shares: &[f64],
    random: &mut impl Rng,
    mut take: impl FnMut(usize, f64),
) {
    for (class, &share) in shares.iter().enumerate() {
        if count == 0.0 {
            break;
        }
        let taken = if share >= 1.0 {
            count
        } else {
            binomial(count, share, random)
        };
        take(class, taken);
        count -= taken;
    }
}
