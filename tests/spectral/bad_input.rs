//! Each refusal names the value and the cause.

use proptest::prelude::*;
use proptest::sample::select;
use tailbound::models::MarkovFluid;
use tailbound::nalgebra::DMatrix;
use tailbound::{
    ArrivalModel, Clock, DecayRate, Error, Queue, SparseMatrix, Workspace, perron_root,
};

use crate::common::{assert_close, seeded};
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
            assert_close(roots[0], roots[1], 1e-13);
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

fn odd_numbers() -> impl Strategy<Value = f64> {
    const VALID: [f64; 8] = [0.0, 5e-324, 1e-300, 1e-150, 1.0, 1e150, 1e300, f64::MAX];
    const INVALID: [f64; 3] = [f64::NAN, f64::INFINITY, -1.0];
    prop_oneof![200 => select(&VALID), 100 => 0.0..1.0, 1 => select(&INVALID)]
}

fn odd_matrices() -> impl Strategy<Value = DMatrix<f64>> {
    let entries = |size: usize| prop::collection::vec(odd_numbers(), size * size);
    prop_oneof![4 => 1..5_usize, 1 => 5..20_usize].prop_flat_map(move |size| {
        entries(size).prop_map(move |entries| DMatrix::from_vec(size, size, entries))
    })
}

/// Has the mean rate 1, and then answers from a list whatever it is asked.
struct Erratic(Vec<f64>);

impl ArrivalModel for Erratic {
    fn clock(&self) -> Clock {
        Clock::Slotted
    }
    fn mean_rate(&self) -> f64 {
        1.0
    }
    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        Ok(theta * (1.0 + self.0[(theta.to_bits() >> 7) as usize % self.0.len()]))
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn odd_entries_give_an_enclosed_root_or_a_reason(matrix in odd_matrices()) {
        let valid = matrix.iter().all(|entry| (0.0..=f64::MAX).contains(entry));
        let sums = matrix.column_sum();
        match perron_root(&matrix) {
            Ok(root) => {
                prop_assert!(valid && root.lower() <= root.value() && root.value() <= root.upper());
                prop_assert!(root.upper() - root.lower() <= 1e-10 * root.value() + 1e-322, "{root}");
                prop_assert!(root.lower() <= sums.max() && sums.min() <= root.upper(), "{root}");
                prop_assert!(root.vector().iter().all(|entry| (0.0..=1.0).contains(entry)));
            }
            Err(error) => {
                prop_assert!(matches!(error, Error::InvalidInput { .. }), "{error}");
                prop_assert!(!valid || sums.max() >= 0.5 * f64::MAX, "{error}");
            }
        }
    }

    #[test]
    fn an_erratic_model_neither_hangs_nor_spoils_a_workspace(
        answers in prop::collection::vec(odd_numbers(), 1..6),
        spare in prop_oneof![Just(1e-13), 1e-3..2.0_f64, Just(1e99)],
    ) {
        let workspace = &mut Workspace::new();
        let queue = Queue::new(Erratic(answers), 1.0 + spare).unwrap();
        if let Ok(rate) = DecayRate::solve_with(&queue, workspace) {
            prop_assert!(rate.theta() > 0.0);
        }
        // For one on-off fluid, θ = turn_off/(peak − capacity) − turn_on/capacity.
        let fluid = Queue::new(MarkovFluid::on_off(1.0, 3.0, 2.0).unwrap(), 1.0).unwrap();
        assert_close(DecayRate::solve_with(&fluid, workspace).unwrap().theta(), 2.0, 1e-12);
    }
}
