//! Slow and simple checks that share no code with the solver.

use tailbound::nalgebra::DMatrix;
use tailbound::{PerronRoot, SparseMatrix};

/// The root by bisection: a shift is above it exactly when elimination meets only positive pivots.
pub fn bisected_root(matrix: &DMatrix<f64>) -> f64 {
    let size = matrix.nrows();
    let is_above = |shift: f64| {
        let mut rest = DMatrix::identity(size, size) * shift - matrix;
        (0..size).all(|step| {
            for column in step + 1..size {
                let share = rest[(step, column)] / rest[(step, step)];
                // Skipping zeros keeps the overflow of a long nilpotent chain from becoming NaN.
                for row in step + 1..size {
                    if share != 0.0 && rest[(row, step)] != 0.0 {
                        rest[(row, column)] -= share * rest[(row, step)];
                    }
                }
            }
            rest[(step, step)] > 0.0
        })
    };
    // Positive floats are ordered as their bits are.
    let (mut low, mut high) = (1e-60_f64.to_bits(), (2.0 * matrix.sum() + 1.0).to_bits());
    if is_above(f64::from_bits(low)) {
        return 0.0;
    }
    while high - low > 1 {
        let middle = low.midpoint(high);
        *(if is_above(f64::from_bits(middle)) {
            &mut high
        } else {
            &mut low
        }) = middle;
    }
    f64::from_bits(high)
}

pub fn sparse(matrix: &DMatrix<f64>) -> SparseMatrix {
    let size = matrix.nrows();
    let places = (0..size).flat_map(|row| (0..size).map(move |column| (row, column)));
    SparseMatrix::from_triplets(
        size,
        places.map(|(row, column)| (row, column, matrix[(row, column)])),
    )
    .unwrap()
}

/// Asserts that `root` is `expected` to 1e-12, inside an enclosure narrower than 1e-10, and that
/// every row of A·v = λ·v holds to relative accuracy.
#[track_caller]
pub fn assert_solves(matrix: &SparseMatrix, root: &PerronRoot, expected: f64) {
    crate::common::assert_close(root.value(), expected, 1e-12);
    assert!(
        root.lower() <= root.value() && root.value() <= root.upper(),
        "{root}"
    );
    assert!(root.upper() - root.lower() <= 1e-10 * expected, "{root}");
    // The expected value was itself rounded.
    let slack = 1.0 + 8.0 * f64::EPSILON;
    assert!(
        root.lower() <= expected * slack && expected <= root.upper() * slack,
        "{expected} against {root}"
    );

    let ln_vector = root.ln_vector();
    assert_eq!(root.vector().iter().copied().fold(0.0, f64::max), 1.0);
    let mut ratios = vec![0.0; matrix.size()];
    for (row, column, value) in matrix
        .triplets()
        .filter(|entry| ln_vector[entry.1].is_finite())
    {
        ratios[row] += (value.ln() - expected.ln() + ln_vector[column] - ln_vector[row]).exp();
    }
    for (state, (ratio, ln)) in ratios.into_iter().zip(ln_vector).enumerate() {
        let wanted = f64::from(ln.is_finite() && expected > 0.0);
        let tolerance = 1e-10 + 8.0 * f64::EPSILON * ln.abs().min(1e9);
        assert!(
            (ratio - wanted).abs() <= tolerance,
            "row {state} has ratio {ratio}"
        );
        assert!((root.vector()[state] - ln.exp()).abs() <= 1e-12 * ln.exp() + 1e-300);
    }
}
