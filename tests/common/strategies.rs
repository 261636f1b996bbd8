//! Random models of every kind, as recipes that can be built in any units.

use proptest::collection::vec;
use proptest::prelude::*;
use tailbound::ArrivalModel;
use tailbound::models::{
    CompoundPoisson, ConstantRate, IidBatch, Law, LeakyBucket, MarkovFluid, MarkovModulated,
    MmInfinity, OrnsteinUhlenbeck, PoissonCluster, Superposition,
};
use tailbound::nalgebra::DMatrix;

/// The law of an amount.
#[derive(Debug, Clone)]
pub enum Size {
    Constant(f64),
    Table(Vec<(f64, f64)>),
    Uniform(f64, f64),
    Gamma(f64, f64),
}

impl Size {
    pub fn build(&self, unit: f64) -> Law {
        match self {
            Self::Constant(value) => Law::constant(value * unit),
            Self::Table(atoms) => {
                let total: f64 = atoms.iter().map(|atom| atom.1).sum();
                let (values, shares): (Vec<f64>, Vec<f64>) = atoms
                    .iter()
                    .map(|(value, weight)| (value * unit, weight / total))
                    .unzip();
                Law::finite(&values, &shares)
            }
            Self::Uniform(low, width) => Law::uniform(low * unit, (low + width) * unit),
            Self::Gamma(shape, scale) => Law::gamma(*shape, scale * unit),
        }
        .unwrap()
    }
}

#[derive(Debug, Clone)]
pub enum Recipe {
    Batch(Law, Size),
    Chain(DMatrix<f64>, Vec<Size>),
    Cluster(f64, Law),
    Fluid(DMatrix<f64>, Vec<f64>),
    Flows(f64, f64, f64),
    Gaussian(f64, f64, f64),
    Jumps(f64, Size),
    /// Burst, sustained rate, and peak over sustained rate.
    Bucket(f64, f64, f64),
    Steady(f64),
    Times(Box<Recipe>, u64),
    Sum(Vec<Recipe>),
}

impl Recipe {
    pub fn build(&self) -> Box<dyn ArrivalModel> {
        self.build_in(1.0, 1.0)
    }

    /// With amounts multiplied by `unit` and continuous time by `tick`. Cells cannot be rescaled.
    pub fn build_in(&self, unit: f64, tick: f64) -> Box<dyn ArrivalModel> {
        let speed = unit / tick;
        match self {
            Self::Batch(flows, size) => {
                Box::new(IidBatch::new(flows.clone(), size.build(unit)).unwrap())
            }
            Self::Chain(transition, sizes) => {
                let laws: Vec<Law> = sizes.iter().map(|size| size.build(unit)).collect();
                Box::new(MarkovModulated::with_laws(transition, &laws).unwrap())
            }
            Self::Cluster(rate, cells) => {
                Box::new(PoissonCluster::new(*rate, cells.clone()).unwrap())
            }
            Self::Fluid(generator, rates) => {
                let rates: Vec<f64> = rates.iter().map(|rate| rate * speed).collect();
                Box::new(MarkovFluid::new(&(generator / tick), &rates).unwrap())
            }
            Self::Flows(births, deaths, rate) => {
                Box::new(MmInfinity::new(births / tick, deaths / tick, rate * speed).unwrap())
            }
            Self::Gaussian(mean, deviation, reversion) => Box::new(
                OrnsteinUhlenbeck::new(mean * speed, deviation * speed, reversion / tick).unwrap(),
            ),
            Self::Jumps(rate, size) => {
                Box::new(CompoundPoisson::new(rate / tick, size.build(unit)).unwrap())
            }
            Self::Bucket(burst, rate, peak) => {
                Box::new(LeakyBucket::new(burst * unit, rate * speed, peak * rate * speed).unwrap())
            }
            Self::Steady(rate) => Box::new(ConstantRate::new(rate * speed).unwrap()),
            Self::Times(recipe, count) => Box::new(recipe.build_in(unit, tick).times(*count)),
            Self::Sum(parts) => Box::new(
                Superposition::new(parts.iter().map(|part| part.build_in(unit, tick))).unwrap(),
            ),
        }
    }

    /// Whether `test` holds for any of the models in the recipe.
    pub fn has(&self, test: fn(&Self) -> bool) -> bool {
        match self {
            Self::Times(recipe, _) => recipe.has(test),
            Self::Sum(parts) => parts.iter().any(|part| part.has(test)),
            leaf => test(leaf),
        }
    }
}

/// Whole numbers half the time, so that lattice cases come up.
fn amount() -> impl Strategy<Value = f64> + Clone {
    prop_oneof![(1..5).prop_map(f64::from), 0.2..4.0]
}

pub fn size() -> impl Strategy<Value = Size> + Clone {
    let value = prop_oneof![1 => Just(0.0), 3 => amount()];
    prop_oneof![
        amount().prop_map(Size::Constant),
        (amount(), vec((value, 0.1..1.0), 1..4)).prop_map(|(first, mut atoms)| {
            atoms.push((first, 0.5));
            Size::Table(atoms)
        }),
        (0.0..1.0, amount()).prop_map(|(low, width)| Size::Uniform(low, width)),
        (prop_oneof![Just(1.0), 0.4..3.0], 0.3..2.0)
            .prop_map(|(shape, scale)| Size::Gamma(shape, scale)),
    ]
}

pub fn count() -> impl Strategy<Value = Law> + Clone {
    prop_oneof![
        (1..4).prop_map(|count| Law::constant(f64::from(count)).unwrap()),
        (0.2..0.9).prop_map(|share| Law::bernoulli(share).unwrap()),
        (2..8_u64, 0.1..0.9).prop_map(|(trials, share)| Law::binomial(trials, share).unwrap()),
        (0.3..4.0).prop_map(|mean| Law::poisson(mean).unwrap()),
        (0.3..3.0).prop_map(|mean| Law::geometric(mean).unwrap()),
        (0..3_u64, 1..6_u64)
            .prop_map(|(low, width)| Law::uniform_integers(low, low + width).unwrap()),
    ]
}

/// Irreducible through a one-way cycle. Many entries are 0, so that irreversible, alternating and
/// periodic chains all come up.
pub fn transition(states: usize) -> impl Strategy<Value = DMatrix<f64>> + Clone {
    let entry = prop_oneof![3 => Just(0.0), 3 => 0.05..1.0, 1 => 1.0..8.0];
    (vec(entry, states * states), vec(0.3..1.0, states)).prop_map(move |(entries, cycle)| {
        let mut matrix = DMatrix::from_vec(states, states, entries);
        for (state, weight) in cycle.into_iter().enumerate() {
            matrix[(state, (state + 1) % states)] += weight;
            let total = matrix.row(state).sum();
            matrix.row_mut(state).unscale_mut(total);
        }
        matrix
    })
}

/// A slotted chain whose first state is silent, with fixed amounts or with laws.
pub fn chain() -> impl Strategy<Value = Recipe> + Clone {
    (2..5_usize).prop_flat_map(|states| {
        let sizes = prop_oneof![2 => vec(amount().prop_map(Size::Constant), states), 1 => vec(size(), states)];
        (transition(states), sizes).prop_map(|(matrix, mut sizes)| {
            sizes[0] = Size::Constant(0.0);
            Recipe::Chain(matrix, sizes)
        })
    })
}

pub fn fluid() -> impl Strategy<Value = Recipe> + Clone {
    (2..5_usize).prop_flat_map(|states| {
        (transition(states), vec(amount(), states), 0.3..3.0).prop_map(
            move |(matrix, mut rates, pace)| {
                rates[0] = 0.0;
                Recipe::Fluid((matrix - DMatrix::identity(states, states)) * pace, rates)
            },
        )
    })
}

pub fn batch() -> impl Strategy<Value = Recipe> + Clone {
    (count(), size()).prop_map(|(flows, size)| Recipe::Batch(flows, size))
}

pub fn bucket() -> impl Strategy<Value = Recipe> + Clone {
    let peak = prop_oneof![1 => Just(f64::INFINITY), 3 => 1.5..20.0];
    (1.0..10.0, 0.2..1.0, peak).prop_map(|(burst, rate, peak)| Recipe::Bucket(burst, rate, peak))
}

fn combined(leaf: BoxedStrategy<Recipe>) -> BoxedStrategy<Recipe> {
    let copies =
        (leaf.clone(), 1..6_u64).prop_map(|(recipe, count)| Recipe::Times(Box::new(recipe), count));
    let part = prop_oneof![4 => leaf.clone(), 4 => copies.clone(), 1 => bucket(), 1 => (0.1..1.0).prop_map(Recipe::Steady)];
    let sum = (leaf.clone(), vec(part, 1..3)).prop_map(|(first, mut parts)| {
        parts.push(first);
        Recipe::Sum(parts)
    });
    prop_oneof![leaf, copies, sum].boxed()
}

/// Slotted models, their copies, and their sums with one another and with regulated sources.
pub fn slotted() -> BoxedStrategy<Recipe> {
    let cluster = (0.05..0.8, count()).prop_map(|(rate, cells)| Recipe::Cluster(rate, cells));
    combined(prop_oneof![2 => batch(), 4 => chain(), 1 => cluster].boxed())
}

/// As [`slotted`], in continuous time.
pub fn continuous() -> BoxedStrategy<Recipe> {
    combined(
        prop_oneof![
            3 => fluid(),
            1 => (0.5..4.0, 0.5..2.0, amount()).prop_map(|(births, deaths, rate)| Recipe::Flows(births, deaths, rate)),
            1 => (1.0..5.0, 0.5..2.0, 0.3..2.0).prop_map(|(mean, deviation, pull)| Recipe::Gaussian(mean, deviation, pull)),
            1 => (0.2..2.0, size()).prop_map(|(rate, size)| Recipe::Jumps(rate, size)),
        ]
        .boxed(),
    )
}

/// Any model at all.
pub fn model() -> BoxedStrategy<Recipe> {
    let buckets =
        (bucket(), 1..20_u64).prop_map(|(recipe, count)| Recipe::Times(Box::new(recipe), count));
    prop_oneof![5 => slotted(), 4 => continuous(), 1 => buckets].boxed()
}
