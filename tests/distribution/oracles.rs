//! Slow, plain ways to the same answers, sharing no code with the crate.

use std::collections::BTreeMap;

use tailbound::models::{Law, MarkovModulated};
use tailbound::nalgebra::DMatrix;

/// A chain whose states each send whole amounts, as `(amount, probability)`.
#[derive(Debug, Clone)]
pub struct Source {
    pub transition: DMatrix<f64>,
    pub amounts: Vec<Vec<(i64, f64)>>,
}

impl Source {
    pub fn fixed(transition: DMatrix<f64>, amounts: &[i64]) -> Self {
        let amounts = amounts.iter().map(|&amount| vec![(amount, 1.0)]).collect();
        Self {
            transition,
            amounts,
        }
    }

    pub fn model(&self) -> MarkovModulated {
        let law = |atoms: &Vec<(i64, f64)>| {
            let (values, shares): (Vec<_>, Vec<_>) =
                atoms.iter().map(|a| (a.0 as f64, a.1)).unzip();
            Law::finite(&values, &shares).unwrap()
        };
        let laws: Vec<Law> = self.amounts.iter().map(law).collect();
        MarkovModulated::with_laws(&self.transition, &laws).unwrap()
    }

    /// This source and `sign` times another, on the full product of their states.
    pub fn beside(&self, other: &Self, sign: i64) -> Self {
        let sum = |own: &Vec<(i64, f64)>, others: &Vec<(i64, f64)>| {
            let with = |&(a, p): &(i64, f64)| -> Vec<_> {
                others.iter().map(|&(b, q)| (a + sign * b, p * q)).collect()
            };
            own.iter().flat_map(with).collect()
        };
        let with = |own| other.amounts.iter().map(move |others| sum(own, others));
        Self {
            transition: self.transition.kronecker(&other.transition),
            amounts: self.amounts.iter().flat_map(with).collect(),
        }
    }

    /// The limit of the lazy chain from an even start, which is the product law for the periodic
    /// sources used here.
    fn stationary(&self) -> Vec<f64> {
        let size = self.amounts.len();
        let mut power = (&self.transition + DMatrix::identity(size, size)) / 2.0;
        for _ in 0..16 {
            power = &power * &power;
        }
        power
            .row_sum()
            .iter()
            .map(|sum| sum / power.sum())
            .collect()
    }

    /// The law of the backlog at whole levels up to `buffer`, and the amount lost in a slot, by
    /// running the queue's recursion forwards for some `slots`.
    pub fn finite_queue(&self, capacity: i64, buffer: i64, slots: usize) -> (Vec<f64>, f64) {
        let mut law = DMatrix::zeros(buffer as usize + 1, self.amounts.len());
        law.row_mut(0).copy_from_slice(&self.stationary());
        let mut lost = 0.0;
        for _ in 0..slots {
            let moved = &law * &self.transition;
            law.fill(0.0);
            lost = 0.0;
            for (state, amounts) in self.amounts.iter().enumerate() {
                for &(amount, share) in amounts {
                    for level in 0..=buffer {
                        let mass = moved[(level as usize, state)] * share;
                        let next = level + amount - capacity;
                        law[(next.clamp(0, buffer) as usize, state)] += mass;
                        lost += mass * (next - buffer).max(0) as f64;
                    }
                }
            }
        }
        (law.column_sum().iter().copied().collect(), lost)
    }

    /// The atoms of the backlog at any real `capacity`, exact but for busy periods longer than
    /// `slots`. A backlog is known by its busy period's age and the amount that came in it.
    pub fn real_queue(&self, capacity: f64, slots: usize) -> Vec<(f64, f64)> {
        let size = self.amounts.len();
        let mut atoms = Vec::new();
        // Row s follows a busy period that starts after an empty slot in state s.
        let mut busy = BTreeMap::from([(0, DMatrix::<f64>::identity(size, size))]);
        let mut returns = DMatrix::<f64>::zeros(size, size);
        for age in 1..=slots {
            let mut next = BTreeMap::new();
            for (total, masses) in busy {
                let moved = &masses * &self.transition;
                atoms.push((
                    total as f64 - capacity * (age - 1) as f64,
                    masses.column_sum(),
                ));
                for (state, amounts) in self.amounts.iter().enumerate() {
                    for &(amount, share) in amounts {
                        let target = if (total + amount) as f64 > capacity * age as f64 {
                            next.entry(total + amount)
                                .or_insert_with(|| DMatrix::zeros(size, size))
                        } else {
                            &mut returns
                        };
                        target
                            .column_mut(state)
                            .axpy(share, &moved.column(state), 1.0);
                    }
                }
            }
            next.retain(|_, masses| masses.max() > 1e-22);
            busy = next;
        }
        let amounts = self.amounts.clone();
        let empty = Self {
            transition: returns,
            amounts,
        }
        .stationary();
        let weigh = |masses: &[f64]| masses.iter().zip(&empty).map(|(a, b)| a * b).sum::<f64>();
        let total: f64 = atoms.iter().map(|atom| weigh(atom.1.as_slice())).sum();
        (atoms
            .iter()
            .map(|atom| (atom.0, weigh(atom.1.as_slice()) / total)))
        .collect()
    }
}

/// The root of an increasing function, by bisection.
pub fn root(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..200 {
        let middle = low.midpoint(high);
        *(if function(middle) > 0.0 {
            &mut high
        } else {
            &mut low
        }) = middle;
    }
    high
}
