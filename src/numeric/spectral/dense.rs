//! Products with a dense matrix, read in place on vector instructions.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};
use nalgebra::DMatrixView;

use super::groups::{Groups, Inflow};
use super::lanes::{LANES, add_multiple, least, most, sum, vectorized};
use super::operator::Operator;

/// Columns multiplied in one pass over the product.
const BLOCK: usize = 8;

/// A matrix of at least [`LANES`] states, without its diagonal.
#[derive(Debug, Clone, Copy)]
pub(super) struct Dense<'a> {
    pub(super) matrix: DMatrixView<'a, f64>,
    /// A factor for each column, or none.
    pub(super) factors: &'a [f64],
}

impl Dense<'_> {
    #[inline(always)]
    fn column(&self, column: usize) -> &[f64] {
        self.matrix.column(column).data.into_slice()
    }

    /// The most steps of iteration that cost less than elimination.
    pub(super) fn step_limit(&self) -> usize {
        128 + 3 * self.matrix.ncols()
    }

    /// Whether every entry more than one place from the diagonal is +0.
    pub(super) fn is_tridiagonal(&self) -> bool {
        let size = self.matrix.ncols();
        vectorized(
            #[inline(always)]
            || {
                for index in 0..size {
                    let column = self.column(index);
                    let (above, below) = (
                        &column[..index.saturating_sub(1)],
                        &column[size.min(index + 2)..],
                    );
                    if bits(above) | bits(below) != 0 {
                        return false;
                    }
                }
                true
            },
        )
    }

    /// Whether a sample of the columns has so many zeros that a sparse copy is faster.
    pub(super) fn looks_sparse(&self) -> bool {
        let size = self.matrix.ncols();
        let filled = |index| {
            self.column(index)
                .iter()
                .filter(|&&value| value != 0.0)
                .count()
        };
        [size / 4, size / 2, 3 * size / 4]
            .into_iter()
            .all(|index| 16 * filled(index) < size)
    }

    /// Sets `sums` to the off-diagonal row sums. False if an entry off the diagonal is negative or
    /// not finite, or a sum is too large or small for `f64` iteration.
    pub(super) fn row_sums(&self, ones: &[f64], sums: &mut Vec<f64>) -> bool {
        sums.resize(ones.len(), 0.0);
        let lowest =
            dispatch!(Level::new(), simd => self.sum_columns::<_, true>(simd, None, ones, sums));
        lowest >= 0.0 && least([sums], |[sum]| sum) > 1e-200 && sum([sums], |[sum]| sum) < 1e200
    }

    fn multiply_part(&self, columns: Option<&[usize]>, vector: &[f64], product: &mut [f64]) {
        dispatch!(Level::new(), simd => self.sum_columns::<_, false>(simd, columns, vector, product));
    }

    /// Sets `product` to the part of N·`vector` that comes from the given `columns`, or from all.
    /// With `CHECK`, returns the least entry read if it is under 0.
    #[inline(always)]
    fn sum_columns<S: Simd, const CHECK: bool>(
        &self,
        simd: S,
        columns: Option<&[usize]>,
        vector: &[f64],
        product: &mut [f64],
    ) -> f64 {
        product.fill(0.0);
        let count = columns.map_or(vector.len(), <[_]>::len);
        let mut lowest = f64x8::splat(simd, 0.0);
        for first in (0..count).step_by(BLOCK) {
            let mut block = Block {
                slices: [&[]; BLOCK],
                indices: [0; BLOCK],
                scales: [f64x8::splat(simd, 0.0); BLOCK],
            };
            for k in 0..BLOCK {
                // A short block repeats its last column, times 0.
                let place = (first + k).min(count - 1);
                let index = columns.map_or(place, |columns| columns[place]);
                (block.indices[k], block.slices[k]) = (index, self.column(index));
                if first + k < count {
                    block.scales[k] = f64x8::splat(
                        simd,
                        vector[index] * self.factors.get(index).unwrap_or(&1.0),
                    );
                }
            }
            block.add_to::<CHECK>(simd, product, &mut lowest);
        }
        if CHECK { lowest.reduce_min() } else { 0.0 }
    }
}

/// Some columns, in rising order, and what to multiply each by.
struct Block<'a, S: Simd> {
    slices: [&'a [f64]; BLOCK],
    indices: [usize; BLOCK],
    scales: [f64x8<S>; BLOCK],
}

impl<S: Simd> Block<'_, S> {
    /// Subtracting the diagonal afterwards would cancel the digits of a chain that rarely moves, so
    /// the rows that may hold it are masked.
    #[inline(always)]
    fn add_to<const CHECK: bool>(&self, simd: S, product: &mut [f64], lowest: &mut f64x8<S>) {
        let size = product.len();
        // The last chunk overlaps the one before it, in place of a scalar tail.
        let tail = (!size.is_multiple_of(LANES)).then_some(size - LANES);
        let mut tail_sums = f64x8::splat(simd, 0.0);
        if let Some(start) = tail {
            tail_sums = self.masked::<CHECK>(simd, product, start, lowest);
        }
        let chunks = size / LANES;
        let mut done = 0;
        for index in self.indices {
            let chunk = index / LANES;
            if (done..chunks).contains(&chunk) {
                self.plain::<CHECK>(simd, product, done * LANES, chunk * LANES, lowest);
                let sums = self.masked::<CHECK>(simd, product, chunk * LANES, lowest);
                sums.store_slice(&mut product[chunk * LANES..][..LANES]);
                done = chunk + 1;
            }
        }
        self.plain::<CHECK>(simd, product, done * LANES, chunks * LANES, lowest);
        if let Some(start) = tail {
            tail_sums.store_slice(&mut product[start..]);
        }
    }

    #[inline(always)]
    fn plain<const CHECK: bool>(
        &self,
        simd: S,
        product: &mut [f64],
        start: usize,
        end: usize,
        lowest: &mut f64x8<S>,
    ) {
        if start == end {
            return;
        }
        let targets = product[start..end].as_chunks_mut::<LANES>().0;
        let mut sources: [&[[f64; LANES]]; BLOCK] = [&[]; BLOCK];
        for (source, slice) in sources.iter_mut().zip(self.slices) {
            *source = &slice[start..end].as_chunks().0[..targets.len()];
        }
        for (chunk, target) in targets.iter_mut().enumerate() {
            let mut sums = f64x8::load_array_ref(simd, target);
            let mut low = f64x8::splat(simd, 0.0);
            for (source, &scale) in sources.iter().zip(&self.scales) {
                let entries = f64x8::load_array_ref(simd, &source[chunk]);
                sums = entries.mul_add(scale, sums);
                low = low.min(entries);
            }
            sums.store_array(target);
            if CHECK {
                *lowest = lowest.min(low);
            }
        }
    }

    /// The new value of one chunk of the product, leaving out the diagonal.
    #[inline(always)]
    fn masked<const CHECK: bool>(
        &self,
        simd: S,
        product: &[f64],
        start: usize,
        lowest: &mut f64x8<S>,
    ) -> f64x8<S> {
        let mut sums = f64x8::from_slice(simd, &product[start..][..LANES]);
        for k in 0..BLOCK {
            let entries = f64x8::from_slice(simd, &self.slices[k][start..][..LANES]);
            let mask = f64x8::load_array_ref(
                simd,
                &ALL_BUT[self.indices[k].wrapping_sub(start).min(LANES)],
            );
            sums = entries.mul_add(self.scales[k] * mask, sums);
            if CHECK {
                *lowest = lowest.min(entries);
            }
        }
        sums
    }
}

/// Ones, with a 0 in the given lane. The last has no 0.
static ALL_BUT: [[f64; LANES]; LANES + 1] = {
    let (mut masks, mut lane) = ([[1.0; LANES]; LANES + 1], 0);
    while lane < LANES {
        masks[lane][lane] = 0.0;
        lane += 1;
    }
    masks
};

/// Every bit that is set in any of `values`.
#[inline(always)]
fn bits(values: &[f64]) -> u64 {
    values.iter().fold(0, |bits, value| bits | value.to_bits())
}

impl Operator<f64> for Dense<'_> {
    fn terms(&self) -> usize {
        self.matrix.ncols()
    }

    fn multiply(&self, vector: &[f64], product: &mut [f64]) {
        self.multiply_part(None, vector, product);
    }

    /// Keeps the product with each group's part of the vector, which saves the next pass.
    fn flows(
        &self,
        groups: &Groups,
        weights: &[f64],
        vector: &[f64],
        flows: &mut [f64],
        kept: &mut Vec<f64>,
    ) {
        let (size, count) = (vector.len(), groups.count());
        kept.resize(size * count, 0.0);
        for (from, part) in kept.chunks_exact_mut(size).enumerate() {
            self.multiply_part(Some(groups.states(from)), vector, part);
            for to in 0..count {
                let terms = groups
                    .states(to)
                    .iter()
                    .map(|&state| weights[state] * part[state]);
                flows[from * count + to] = terms.sum();
            }
        }
    }

    fn multiply_rescaled(&self, _: &[f64], scales: &[f64], kept: &[f64], product: &mut [f64]) {
        product.fill(0.0);
        vectorized(
            #[inline(always)]
            || {
                for (part, &scale) in kept.chunks_exact(product.len()).zip(scales) {
                    add_multiple(product, scale, part);
                }
            },
        );
    }
}

/// A dense matrix and its off-diagonal row sums.
pub(super) struct DenseInflow<'a>(pub(super) Dense<'a>, pub(super) &'a [f64]);

impl Inflow for DenseInflow<'_> {
    fn strong_sources(
        &self,
        state: usize,
        share: f64,
        open: &mut Vec<usize>,
        mut closes: impl FnMut(usize) -> bool,
    ) {
        let (column, sums) = (self.0.column(state), self.1);
        let share = share / sums.len() as f64;
        // Most columns reach no open state beyond their own, which one sweep over them all shows.
        let mut count = open.partition_point(|&source| source <= state);
        if let Some(&next) = open.get(count) {
            let beyond = [&column[next..], &sums[next..]];
            if 4 * (open.len() - count) < sums.len() - next
                || vectorized(
                    #[inline(always)]
                    || most(beyond, |[entry, sum]| entry - share * sum),
                ) >= 0.0
            {
                count = open.len();
            }
        }
        let mut kept = 0;
        for place in 0..count {
            let source = open[place];
            open[kept] = source;
            kept += usize::from(
                source == state || column[source] < share * sums[source] || !closes(source),
            );
        }
        open.drain(kept..count);
    }
}
