//! Seeded chains for the benchmarks. Each is tilted before it is solved, since the root of a
//! stochastic matrix is 1 and its row sums give that away.
#![allow(dead_code)]

use tailbound::models::MarkovModulated;
use tailbound::nalgebra::DMatrix;
use tailbound::rand::rngs::Xoshiro256PlusPlus;
use tailbound::rand::{RngExt, SeedableRng};
use tailbound::{ArrivalModel, SparseMatrix};

pub const SIZES: [usize; 5] = [3, 16, 64, 256, 512];
/// The tilt: column j is multiplied by exp(THETA · rate of state j).
pub const THETA: f64 = 0.1;
/// For a decay rate, how far the capacity is from the mean to the peak.
pub const SHARE: f64 = 0.3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Family {
    /// Independent uniform entries.
    FastMixing,
    /// The same, but a state is left with probability 0.01.
    Sticky,
    /// Four fast-mixing clusters (two, of three states), left with probability 1e-6.
    Clusters,
    /// Steps up and down with probabilities between 0.1 and 0.4.
    BirthDeath,
}

impl Family {
    pub const ALL: [Self; 4] = [
        Self::FastMixing,
        Self::Sticky,
        Self::Clusters,
        Self::BirthDeath,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::FastMixing => "fast-mixing",
            Self::Sticky => "sticky",
            Self::Clusters => "clusters",
            Self::BirthDeath => "birth-death",
        }
    }

    pub fn transition(self, size: usize) -> DMatrix<f64> {
        if self == Self::BirthDeath {
            let mut matrix = DMatrix::zeros(size, size);
            birth_death(size)
                .triplets()
                .for_each(|(row, column, value)| matrix[(row, column)] = value);
            return matrix;
        }
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(size as u64);
        let cluster = |state: usize| state * (size - 1).min(4) / size;
        // Each row has a near part and a far part, with a fixed total each.
        let is_far = |row: usize, column: usize| match self {
            Self::Sticky => row != column,
            Self::Clusters => cluster(row) != cluster(column),
            _ => false,
        };
        let far = match self {
            Self::Sticky => 0.01,
            Self::Clusters => 1e-6,
            _ => 0.0,
        };
        let raw = DMatrix::from_fn(size, size, |_, _| rng.random::<f64>());
        let mut totals = vec![[0.0; 2]; size];
        for (row, totals) in totals.iter_mut().enumerate() {
            (0..size)
                .for_each(|column| totals[usize::from(is_far(row, column))] += raw[(row, column)]);
        }
        DMatrix::from_fn(size, size, |row, column| {
            let part = usize::from(is_far(row, column));
            raw[(row, column)] / totals[row][part] * [1.0 - far, far][part]
        })
    }

    pub fn model(self, size: usize) -> MarkovModulated {
        MarkovModulated::new(&self.transition(size), &rates(size)).expect("the chain is valid")
    }

    pub fn tilted(self, size: usize) -> DMatrix<f64> {
        self.tilted_by(size, THETA)
    }

    pub fn tilted_by(self, size: usize, theta: f64) -> DMatrix<f64> {
        let mut matrix = self.transition(size);
        for (mut column, rate) in matrix.column_iter_mut().zip(rates(size)) {
            column *= (theta * rate).exp();
        }
        matrix
    }
}

/// A uniform rate in [0, 1) for each state.
pub fn rates(size: usize) -> Vec<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(!(size as u64));
    (0..size).map(|_| rng.random()).collect()
}

pub fn model(chain: &SparseMatrix) -> MarkovModulated {
    MarkovModulated::new(chain, &rates(chain.size())).expect("the chain is valid")
}

/// The capacity that is `share` of the way from the mean rate to the peak.
pub fn capacity(model: &MarkovModulated, share: f64) -> f64 {
    model.mean_rate() + share * (model.peak_rate() - model.mean_rate())
}

/// A chain in which each state moves to `targets` of it, with probabilities that sum to 0.2 to 0.8.
fn sparse_chain(
    size: usize,
    targets: impl Fn(usize, &mut Xoshiro256PlusPlus) -> Vec<usize>,
) -> SparseMatrix {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(size as u64);
    let mut triplets = Vec::new();
    for state in 0..size {
        let (targets, mut stay) = (targets(state, &mut rng), 1.0);
        for &target in targets.iter().filter(|&&target| target < size) {
            let share = rng.random_range(0.2..0.8) / targets.len() as f64;
            triplets.push((state, target, share));
            stay -= share;
        }
        triplets.push((state, state, stay));
    }
    SparseMatrix::from_triplets(size, triplets).expect("the indices are in range")
}

pub fn birth_death(size: usize) -> SparseMatrix {
    sparse_chain(size, |state, _| vec![state.wrapping_sub(1), state + 1])
}

/// Steps of up to three states either way.
pub fn banded(size: usize) -> SparseMatrix {
    sparse_chain(size, |state, _| {
        (1..=3)
            .flat_map(|step| [state.wrapping_sub(step), state + step])
            .collect()
    })
}

/// A ring with four random jumps from each state. Elimination would fill it in.
pub fn random_graph(size: usize) -> SparseMatrix {
    sparse_chain(size, |state, rng| {
        let jumps = (0..4).map(|_| rng.random_range(0..size));
        jumps.chain([(state + 1) % size]).collect()
    })
}

/// A walk on a square torus, which mixes slowly.
pub fn torus(size: usize) -> SparseMatrix {
    let side = size.isqrt();
    sparse_chain(size, |state, _| {
        [1, side, size - 1, size - side]
            .map(|step| (state + step) % size)
            .to_vec()
    })
}

pub fn tilt(chain: &SparseMatrix) -> SparseMatrix {
    let rates = rates(chain.size());
    let tilted = chain
        .triplets()
        .map(|(row, column, value)| (row, column, value * (THETA * rates[column]).exp()));
    SparseMatrix::from_triplets(chain.size(), tilted).expect("the indices are in range")
}

/// The number on among `sources` on-off fluid sources, as a generator tilted by `theta` and shifted
/// by `sources` to be non-negative. With 500 sources and a tilt of 3 its vector spans 390 decades.
pub fn tilted_sources(sources: usize, theta: f64) -> SparseMatrix {
    let triplets = (0..=sources).flat_map(|on| {
        let (up, down) = (0.25 * (sources - on) as f64, 0.5 * on as f64);
        let diagonal = sources as f64 - up - down + theta * on as f64;
        [
            (on, (on + 1).min(sources), up),
            (on, on.saturating_sub(1), down),
            (on, on, diagonal),
        ]
    });
    SparseMatrix::from_triplets(sources + 1, triplets).expect("the indices are in range")
}
