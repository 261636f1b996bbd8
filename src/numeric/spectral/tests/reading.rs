//! What a chain accepts, and its stationary law and reversal.

use nalgebra::{DMatrix, dmatrix};

use super::assert_close;
use crate::SparseMatrix;
use crate::numeric::spectral::Chain;

#[test]
fn refusals_name_the_place_and_the_value() {
    let discrete = |matrix: DMatrix<f64>| Chain::discrete(&matrix).unwrap_err().to_string();
    assert!(
        discrete(dmatrix![0.5, 0.5; 0.5, 0.4]).contains("row 1 of the transition matrix (0.9)")
    );
    assert!(discrete(dmatrix![1.5, -0.5; 0.5, 0.5]).contains("row 0, column 1 (-0.5)"));
    assert!(discrete(dmatrix![-0.5, 1.5; 0.5, 0.5]).contains("row 0, column 0 (-0.5)"));
    assert!(discrete(dmatrix![0.5, 0.5; f64::NAN, 0.5]).contains("row 1, column 0 (NaN)"));
    assert!(discrete(dmatrix![1.0, 0.0; 0.5, 0.5]).contains("state 0 never leads to state 1"));
    assert!(discrete(dmatrix![0.5, 0.5; 0.0, 1.0]).contains("state 1 never leads to state 0"));
    assert!(discrete(dmatrix![0.5, 0.5]).contains("1 by 2"));
    let continuous = Chain::continuous(&dmatrix![0.0, 1e-9; 1.0, -1.0])
        .unwrap_err()
        .to_string();
    assert!(continuous.contains("row 0 of the generator (1e-9)"));
}

#[test]
fn typed_rows_are_rescaled_and_rebuild_an_equal_chain() {
    let typed = dmatrix![0.333, 0.333, 0.333; 0.5, 0.0, 0.501; 0.25, 0.75, 1e-20];
    let chain = Chain::discrete(&typed).unwrap();
    assert_close(chain.leave(0), 2.0 / 3.0, 1e-15);
    assert_eq!((chain.stay(1), chain.stay(2)), (0.0, 1e-20));
    assert_eq!(chain.moves(2).collect::<Vec<_>>(), [(0, 0.25), (1, 0.75)]);
    let rebuilt = chain.matrix();
    assert_eq!(Chain::discrete(&rebuilt).unwrap(), chain);
}

#[test]
fn a_law_that_underflows_keeps_its_logarithms_and_its_reversal() {
    // One step forwards, or back to the start: the law is geometric, and the reversal steps back.
    let (size, forward) = (400, 1e-3);
    let moves = (0..size).flat_map(|state| {
        [
            (state, (state + 1) % size, forward),
            (state, 0, 1.0 - forward),
        ]
    });
    let chain = Chain::discrete(&SparseMatrix::from_triplets(size, moves).unwrap()).unwrap();
    assert_eq!(chain.stationary()[size - 1], 0.0);
    for state in 1..size - 1 {
        assert_close(
            chain.ln_stationary()[state],
            state as f64 * forward.ln() + (-forward).ln_1p(),
            1e-14,
        );
        let (target, share) = chain.reversed().moves(state).next().unwrap();
        assert_eq!(target, state - 1);
        assert_close(share, 1.0, 1e-14);
    }
}

#[test]
fn a_barrier_of_many_moderate_steps_does_not_fool_iteration() {
    // A reversible walk with these conductances: two cliques, and a path that narrows between them.
    let (clique, path) = (40, 48);
    let size = 2 * clique + path;
    let conductance = |i: usize, j: usize| match (i.min(j), i.max(j)) {
        (_, high) if high < clique => 1.0,
        (low, _) if low >= clique + path => 3.0,
        (low, high) if high == low + 1 => {
            0.15_f64.powi((high - clique).min(clique + path - high) as i32)
        }
        _ => 0.0,
    };
    let totals: Vec<f64> = (0..size)
        .map(|i| (0..size).map(|j| conductance(i, j)).sum())
        .collect();
    let chain = Chain::discrete(&DMatrix::from_fn(size, size, |i, j| {
        conductance(i, j) / totals[i]
    }))
    .unwrap();
    for (mass, total) in chain.stationary().iter().zip(&totals) {
        assert_close(*mass, total / totals.iter().sum::<f64>(), 1e-13);
    }
}
