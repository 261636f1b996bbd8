//! Banded and sparse matrices far too large to store densely.

use tailbound::models::MarkovFluid;
use tailbound::{ArrivalModel, DecayRate, Queue, SparseMatrix, perron_root};

use crate::common::assert_close;
use crate::families::{self, Family, THETA};
use crate::plain::{assert_solves, sparse};

#[test]
fn independent_sources_have_the_root_and_vector_of_one() {
    for sources in [500, 99_999] {
        let matrix = families::tilted_sources(sources, 3.0);
        let root = perron_root(&matrix).unwrap();
        // One source has the matrix [[0.75, 0.25], [0.5, 3.5]].
        let single = 2.125 + (1.375_f64.powi(2) + 0.125).sqrt();
        assert_solves(&matrix, &root, sources as f64 * single);
        let ln_ratio = ((single - 0.75) / 0.25).ln();
        assert!(sources as f64 * ln_ratio > 300.0 * std::f64::consts::LN_10);
        for (on, ln) in root.ln_vector().into_iter().enumerate().take(sources) {
            assert_close(ln, (on as f64 - sources as f64) * ln_ratio, 1e-11);
        }
    }
}

#[test]
fn shuffling_a_band_changes_nothing() {
    let matrix = families::tilted_sources(2000, 3.0);
    let place = |state: usize| state * 1000 % 2001;
    let shuffled = matrix
        .triplets()
        .map(|(row, column, value)| (place(row), place(column), value));
    let shuffled = SparseMatrix::from_triplets(2001, shuffled).unwrap();
    assert_solves(
        &shuffled,
        &perron_root(&shuffled).unwrap(),
        perron_root(&matrix).unwrap().value(),
    );
}

/// Every row's ratio agreeing with the value is itself a proof that the value is the root.
#[test]
fn every_row_of_a_large_matrix_agrees_with_its_root() {
    let chains = [
        families::birth_death(100_000),
        families::banded(10_000),
        families::random_graph(10_000),
        families::torus(2500),
    ];
    for chain in chains {
        assert_solves(&chain, &perron_root(&chain).unwrap(), 1.0);
        let tilted = families::tilt(&chain);
        let root = perron_root(&tilted).unwrap();
        assert_solves(&tilted, &root, root.value());
        assert!(root.ln_vector().iter().all(|ln| ln.is_finite()));

        let model = families::model(&chain);
        assert_close(
            model.log_eigenvalue(THETA).unwrap(),
            root.value().ln(),
            1e-12,
        );
        let mut inflow = vec![0.0; chain.size()];
        chain
            .triplets()
            .for_each(|(row, column, value)| inflow[column] += model.stationary()[row] * value);
        for (inflow, &mass) in inflow.into_iter().zip(model.stationary()) {
            assert!((inflow - mass).abs() <= 1e-13 * mass + 1e-300);
        }
    }
}

#[test]
fn the_benchmark_families_solve_at_full_size() {
    for family in Family::ALL {
        let matrix = family.tilted(256);
        let root = perron_root(&matrix).unwrap();
        assert_solves(&sparse(&matrix), &root, root.value());
    }
}

#[test]
fn a_birth_death_model_has_the_decay_rate_of_its_sources() {
    let sources = 99_999;
    let generator = families::tilted_sources(sources, 0.0);
    let shifted = generator
        .triplets()
        .chain((0..=sources).map(|on| (on, on, -(sources as f64))));
    let generator = SparseMatrix::from_triplets(sources + 1, shifted).unwrap();
    let rates: Vec<f64> = (0..=sources).map(|on| on as f64).collect();
    let model = MarkovFluid::new(&generator, &rates).unwrap();
    assert_close(model.mean_rate(), sources as f64 / 3.0, 1e-13);
    for share in [0.334, 0.4, 0.9] {
        let queue = Queue::new(&model, share * sources as f64).unwrap();
        let theta = DecayRate::solve(&queue).unwrap().theta();
        assert_close(theta, 0.5 / (1.0 - share) - 0.25 / share, 1e-9);
    }
}
