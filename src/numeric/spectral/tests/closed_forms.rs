//! Tilts with known answers, out to the ends of `f64`.

use nalgebra::{DMatrix, dmatrix};

use super::assert_close;
use crate::numeric::spectral::{Chain, Workspace};

const SIZES: [usize; 5] = [2, 3, 7, 16, 40];
const HUGE: [f64; 7] = [40.0, 1386.0, 1e6, 1e17, 1e30, 1e100, 1e307];

fn root(chain: &Chain, weight: impl Fn(usize) -> f64) -> f64 {
    let workspace = &mut Workspace::new();
    match chain.tilted_ln_vector(&weight, workspace) {
        Ok(vector) => assert!(vector.iter().all(|ln| ln.is_finite()), "{vector:?}"),
        Err(_) => assert!((0..chain.len()).any(|state| weight(state).abs() >= 1e17)),
    }
    chain.tilted_root(&weight, workspace).unwrap()
}

#[test]
fn a_chain_that_forgets_its_state_has_the_root_of_independent_slots() {
    for size in SIZES {
        let law = |state: usize| (2 * state + 1) as f64 / (size * size) as f64;
        let chain = Chain::discrete(&DMatrix::from_fn(size, size, |_, state| law(state))).unwrap();
        for theta in [-3.0, -1e-300, 1e-300, 1e-12, 0.5, 20.0] {
            let weight = |state: usize| theta * state as f64 / size as f64;
            let excess: f64 = (0..size)
                .map(|state| law(state) * weight(state).exp_m1())
                .sum();
            assert_close(root(&chain, weight), excess.ln_1p(), 4e-15);
            let vector = chain
                .tilted_ln_vector(weight, &mut Workspace::new())
                .unwrap();
            assert!(vector.iter().all(|ln| ln.abs() < 1e-14), "{vector:?}");
        }
        for theta in HUGE {
            assert_close(
                root(&chain, |state| theta * f64::from(state == 0)),
                theta + law(0).ln(),
                1e-15,
            );
            assert_close(
                root(&chain, |state| -theta * f64::from(state > 0)),
                law(0).ln(),
                1e-13,
            );
        }
    }
}

#[test]
fn a_cycle_has_the_mean_of_its_weights() {
    for size in SIZES {
        let chain = Chain::discrete(&DMatrix::from_fn(size, size, |i, j| {
            f64::from(j == (i + 1) % size)
        }))
        .unwrap();
        let share = |state: usize| (state * state % 5) as f64 / 4.0;
        let mean = (0..size).map(share).sum::<f64>() / size as f64;
        for theta in [1e-300, 1e-9, 0.3, 5.0, 150.0, 250.0, 400.0]
            .into_iter()
            .chain(HUGE)
            .flat_map(|theta| [theta, -theta])
        {
            assert_close(
                root(&chain, |state| theta * share(state)),
                theta * mean,
                1e-14,
            );
        }
    }
}

#[test]
fn a_peak_without_a_loop_counts_every_other_slot() {
    let star = Chain::discrete(&dmatrix![0.0, 0.5, 0.5; 1.0, 0.0, 0.0; 1.0, 0.0, 0.0]).unwrap();
    let path = Chain::discrete(&dmatrix![0.0, 1.0, 0.0; 0.5, 0.0, 0.5; 0.0, 1.0, 0.0]).unwrap();
    let pair = Chain::discrete(&dmatrix![0.5, 0.5; 1.0, 0.0]).unwrap();
    for theta in &HUGE[1..] {
        for chain in [&star, &path, &pair] {
            let peak = |state: usize| theta * f64::from(state == chain.len() - 1);
            assert_close(root(chain, peak), 0.5 * (theta + 0.5_f64.ln()), 1e-15);
        }
    }
}

#[test]
fn weights_of_every_order_leave_a_small_root_its_digits() {
    let moves =
        dmatrix![0.5, 0.5, 0.0, 0.0; 0.0, 0.0, 1.0, 0.0; 0.0, 0.0, 0.5, 0.5; 1.0, 0.0, 0.0, 0.0];
    let weights = [0.25, -1e50, -1e300, -1e25];
    assert_close(
        root(&Chain::discrete(&moves).unwrap(), |state| weights[state]),
        0.25 + 0.5_f64.ln(),
        1e-14,
    );
}

#[test]
fn a_fluid_stays_in_its_heaviest_state() {
    for size in SIZES {
        let generator = DMatrix::from_fn(size, size, |i, j| {
            f64::from(j == (i + 1) % size) - f64::from(i == j)
        });
        let chain = Chain::continuous(&generator).unwrap();
        for theta in &HUGE[3..] {
            assert_close(
                root(&chain, |state| theta * (state as f64 / (size - 1) as f64)),
                *theta,
                1e-15,
            );
            assert_close(
                root(&chain, |state| -theta * (state as f64 / size as f64)),
                -1.0,
                1e-14,
            );
        }
        assert_close(
            root(&chain, |state| if state == 0 { f64::MAX } else { f64::MIN }),
            f64::MAX,
            1e-15,
        );
    }
}

#[test]
fn one_state_has_its_own_weight_and_weights_must_be_finite() {
    let single = Chain::discrete(&dmatrix![1.0]).unwrap();
    assert_eq!(root(&single, |_| -7.5), -7.5);
    let chain = Chain::discrete(&DMatrix::repeat(4, 4, 0.25)).unwrap();
    let error = chain.tilted_root(|state| 1.0 / (state as f64 - 2.0), &mut Workspace::new());
    assert!(error.unwrap_err().to_string().contains("state 2 (inf)"));
}
