//! Laws as lists of atoms, and their sums and mixtures.

use super::lattice::{ROUNDING, common_step};
use crate::distribution::lumping::pairs;

/// A value and its probability.
pub(super) type Atom = (f64, f64);

/// The most steps that a sum on a lattice may span and stay exact.
const WIDEST_LATTICE: f64 = 200_000.0;

/// The most values of a law on a lattice that are kept exactly. A sum costs their square.
const MOST_EXACT: usize = 6_000;

/// Laws with no more atoms than this keep even their least likely ones.
const UNTRIMMED: usize = 64;

/// How finely laws are kept.
#[derive(Debug, Clone, Copy)]
pub(super) struct Detail {
    /// Bins for a continuous law. Each gives two atoms.
    pub(super) bins: usize,
    /// The probability that may be dropped from each end.
    pub(super) cut: f64,
}

/// A law with finitely many values. Both lists are in rising order.
#[derive(Debug, Clone, Default)]
pub(super) struct Atoms {
    /// Values that the law really takes.
    pub(super) points: Vec<Atom>,
    /// Stand-ins for a density, or for points too many to keep, with the same low moments.
    pub(super) diffuse: Vec<Atom>,
}

impl Atoms {
    pub(super) fn point(value: f64) -> Self {
        Self::of_points(vec![(value, 1.0)])
    }

    pub(super) fn of_points(points: Vec<Atom>) -> Self {
        Self {
            points: merged(points),
            diffuse: Vec::new(),
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Atom> + Clone {
        self.points.iter().chain(&self.diffuse).copied()
    }

    /// The least value and the greatest.
    pub(super) fn range(&self) -> (f64, f64) {
        let widen = |(low, high): Atom, (value, _): Atom| (low.min(value), high.max(value));
        self.iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen)
    }

    pub(super) fn mean(&self) -> f64 {
        self.iter().map(|(value, mass)| value * mass).sum()
    }

    /// The law of `map` of the value.
    pub(super) fn mapped(&self, map: impl Fn(f64) -> f64) -> Self {
        let apply = |atoms: &[Atom]| sorted(atoms.iter().map(|a| (map(a.0), a.1)).collect());
        Self {
            points: apply(&self.points),
            diffuse: apply(&self.diffuse),
        }
    }

    /// The law of the sum of independent values.
    pub(super) fn plus(&self, other: &Self, detail: Detail) -> Self {
        for (law, shift) in [(self, other), (other, self)] {
            if let ([(shift, _)], []) = (&shift.points[..], &shift.diffuse[..]) {
                return law.mapped(|value| value + shift);
            }
        }
        let (own, others) = (self.range(), other.range());
        let range = (own.0 + others.0, own.1 + others.1);
        let mut bins = Bins::new(range, self.mean() + other.mean(), detail.bins);
        let points = lattice_sums(&self.points, &other.points).unwrap_or_else(|| {
            // Only the heaviest points can make jumps in the tail that are worth keeping apart.
            let most_pairs = 64 * detail.bins;
            let kept = (most_pairs / other.points.len().max(1)).max(most_pairs.isqrt());
            let (own, own_light) = heaviest(self.points.clone(), kept);
            let kept = most_pairs / own.len().max(1);
            let (others, others_light) = heaviest(other.points.clone(), kept);
            bins.add_sums(&own_light, &other.points);
            bins.add_sums(&own, &others_light);
            let sums = pairs(&own, &others, |a, b| (a.0 + b.0, a.1 * b.1));
            let (heavy, light) = heaviest(merged(sums), 2 * detail.bins);
            bins.add_sums(&light, &[(0.0, 1.0)]);
            heavy
        });
        bins.add_sums(&self.points, &other.diffuse);
        bins.add_sums(&self.diffuse, &other.points);
        bins.add_sums(&self.diffuse, &other.diffuse);
        let diffuse = bins.into_atoms();
        Self { points, diffuse }.trimmed(detail.cut).thinned(detail)
    }

    /// The law of the sum of `copies` independent values.
    pub(super) fn times(&self, copies: u64, detail: Detail) -> Self {
        let bits = (0..u64::BITS - copies.leading_zeros()).rev();
        bits.fold(Self::point(0.0), |sum, bit| {
            let doubled = sum.plus(&sum, detail);
            if copies >> bit & 1 == 1 {
                doubled.plus(self, detail)
            } else {
                doubled
            }
        })
    }

    /// The law that picks one of `laws` with the probability beside it.
    pub(super) fn mixture(laws: &[(&Self, f64)], detail: Detail) -> Self {
        let ranges = laws.iter().map(|(law, _)| law.range());
        let range = ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let mean = laws.iter().map(|(law, share)| law.mean() * share).sum();
        let mut bins = Bins::new(range.unwrap_or_default(), mean, detail.bins);
        let mut points = Vec::new();
        for &(law, share) in laws {
            points.extend(
                law.points
                    .iter()
                    .map(|&(value, mass)| (value, mass * share)),
            );
            bins.add_sums(&law.diffuse, &[(0.0, share)]);
        }
        let (points, diffuse) = (merged(points), bins.into_atoms());
        Self { points, diffuse }.trimmed(detail.cut).thinned(detail)
    }

    /// Keeps the points if they are few or fill a lattice, and otherwise only the heaviest.
    pub(super) fn thinned(self, detail: Detail) -> Self {
        let count = self.points.len();
        let fills_lattice = || count <= MOST_EXACT && step_of(&[&self.points]).is_some();
        if count <= 2 * detail.bins || (self.diffuse.is_empty() && fills_lattice()) {
            return self;
        }
        let mut bins = Bins::new(self.range(), self.mean(), detail.bins);
        let (points, light) = heaviest(self.points, 2 * detail.bins);
        bins.add_sums(&light, &[(0.0, 1.0)]);
        bins.add_sums(&self.diffuse, &[(0.0, 1.0)]);
        let diffuse = bins.into_atoms();
        Self { points, diffuse }
    }

    /// Drops the unlikely ends and restores the total, whose rounding error doubles with each sum.
    pub(super) fn trimmed(mut self, cut: f64) -> Self {
        for atoms in [&mut self.points, &mut self.diffuse] {
            if atoms.len() > UNTRIMMED {
                let negligible = |sum: &mut f64, atom: &Atom| {
                    *sum += atom.1;
                    (*sum < cut).then_some(())
                };
                atoms.truncate(atoms.len() - atoms.iter().rev().scan(0.0, negligible).count());
                atoms.drain(..atoms.iter().scan(0.0, negligible).count());
            }
        }
        let total: f64 = self.iter().map(|(_, mass)| mass).sum();
        let atoms = self.points.iter_mut().chain(&mut self.diffuse);
        atoms.for_each(|(_, mass)| *mass /= total);
        self
    }
}

pub(super) fn sorted(mut atoms: Vec<Atom>) -> Vec<Atom> {
    atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
    atoms
}

/// Sorts atoms, joins those that differ only by rounding, and drops the impossible ones.
fn merged(mut atoms: Vec<Atom>) -> Vec<Atom> {
    atoms.retain(|&(_, mass)| mass > 0.0);
    let mut atoms = sorted(atoms);
    atoms.dedup_by(|next, kept| {
        let same = next.0 - kept.0 <= ROUNDING / 8.0 * next.0.abs();
        kept.1 += if same { next.1 } else { 0.0 };
        same
    });
    atoms
}

/// The `count` most likely atoms in rising order, and the rest.
fn heaviest(mut atoms: Vec<Atom>, count: usize) -> (Vec<Atom>, Vec<Atom>) {
    if atoms.len() <= count {
        return (atoms, Vec::new());
    }
    atoms.select_nth_unstable_by(count, |a, b| b.1.total_cmp(&a.1));
    let light = atoms.split_off(count);
    (sorted(atoms), light)
}

/// A step that divides the distances within each sorted list.
fn step_of(lists: &[&[Atom]]) -> Option<f64> {
    let atoms = lists.iter().flat_map(|list| list.iter());
    let largest = atoms.fold(0.0, |largest, atom| atom.0.abs().max(largest));
    let offsets = (lists.iter()).flat_map(|list| list.iter().map(|atom| atom.0 - list[0].0));
    common_step(offsets, ROUNDING * largest, WIDEST_LATTICE)
}

/// The exact law of a sum of points on one lattice.
fn lattice_sums(first: &[Atom], second: &[Atom]) -> Option<Vec<Atom>> {
    let origin = first.first()?.0 + second.first()?.0;
    let step = step_of(&[first, second])?;
    let indexed = |list: &[Atom]| -> Vec<(usize, f64)> {
        let index = |value: f64| ((value - list[0].0) / step).round() as usize;
        list.iter().map(|atom| (index(atom.0), atom.1)).collect()
    };
    let (first, second) = (indexed(first), indexed(second));
    let mut masses = vec![0.0; first.last()?.0 + second.last()?.0 + 1];
    for &(offset, share) in &first {
        for &(index, mass) in &second {
            masses[offset + index] += share * mass;
        }
    }
    let taken = masses.into_iter().enumerate().filter(|entry| entry.1 > 0.0);
    let atom = |(index, mass): (usize, f64)| (origin + index as f64 * step, mass);
    Some(taken.map(atom).collect())
}

/// Gathers many atoms into two a bin, which keep the bin's mass and its first three moments.
struct Bins {
    centre: f64,
    /// Bins are even in the signed square root of the distance from the centre.
    start: f64,
    per_root: f64,
    /// For each bin, the first value seen and the moments about it.
    moments: Vec<(f64, [f64; 4])>,
}

fn signed_root(value: f64) -> f64 {
    value.abs().sqrt().copysign(value)
}

impl Bins {
    fn new((low, high): (f64, f64), centre: f64, count: usize) -> Self {
        let start = signed_root(low - centre);
        Self {
            centre,
            start,
            per_root: count as f64 / (signed_root(high - centre) - start),
            moments: vec![(0.0, [0.0; 4]); count],
        }
    }

    /// Adds the sum of every pair of atoms.
    fn add_sums(&mut self, first: &[Atom], second: &[Atom]) {
        let last = self.moments.len() - 1;
        for &(shift, share) in first {
            for &(value, mass) in second {
                let (value, mass) = (value + shift, mass * share);
                let place = (signed_root(value - self.centre) - self.start) * self.per_root;
                let (anchor, moments) = &mut self.moments[(place as usize).min(last)];
                if moments[0] == 0.0 {
                    *anchor = value;
                }
                // In units of the whole range, so that cubes neither overflow nor underflow.
                let offset = (value - *anchor) * self.per_root * self.per_root;
                let powers = [1.0, offset, offset * offset, offset * offset * offset];
                (0..4).for_each(|order| moments[order] += mass * powers[order]);
            }
        }
    }

    /// The two-point Gauss rule of each bin.
    fn into_atoms(self) -> Vec<Atom> {
        let mut atoms = Vec::new();
        for (anchor, moments) in self.moments.into_iter().filter(|bin| bin.1[0] > 1e-290) {
            let [_, mean, second, third] = moments.map(|moment| moment / moments[0]);
            let variance = second - mean * mean;
            let value = |offset: f64| anchor + (mean + offset) / self.per_root / self.per_root;
            if variance > 1e-6 * second {
                let skew = (third - mean * (3.0 * variance + mean * mean)) / variance;
                let gap = (skew * skew + 4.0 * variance).sqrt();
                let (low, high) = ((skew - gap) / 2.0, (skew + gap) / 2.0);
                atoms.push((value(low), moments[0] * high / gap));
                atoms.push((value(high), moments[0] * -low / gap));
            } else {
                atoms.push((if mean.is_nan() { anchor } else { value(0.0) }, moments[0]));
            }
        }
        merged(atoms)
    }
}
