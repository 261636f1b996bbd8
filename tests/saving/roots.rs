//! Perron roots.

use tailbound::nalgebra::{self, dmatrix};
use tailbound::{PerronRoot, perron_root};

use crate::support::{assert_survives, for_each_damaged, sample};

#[test]
fn a_root_survives_even_if_its_vector_underflows() {
    assert_survives(&perron_root(&dmatrix![1.0, 1.0; 1.0, 0.0]).unwrap());
    let steep = dmatrix![1.0, 1.0, 0.0; 1e-200, 0.0, 1.0; 0.0, 1e-200, 0.0];
    let root = perron_root(&steep).unwrap();
    assert_eq!(root.vector()[2], 0.0);
    assert_survives(&root);
}

#[test]
fn the_sample_loads_and_damage_is_refused_or_harmless() {
    let root: PerronRoot = sample("perron_root");
    assert_eq!((root.value(), root.vector()), (2.0, &[1.0, 0.5][..]));
    for_each_damaged("perron_root", |root: PerronRoot| {
        assert!(root.lower() <= root.value() && root.value() <= root.upper());
        assert_eq!(root.ln_vector().into_iter().fold(f64::MIN, f64::max), 0.0);
    });
}
