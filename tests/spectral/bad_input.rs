//! Each refusal names the value and the cause.

use tailbound::nalgebra::DMatrix;
use tailbound::{Error, SparseMatrix, perron_root};

use crate::families::Family;

#[test]
fn a_bad_entry_is_named_wherever_it_is() {
    for (size, family) in [1, 3, 12, 41]
        .into_iter()
        .flat_map(|size| Family::ALL.map(|family| (size, family)))
    {
        let good = if size > 1 {
            family.tilted(size)
        } else {
            DMatrix::zeros(1, 1)
        };
        let last = size - 1;
        for (row, column) in [
            (0, 0),
            (last, last),
            (last, 0),
            (size / 2, last),
            (last / 2, size / 2),
            (0, 1.min(last)),
        ] {
            for value in [
                f64::NAN,
                -f64::NAN,
                f64::INFINITY,
                f64::NEG_INFINITY,
                -5e-324,
                -1.0,
            ] {
                let mut matrix = good.clone();
                matrix[(row, column)] = value;
                let message = perron_root(&matrix).unwrap_err().to_string();
                assert!(
                    message.contains(&format!("row {row}, column {column} ({value:?})")),
                    "{message}"
                );
            }
            let (mut negative_zero, mut zero) = (good.clone(), good.clone());
            (negative_zero[(row, column)], zero[(row, column)]) = (-0.0, 0.0);
            let roots = [negative_zero, zero].map(|matrix| perron_root(&matrix).unwrap().value());
            crate::common::assert_close(roots[0], roots[1], 1e-13);
        }
    }
}

#[test]
fn a_matrix_must_be_square_and_its_root_finite() {
    for (rows, columns) in [(0, 0), (2, 3), (3, 0)] {
        let message = perron_root(&DMatrix::zeros(rows, columns))
            .unwrap_err()
            .to_string();
        assert!(
            message.contains(&format!("{rows} by {columns}")),
            "{message}"
        );
    }
    for size in [2, 30] {
        let message = perron_root(&DMatrix::repeat(size, size, f64::MAX))
            .unwrap_err()
            .to_string();
        assert!(message.contains("too large"), "{message}");
    }
}

#[test]
fn sparse_matrices_check_their_triplets() {
    let message = |size, triplets: &[_]| {
        SparseMatrix::from_triplets(size, triplets.to_vec())
            .unwrap_err()
            .to_string()
    };
    assert!(message(0, &[]).contains("at least 1"));
    assert!(message(2, &[(0, 2, 1.0)]).contains("(0, 2)"));
    assert!(message(2, &[(0, 1, f64::NAN)]).contains("row 0, column 1 (NaN)"));
    assert!(message(2, &[(1, 1, 1e308), (1, 1, 1e308)]).contains("must be finite"));
    let too_many = [
        SparseMatrix::from_triplets(usize::MAX, []),
        SparseMatrix::from_triplets(2, std::iter::repeat((0, 1, 1.0))),
    ];
    assert!(
        too_many
            .iter()
            .all(|result| matches!(result, Err(Error::LimitExceeded { .. })))
    );

    let summed =
        SparseMatrix::from_triplets(2, [(1, 0, 1.0), (0, 1, -2.0), (1, 0, 0.5), (0, 0, 0.0)])
            .unwrap();
    assert_eq!(
        summed.triplets().collect::<Vec<_>>(),
        [(0, 1, -2.0), (1, 0, 1.5)]
    );
    assert!(
        perron_root(&summed)
            .unwrap_err()
            .to_string()
            .contains("row 0, column 1 (-2.0)")
    );
}
