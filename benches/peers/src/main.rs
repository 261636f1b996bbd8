//! Times `perron_root`, faer and nalgebra on the benchmark families, and saves each matrix for the
//! LAPACK and ARPACK side in `../peers.py`, which runs this program and reads its rows.

#[path = "../../families/mod.rs"]
mod families;

use std::error::Error;
use std::hint::black_box;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use families::{Family, SHARE, SIZES};
use tailbound::nalgebra::{DVector, Schur};
use tailbound::{DecayRate, Queue, perron_root};

const BUDGET: Duration = Duration::from_millis(200);
const BATCH: Duration = Duration::from_micros(200);

/// Microseconds for one call, in the fastest of many batches.
fn time<R>(mut call: impl FnMut() -> R) -> f64 {
    let (start, mut calls, mut best) = (Instant::now(), 1, f64::INFINITY);
    while start.elapsed() < BUDGET {
        let batch = Instant::now();
        (0..calls).for_each(|_| drop(black_box(call())));
        let elapsed = batch.elapsed();
        best = best.min(1e6 * elapsed.as_secs_f64() / f64::from(calls));
        if elapsed < BATCH {
            calls *= 2;
        }
    }
    best
}

/// The time of a cold `DecayRate::solve` over that of `perron_root` on the matrix tilted by it.
fn roots_in_a_decay_rate(family: Family, size: usize) -> Result<f64, Box<dyn Error>> {
    let model = family.model(size);
    let queue = Queue::new(&model, families::capacity(&model, SHARE))?;
    let matrix = family.tilted_by(size, DecayRate::solve(&queue)?.theta());
    Ok(time(|| DecayRate::solve(black_box(&queue))) / time(|| perron_root(black_box(&matrix))))
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(
        std::env::args()
            .nth(1)
            .ok_or("give a folder for the matrices")?,
    );
    for (family, size) in Family::ALL
        .into_iter()
        .flat_map(|family| SIZES.map(|size| (family, size)))
    {
        let matrix = family.tilted(size);
        let bytes: Vec<u8> = matrix
            .iter()
            .flat_map(|value| value.to_le_bytes())
            .collect();
        std::fs::write(folder.join(format!("{}-{size}", family.name())), bytes)?;

        let root = perron_root(&matrix)?.value();
        let ours = time(|| perron_root(black_box(&matrix)));
        let (vector, mut image) = (DVector::repeat(size, 1.0), DVector::zeros(size));
        let product = time(|| black_box(&mut image).gemv(1.0, black_box(&matrix), &vector, 0.0));
        let schur = time(|| {
            let schur = Schur::try_new(black_box(&matrix).clone(), f64::EPSILON, 100 * size);
            schur.map(|schur| schur.complex_eigenvalues())
        });
        let copy = faer::Mat::from_fn(size, size, |row, column| matrix[(row, column)]);
        let faer = time(|| black_box(&copy).eigenvalues());
        let decay = roots_in_a_decay_rate(family, size)?;
        println!(
            "{} {size} {root:?} {ours} {product} {decay} {schur} {faer}",
            family.name()
        );
    }
    Ok(())
}
