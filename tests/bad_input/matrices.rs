//! Chains and tables that are malformed, or only nearly right.

use tailbound::models::{Law, MarkovFluid, MarkovModulated};
use tailbound::nalgebra::{self, DMatrix, dmatrix};
use tailbound::{ArrivalModel, Error};

use crate::common::assert_close;

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, words: &str) {
    let error = result.unwrap_err();
    assert!(
        matches!(error, Error::InvalidInput { .. }) && error.to_string().contains(words),
        "{error}"
    );
}

#[test]
fn malformed_chains_are_refused_with_the_cause() {
    let slotted = |matrix: DMatrix<f64>| MarkovModulated::new(&matrix, &[0.0, 1.0]);
    assert_refused(slotted(DMatrix::zeros(0, 0)), "0 by 0");
    assert_refused(slotted(dmatrix![0.5, 0.5, 0.0; 0.5, 0.5, 0.0]), "2 by 3");
    assert_refused(
        slotted(dmatrix![1.0, 0.0; 0.5, 0.5]),
        "state 0 never leads to state 1",
    );
    assert_refused(slotted(dmatrix![0.5, 0.5; 0.5, 0.4]), "sum of row 1");
    assert_refused(
        slotted(dmatrix![1.5, -0.5; 0.5, 0.5]),
        "row 0, column 1 (-0.5)",
    );
    assert_refused(slotted(dmatrix![0.5, 0.5; f64::NAN, 0.5]), "NaN");
    assert_refused(slotted(dmatrix![1.0]), "number of amounts (2)");

    let fluid = |matrix: DMatrix<f64>| MarkovFluid::new(&matrix, &[0.0, 1.0]);
    assert_refused(slotted(dmatrix![0.9, 0.5; 0.1, 0.5]), "transpose");
    assert_refused(slotted(dmatrix![0.999, 0.0001; 0.001, 0.9999]), "transpose");
    assert_refused(fluid(dmatrix![-1.0, 3.0; 1.0, -3.0]), "transpose");
    assert_refused(fluid(dmatrix![0.9, 0.1; 0.5, 0.5]), "sum of row 0");
    assert_refused(fluid(dmatrix![0.0, 0.0; 1.0, -1.0]), "irreducible");
    assert_refused(
        fluid(dmatrix![f64::NEG_INFINITY, f64::INFINITY; 1.0, -1.0]),
        "finite",
    );
}

#[test]
fn probabilities_typed_to_three_decimals_are_accepted() -> Result<(), Error> {
    let thirds = DMatrix::from_element(3, 3, 0.333);
    assert_close(
        MarkovModulated::new(&thirds, &[0.0, 1.0, 5.0])?.mean_rate(),
        2.0,
        1e-14,
    );
    assert_close(
        Law::finite(&[0.0, 1.0, 5.0], &[0.333; 3])?.mean(),
        2.0,
        1e-14,
    );
    assert_refused(Law::finite(&[0.0, 1.0, 5.0], &[0.33, 0.33, 0.3]), "0.002");
    assert_refused(Law::finite(&[], &[]), "sum of probabilities");
    assert_refused(Law::finite(&[1.0, 2.0], &[1.0]), "number of probabilities");
    Ok(())
}
