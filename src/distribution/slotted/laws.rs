//! The amount that some identical sources send in a slot, as atoms.

use std::f64::consts::PI;

use super::atoms::{Atoms, Detail, sorted};
use crate::distribution::parts::ADVICE;
use crate::models::Law;
use crate::models::amount::Amount;
use crate::{Error, check};

/// A compound costs about twice the square root of this in sums of laws.
const MOST_COUNTS: u64 = 20_000;

/// The sum of `copies` independent draws of `amount`.
pub(super) fn repeated(amount: &Amount, copies: u64, detail: Detail) -> Result<Atoms, Error> {
    if let Some(law) = amount.repeated(copies as f64) {
        return of_law(&law, detail);
    }
    let one = match amount {
        Amount::Law(law) => of_law(law, detail)?,
        Amount::Compound { count, size } => compound(count, size, detail)?,
    };
    Ok(one.times(copies, detail))
}

/// An exponential amount whose `mean` has either sign, or is 0.
pub(super) fn exponential(mean: f64, detail: Detail) -> Result<Atoms, Error> {
    if mean == 0.0 {
        return Ok(Atoms::point(0.0));
    }
    Ok(of_law(&Law::exponential(1.0)?, detail)?.mapped(|value| mean * value))
}

fn of_law(law: &Law, detail: Detail) -> Result<Atoms, Error> {
    let atoms = match law.atoms(detail.cut)? {
        Some(points) => Atoms::of_points(points),
        None => of_density(law, detail),
    };
    Ok(atoms.trimmed(detail.cut).thinned(detail))
}

/// Two atoms for each bin, with the bin's mass and mean, and the variance of a flat density.
fn of_density(law: &Law, detail: Detail) -> Atoms {
    let (mean, deviation) = (law.mean(), law.variance().sqrt());
    // Uniform and gamma laws fall off to the left at least as fast as a Gaussian.
    let low = (mean - deviation * (-2.0 * detail.cut.ln()).sqrt()).max(law.min());
    let distances = (0..400).map(|step| deviation * 1.1_f64.powi(step));
    let mut ends = distances.map(|distance| (mean + distance).min(law.max()));
    let high = ends.find(|&end| law.survival(end) <= detail.cut);
    let high = high.unwrap_or(mean + 1e16 * deviation);

    // The bins narrow towards the ends: a density can be infinite at one, and the capacity can be
    // just under the other.
    let edge = |index: usize| {
        let share = (PI / 2.0 * index as f64 / detail.bins as f64).sin();
        let level = low + (high - low) * share * share;
        (level, law.survival(level), law.stop_loss(level))
    };
    let edges: Vec<_> = (0..=detail.bins).map(edge).collect();
    let mut diffuse = Vec::new();
    for pair in edges.windows(2) {
        let ((start, survival, excess), (end, end_survival, end_excess)) = (pair[0], pair[1]);
        let (mass, width) = (survival - end_survival, end - start);
        if mass > 0.0 {
            let offset = ((excess - end_excess - width * end_survival) / mass).clamp(0.0, width);
            let spread = (width / 12.0_f64.sqrt()).min(offset).min(width - offset);
            diffuse.extend([-spread, spread].map(|side| (start + offset + side, mass / 2.0)));
        }
    }
    if diffuse.is_empty() {
        return Atoms::point(mean);
    }
    let (points, diffuse) = (Vec::new(), sorted(diffuse));
    let atoms = Atoms { points, diffuse }.trimmed(0.0);
    // Near a load of 1 the tail hangs on the mean, which rounding in the survival function moves.
    let shift = mean - atoms.mean();
    atoms.mapped(|value| value + shift)
}

/// Σ P(count = k)·(the sum of k sizes), by Horner's rule over blocks of counts.
fn compound(count: &Law, size: &Law, detail: Detail) -> Result<Atoms, Error> {
    let counts = Atoms::of_points(count.atoms(detail.cut)?.unwrap_or_default());
    let counts = counts.trimmed(detail.cut).points;
    let what = "values of the flow count in a slot";
    check::within_limit(what, counts.len() as f64, MOST_COUNTS, ADVICE)?;
    let size = of_law(size, detail)?;
    let block = (counts.len() as u64).isqrt().max(1);
    let mut powers = vec![Atoms::point(0.0)];
    for power in 0..block as usize {
        powers.push(powers[power].plus(&size, detail));
    }
    let stride = &powers[block as usize];

    let least = counts.first().map_or(0, |atom| atom.0 as u64);
    let place = |count: f64| {
        (
            (count as u64 - least) / block,
            (count as u64 - least) % block,
        )
    };
    // The law of the sum for the counts in the blocks seen so far, less the last block's start.
    let mut later: Option<(Atoms, f64, u64)> = None;
    for counts in counts.chunk_by(|a, b| place(a.0).0 == place(b.0).0).rev() {
        let index = place(counts[0].0).0;
        let carried = later.map(|(law, mass, later_index)| {
            let gap = stride.times(later_index - index, detail);
            (law.plus(&gap, detail), mass)
        });
        let own = (counts.iter()).map(|&(count, mass)| (&powers[place(count).1 as usize], mass));
        let mut laws: Vec<_> = own.chain(carried.iter().map(|c| (&c.0, c.1))).collect();
        let mass: f64 = laws.iter().map(|law| law.1).sum();
        laws.iter_mut().for_each(|law| law.1 /= mass);
        later = Some((Atoms::mixture(&laws, detail), mass, index));
    }
    let start = size.times(least, detail);
    Ok(later.map_or_else(|| Atoms::point(0.0), |(law, ..)| law.plus(&start, detail)))
}
