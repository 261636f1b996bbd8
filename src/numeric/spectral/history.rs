//! Remembers the last tilts of a few chains, to start the next solve from their extrapolation.

use super::inverse::Guess;
use super::lanes::{all_within, assign, refill, sum, vectorized};

/// Chains remembered at once.
const CHAINS: usize = 8;
/// Tilts remembered for each.
const SAMPLES: usize = 4;
/// Extrapolation may magnify the samples' errors by this much.
const MAX_MAGNIFICATION: f64 = 40.0;

#[derive(Debug, Clone, Default)]
pub(super) struct Histories {
    chains: [History; CHAINS],
    /// The one to overwrite next.
    next: usize,
}

impl Histories {
    /// The history of the chain with this `key`. A key that another chain once had gives a poor
    /// start, and no other harm.
    pub(super) fn of(&mut self, key: usize, size: usize) -> &mut History {
        let known = self
            .chains
            .iter()
            .position(|history| history.chain == (key, size));
        let index = known.unwrap_or(self.next);
        if known.is_none() {
            self.next = (index + 1) % CHAINS;
            (self.chains[index].chain, self.chains[index].count) = ((key, size), 0);
        }
        &mut self.chains[index]
    }
}

/// Tilts of one chain, the latest first. Each is placed by its mean weight, of which the root and
/// the vector are smooth functions when the weights follow one parameter.
#[derive(Debug, Clone, Default)]
pub(super) struct History {
    /// Key and number of states.
    chain: (usize, usize),
    count: usize,
    samples: [Sample; SAMPLES],
}

#[derive(Debug, Clone, Default)]
struct Sample {
    mean: f64,
    root: f64,
    /// With mean 1, or empty.
    vector: Vec<f64>,
}

impl History {
    /// Records a solve. `vector` may be empty.
    pub(super) fn record(&mut self, mean: f64, root: f64, vector: &[f64]) {
        if !mean.is_normal() {
            return;
        }
        let known = &self.samples[..self.count];
        let replaced = known.iter().position(|sample| sample.mean == mean);
        self.count = SAMPLES.min(self.count + usize::from(replaced.is_none()));
        self.samples[..=replaced.unwrap_or(self.count - 1)].rotate_right(1);
        // Growing them together keeps later solves from allocating.
        for sample in &mut self.samples {
            sample
                .vector
                .reserve(vector.len().saturating_sub(sample.vector.len()));
        }
        let sample = &mut self.samples[0];
        (sample.mean, sample.root) = (mean, root);
        let scale = vector.len() as f64 / sum([vector], |[value]| value);
        assign(&mut sample.vector, vector.iter().map(|value| value * scale));
    }

    /// Lagrange's coefficients at `mean` for the latest `count` samples, in the polynomial that also
    /// passes through the untilted chain.
    fn coefficients(&self, mean: f64, count: usize) -> [f64; SAMPLES] {
        let samples = &self.samples[..count];
        let mut coefficients = [0.0; SAMPLES];
        for (coefficient, own) in coefficients.iter_mut().zip(samples) {
            let others = samples.iter().filter(|other| other.mean != own.mean);
            let factors = others.map(|other| (mean - other.mean) / (own.mean - other.mean));
            *coefficient = factors.product::<f64>() * (mean / own.mean);
        }
        coefficients
    }

    /// The coefficients for as many samples as can be trusted at `mean`, and their number.
    fn trusted(&self, mean: f64) -> Option<([f64; SAMPLES], usize)> {
        let all = (1..=self.count)
            .rev()
            .map(|count| (self.coefficients(mean, count), count));
        all.into_iter().find(|(coefficients, _)| {
            coefficients.iter().map(|value| value.abs()).sum::<f64>() <= MAX_MAGNIFICATION
        })
    }

    /// The likely root at `mean`.
    pub(super) fn root(&self, mean: f64) -> Option<Guess<f64>> {
        // The root's slope at 0 is 1, so what is left to extrapolate is root/mean − 1.
        let extrapolate = |coefficients: [f64; SAMPLES], count: usize| {
            let terms = self.samples[..count].iter().zip(coefficients);
            let excess = terms.map(|(sample, share)| share * (sample.root / sample.mean - 1.0));
            mean * (1.0 + excess.sum::<f64>())
        };
        let (coefficients, count) = self.trusted(mean)?;
        let root = extrapolate(coefficients, count);
        let cruder = extrapolate(self.coefficients(mean, count - 1), count - 1);
        let error = (root - cruder).abs() + 4.0 * f64::EPSILON * root.abs();
        error.is_finite().then_some(Guess { root, error })
    }

    /// Sets `vector` to a positive start for the tilt at `mean`.
    pub(super) fn start(&self, mean: f64, vector: &mut Vec<f64>) {
        refill(vector, self.chain.1, 1.0);
        let Some((coefficients, count)) = self.trusted(mean) else {
            return;
        };
        let positive = vectorized(
            #[inline(always)]
            || {
                vector.fill(1.0 - coefficients.iter().sum::<f64>());
                for (sample, share) in self.samples[..count].iter().zip(coefficients) {
                    vector
                        .iter_mut()
                        .zip(&sample.vector)
                        .for_each(|(sum, value)| *sum += share * value);
                }
                all_within(vector, 1e100)
            },
        );
        if !positive {
            let latest = &self.samples[0];
            let near = (0.5..2.0).contains(&(mean / latest.mean));
            if near && latest.vector.len() == vector.len() && all_within(&latest.vector, 1e100) {
                vector.copy_from_slice(&latest.vector);
            } else {
                vector.fill(1.0);
            }
        }
    }
}
