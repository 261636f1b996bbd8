//! Matrices that defeat general eigenvalue solvers, each at sizes that reach every method.

use tailbound::nalgebra::{self, DMatrix, Matrix3, dmatrix};
use tailbound::{Workspace, perron_root};

use crate::common::assert_close;
use crate::families::Family;
use crate::plain::{assert_solves, bisected_root, sparse};

const SIZES: [usize; 6] = [2, 3, 6, 16, 17, 70];

#[track_caller]
fn check(matrix: &DMatrix<f64>, expected: f64) {
    for matrix in [matrix, &matrix.transpose()] {
        let stored = sparse(matrix);
        assert_solves(&stored, &perron_root(matrix).unwrap(), expected);
        assert_solves(&stored, &perron_root(&stored).unwrap(), expected);
    }
}

#[test]
fn a_cycle_has_the_geometric_mean_of_its_entries() {
    for size in SIZES {
        let entry = |row: usize| 0.5 + (row * row % 7) as f64 / 4.0;
        let cycle = DMatrix::from_fn(size, size, |row, column| {
            f64::from(column == (row + 1) % size) * entry(row)
        });
        check(
            &cycle,
            (0..size)
                .map(entry)
                .product::<f64>()
                .powf(1.0 / size as f64),
        );
    }
}

#[test]
fn a_periodic_walk_has_a_cosine_for_its_root() {
    for size in SIZES {
        let walk = DMatrix::from_fn(size, size, |row, column| match column as i64 - row as i64 {
            1 => 4.0,
            -1 => 0.25,
            _ => 0.0,
        });
        check(
            &walk,
            2.0 * (std::f64::consts::PI / (size + 1) as f64).cos(),
        );
    }
}

#[test]
fn scaling_rows_and_columns_inversely_changes_nothing() {
    for (size, family) in SIZES
        .into_iter()
        .flat_map(|size| Family::ALL.map(|family| (size, family)))
    {
        let matrix = family.tilted(size);
        let expected = bisected_root(&matrix);
        for bits in [0, 150, 900] {
            let step = bits / (size as i32 - 1);
            let scale = |row: usize, column: usize| 2f64.powi(step * (row as i32 - column as i32));
            check(
                &matrix.map_with_location(|row, column, value| value * scale(row, column)),
                expected,
            );
        }
    }
}

#[test]
fn huge_and_tiny_entries_scale_the_root() {
    for (size, family) in [3, 20]
        .into_iter()
        .flat_map(|size| Family::ALL.map(|family| (size, family)))
    {
        let matrix = family.tilted(size);
        for scale in [1e300, 1e150, 1e-150, 1e-295] {
            check(&(&matrix * scale), bisected_root(&matrix) * scale);
        }
    }
}

#[test]
fn twin_blocks_with_faint_links_are_told_apart() {
    for (half, link) in [3, 8, 30]
        .into_iter()
        .flat_map(|half| [1e-7, 1e-13, 1e-40].map(|link| (half, link)))
    {
        let (block, noise) = (
            Family::FastMixing.tilted(half),
            Family::FastMixing.transition(2 * half),
        );
        let twins = noise.map_with_location(|row, column, noise| {
            link * noise
                + f64::from(row / half == column / half) * block[(row % half, column % half)]
        });
        check(&twins, bisected_root(&twins));
    }
}

#[test]
fn a_nearly_defective_matrix_has_a_root_of_its_corner() {
    for size in SIZES {
        let mut jordan = DMatrix::from_fn(size, size, |row, column| {
            f64::from(column == row || column == row + 1)
        });
        jordan[(size - 1, 0)] = 1e-4_f64.powi(size as i32);
        check(&jordan, 1.0001);
        let vector = perron_root(&jordan).unwrap().ln_vector();
        assert_close(vector[size - 1], (size - 1) as f64 * 1e-4_f64.ln(), 1e-11);
    }
}

#[test]
fn a_badly_scaled_pair_that_rarely_moves_keeps_its_vector() {
    for (gap, bits) in (0..8).flat_map(|gap| [150, 211, 600].map(|bits| (gap, bits))) {
        let (stay, scale) = (1.0 + f64::from(gap) * f64::EPSILON, 2f64.powi(bits));
        check(&dmatrix![1.0, 1e-16 * scale; 1e-16 / scale, stay], stay);
    }
}

#[test]
fn a_triangular_matrix_has_its_largest_diagonal_entry() {
    for size in SIZES {
        let triangle = Family::FastMixing.tilted(size).upper_triangle();
        check(&triangle, triangle.diagonal().max());
        check(&DMatrix::repeat(size, size, 1.0).upper_triangle(), 1.0);
        check(&DMatrix::identity(size, size), 1.0);
    }
}

#[test]
fn zero_and_nilpotent_matrices_have_root_zero() {
    for size in SIZES {
        check(&DMatrix::zeros(size, size), 0.0);
        check(
            &DMatrix::from_fn(size, size, |row, column| f64::from(row < column)),
            0.0,
        );
    }
}

#[test]
fn one_state_is_its_own_root() {
    for entry in [0.0, 5e-324, 0.7, f64::MAX] {
        let root = perron_root(&dmatrix![entry]).unwrap();
        assert_eq!(
            (root.lower(), root.value(), root.upper()),
            (entry, entry, entry)
        );
        assert_eq!(root.vector(), [1.0]);
    }
}

#[test]
fn a_root_is_found_between_the_ends_of_f64() {
    check(&dmatrix![0.0, 1e308; 1e-308, 0.0], 1.0);
    let tiny = perron_root(&dmatrix![0.0, 5e-324; 2e-323, 0.0]).unwrap();
    assert!(tiny.lower() <= 1e-323 && 1e-323 <= tiny.upper() && tiny.upper() <= 2e-323);
}

#[test]
fn any_storage_gives_the_same_root() {
    let fixed = Matrix3::new(0.0, 2.0, 0.0, 0.0, 0.0, 4.0, 1.0, 0.0, 0.0);
    assert_close(perron_root(&fixed).unwrap().value(), 2.0, 1e-14);
    let large = Family::Sticky.tilted(80);
    let mut workspace = Workspace::new();
    for (size, steps) in [(5, (0, 0)), (5, (1, 2)), (25, (0, 1)), (25, (2, 0))] {
        let view = large.view_with_steps((1, 1), (size, size), steps);
        let copy = view.clone_owned();
        assert_solves(
            &sparse(&copy),
            workspace.perron_root(&view).unwrap(),
            bisected_root(&copy),
        );
    }
}
