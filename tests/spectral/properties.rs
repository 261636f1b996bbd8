//! Every fast path against plain bisection, on random matrices of the shapes that select it.

use proptest::prelude::*;
use tailbound::nalgebra::DMatrix;
use tailbound::rand::rngs::Xoshiro256PlusPlus;
use tailbound::rand::{RngExt, SeedableRng};
use tailbound::{Workspace, perron_root};

use crate::common::seeded;
use crate::plain::{assert_solves, bisected_root, sparse};

#[derive(Debug, Clone, Copy)]
enum Shape {
    Dense,
    Sticky,
    Clusters(usize),
    Band(usize),
    Periodic(usize),
    Sparse,
    Reducible,
    Star,
}

fn shapes() -> impl Strategy<Value = Shape> {
    prop_oneof![
        Just(Shape::Dense),
        Just(Shape::Sticky),
        (2..7_usize).prop_map(Shape::Clusters),
        Just(Shape::Band(1)),
        (2..5_usize).prop_map(Shape::Band),
        (2..6_usize).prop_map(Shape::Periodic),
        Just(Shape::Sparse),
        Just(Shape::Reducible),
        Just(Shape::Star),
    ]
}

fn sizes() -> impl Strategy<Value = usize> {
    prop_oneof![2..5_usize, 5..17_usize, 17..60_usize]
}

/// Entries that spread over `decades`, in the given shape.
fn random_matrix(
    shape: Shape,
    size: usize,
    decades: f64,
    rng: &mut Xoshiro256PlusPlus,
) -> DMatrix<f64> {
    let faint = 10f64.powf(-rng.random_range(1.0..16.0));
    DMatrix::from_fn(size, size, |row, column| {
        let rare = rng.random_bool(1.5 / size as f64);
        let scale = match shape {
            Shape::Dense => 1.0,
            Shape::Sticky if row == column => return 1.0 + faint * rng.random::<f64>(),
            Shape::Sticky => faint,
            Shape::Clusters(count) if row % count == column % count => 1.0,
            Shape::Clusters(_) => faint,
            Shape::Band(width) => f64::from(row.abs_diff(column) <= width),
            Shape::Periodic(period) => f64::from((row + 1) % period == column % period),
            Shape::Sparse => f64::from(rare || column == (row + 1) % size),
            Shape::Reducible => f64::from(rare),
            Shape::Star => f64::from(row == 0 || column == 0 || row == column),
        };
        scale * rng.random_range(0.1..1.0) * 10f64.powf(-decades * rng.random::<f64>())
    })
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn the_root_matches_bisection(
        shape in shapes(),
        size in sizes(),
        decades in prop_oneof![Just(0.0), 0.0..12.0],
        bits in prop_oneof![Just(0), 0..400],
        seed: u64,
    ) {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let matrix = random_matrix(shape, size, decades, rng);
        let expected = bisected_root(&matrix);
        let scales: Vec<f64> = (0..size).map(|_| 2f64.powi(rng.random_range(0..=bits))).collect();
        let similar = matrix.map_with_location(|row, column, value| value * scales[row] / scales[column]);
        let stored = sparse(&similar);
        let mut workspace = Workspace::new();
        assert_solves(&stored, workspace.perron_root(&similar).unwrap(), expected);
        assert_solves(&stored, workspace.perron_root(&stored).unwrap(), expected);
        prop_assert_eq!(workspace.perron_root(&similar).unwrap(), &perron_root(&similar).unwrap());
    }

    /// Whole numbers with equal row sums, scaled by powers of two, have that sum as their exact root.
    #[test]
    fn the_enclosure_holds_an_exact_root(shape in shapes(), size in sizes(), bits in 1..30, seed: u64) {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut matrix = random_matrix(shape, size, 0.0, rng).map(|value| (value * 1e12).ceil());
        let sums = matrix.column_sum();
        (0..size).for_each(|row| matrix[(row, row)] += sums.max() - sums[row]);
        let scales: Vec<f64> = (0..size).map(|_| 2f64.powi(rng.random_range(0..=bits))).collect();
        let similar = matrix.map_with_location(|row, column, value| value * scales[row] / scales[column]);
        for root in [perron_root(&similar).unwrap(), perron_root(&sparse(&similar)).unwrap()] {
            prop_assert!(root.lower() <= sums.max() && sums.max() <= root.upper(), "{root}");
            prop_assert!(root.upper() - root.lower() <= 1e-12 * sums.max(), "{root}");
        }
    }
}
