//! Steep tilts of sparse chains whose heavy states are soon left, as those fitted to traces are.

use nalgebra::DMatrix;
use proptest::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::seeded;
use crate::numeric::log_domain::ln_sum;
use crate::numeric::spectral::{Chain, Workspace};

fn sparse_chain(size: usize, rng: &mut Xoshiro256PlusPlus) -> Chain {
    let loops = rng.random::<f64>();
    let mut matrix = DMatrix::from_fn(size, size, |row, column| {
        let near = f64::from(row.abs_diff(column) < 6);
        let chance = if row == column { loops } else { 0.3 * near };
        f64::from(column == (row + 1) % size || rng.random_bool(chance))
            * rng.random_range(0.01..1.0)
    });
    for mut row in matrix.row_iter_mut() {
        row /= row.sum();
    }
    Chain::discrete(&matrix).unwrap()
}

proptest! {
    #![proptest_config(seeded(300))]

    /// Rows that all agree with a value prove that it is the root.
    #[test]
    fn every_row_agrees_with_the_root(
        size in 3..80_usize,
        decades in prop_oneof![0.5..4.0_f64, 4.0..15.0_f64],
        sign in prop_oneof![Just(1.0), Just(-1.0)],
        levels in prop_oneof![2..6_u32, Just(1 << 30)],
        seed: u64,
    ) {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let (chain, scale) = (sparse_chain(size, rng), 10f64.powf(decades));
        let mut weight = |_| sign * scale * f64::from(rng.random_range(0..levels)) / f64::from(levels);
        let weights: Vec<f64> = (0..size).map(&mut weight).collect();

        let workspace = &mut Workspace::new();
        let root = chain.tilted_root(|state| weights[state], workspace).unwrap();
        let ln_h = chain.tilted_ln_vector(|state| weights[state], workspace).unwrap();
        let reversed = chain.reversed();
        for state in 0..size {
            let moves = reversed.moves(state).chain([(state, chain.stay(state))]);
            let terms: Vec<f64> = moves
                .map(|(next, share)| share.ln() + weights[next] + (ln_h[next] - ln_h[state]))
                .collect();
            let error = ln_sum(terms.into_iter()) - root;
            prop_assert!(error.abs() < 1e-13 * (scale + 10.0), "state {state} is off by {error:e}");
        }
    }
}
