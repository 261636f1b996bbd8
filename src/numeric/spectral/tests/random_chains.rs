//! Every fast path against Noda's iteration, done densely and with no subtraction.

use nalgebra::DMatrix;
use proptest::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::seeded;
use crate::numeric::spectral::{Chain, Workspace};

/// The right Perron vector of the matrix with off-diagonal `moves` and the given row sums, as in
/// Alfa, Xue and Ye, "Accurate computation of the smallest eigenvalue of a diagonally dominant
/// M-matrix". It fails to settle on a rare chain that is all but reducible.
fn noda(moves: &DMatrix<f64>, row_sums: &[f64]) -> Option<Vec<f64>> {
    let size = row_sums.len();
    let top = row_sums.iter().copied().fold(f64::MIN, f64::max);
    let mut slack: Vec<f64> = row_sums.iter().map(|sum| top - sum).collect();
    let mut vector = vec![1.0; size];
    for _ in 0..1000 {
        let mut lu = moves.map_with_location(|i, j, value| value * (vector[j] / vector[i]));
        let mut step = vec![1.0; size];
        for k in (0..size).rev() {
            lu[(k, k)] = slack[k] + (0..k).map(|j| lu[(k, j)]).sum::<f64>();
            for i in 0..k {
                let share = lu[(i, k)] / lu[(k, k)];
                slack[i] += share * slack[k];
                step[i] += share * step[k];
                (0..k).for_each(|j| lu[(i, j)] += share * lu[(k, j)]);
            }
        }
        let last = lu[(0, 0)];
        for k in 1..size {
            step[k] =
                (step[k] * last + (0..k).map(|j| lu[(k, j)] * step[j]).sum::<f64>()) / lu[(k, k)];
        }
        let most = step.iter().copied().fold(0.0, f64::max);
        for i in 0..size {
            slack[i] = last / step[i] - last / most;
            vector[i] *= step[i] / most;
        }
        if step.iter().all(|&value| value > most * (1.0 - 1e-15)) {
            return Some(vector);
        }
    }
    None
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Shape {
    Dense,
    Sticky,
    Clusters(usize),
    SparseClusters(usize),
    Band(usize),
    Sparse,
    NearCycle,
}

pub(super) fn random_chain(
    shape: Shape,
    size: usize,
    discrete: bool,
    rng: &mut Xoshiro256PlusPlus,
) -> Chain {
    let faint = 10f64.powf(-rng.random_range(1.0..14.0));
    let mut matrix = DMatrix::from_fn(size, size, |row, column| {
        let (rare, next) = (
            rng.random_bool((4.0 / size as f64).min(0.5)),
            column == (row + 1) % size,
        );
        let scale = match shape {
            Shape::Dense => 1.0,
            Shape::Sticky if row == column => 1.0,
            Shape::Clusters(count) if row % count == column % count => 1.0,
            Shape::Sticky | Shape::Clusters(_) => faint,
            Shape::SparseClusters(count) if row % count == column % count => {
                f64::from(rare || rng.random_bool(0.2))
            }
            Shape::SparseClusters(_) => f64::from(next) * faint,
            Shape::Band(width) => f64::from(row.abs_diff(column) <= width),
            Shape::Sparse => f64::from(rare || next),
            Shape::NearCycle => f64::from(next) + f64::from(rare) * faint,
        };
        scale * rng.random_range(0.05..1.0)
    });
    for row in 0..size {
        if matrix.row(row).sum() == matrix[(row, row)]
            || matrix[(row, (row + 1) % size)] == 0.0
                && (row + 1 < size || !matches!(shape, Shape::Band(_)))
        {
            matrix[(row, (row + 1) % size)] = faint;
        }
        let total = matrix.row(row).sum();
        if discrete {
            matrix.row_mut(row).unscale_mut(total);
        } else {
            matrix[(row, row)] = 0.0;
            matrix[(row, row)] = -matrix.row(row).sum();
        }
    }
    if discrete {
        Chain::discrete(&matrix)
    } else {
        Chain::continuous(&matrix)
    }
    .unwrap()
}

pub(super) fn shapes() -> impl Strategy<Value = Shape> {
    prop_oneof![
        Just(Shape::Dense),
        Just(Shape::Sticky),
        (2..5_usize).prop_map(Shape::Clusters),
        (2..4_usize).prop_map(Shape::SparseClusters),
        (1..3_usize).prop_map(Shape::Band),
        Just(Shape::Sparse),
        Just(Shape::NearCycle),
    ]
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn tilts_match_the_plain_method(
        shape in shapes(),
        size in prop_oneof![2..5_usize, 5..17_usize, 17..50_usize],
        discrete: bool,
        ln_theta in -30.0..1.0_f64,
        sign in prop_oneof![Just(1.0), Just(-1.0)],
        seed: u64,
    ) {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let chain = random_chain(shape, size, discrete, rng);
        let law = chain.stationary();
        let mut inflow = vec![0.0; size];
        chain.moves.triplets().for_each(|(row, column, value)| inflow[column] += law[row] * value);
        for state in 0..size {
            prop_assert!((inflow[state] / (law[state] * chain.leave(state)) - 1.0).abs() < 1e-13);
        }

        let rates: Vec<f64> = (0..size).map(|_| rng.random()).collect();
        let workspace = &mut Workspace::new();
        // The later tilts start from the earlier ones.
        for stretch in [1.0, 1.5, 1.499] {
            let weight = |state: usize| sign * stretch * ln_theta.exp() * rates[state];
            let factor = |state: usize| if discrete { weight(state).exp() } else { 1.0 };
            let lifts: Vec<f64> = (0..size).map(|i| if discrete { weight(i).exp_m1() } else { weight(i) }).collect();
            let mut moves = DMatrix::zeros(size, size);
            for (row, column, value) in chain.moves.triplets() {
                moves[(column, row)] = factor(column) * value * law[row] / law[column];
            }
            let vector = noda(&moves, &lifts).ok_or(TestCaseError::reject("no plain answer"))?;
            let mean = |value: &dyn Fn(usize) -> f64| (0..size).map(|i| law[i] * vector[i] / factor(i) * value(i)).sum::<f64>();
            let total = mean(&|_| 1.0);
            let lift = mean(&|i| lifts[i]) / total;
            let expected = if discrete { lift.ln_1p() } else { lift };

            let root = chain.tilted_root(weight, workspace).unwrap();
            prop_assert!((root / expected - 1.0).abs() < 2e-14, "{root:e} against {expected:e}");
            for (state, ln) in chain.tilted_ln_vector(weight, workspace).unwrap().into_iter().enumerate() {
                let error = ln - (vector[state] / factor(state) / total).ln();
                prop_assert!(error.abs() < 1e-11, "state {state} is off by {error:e}");
            }
        }
    }
}
