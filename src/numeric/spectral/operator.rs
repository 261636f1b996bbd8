//! Products with the off-diagonal part of a matrix, dense or sparse.

use nalgebra::DMatrixView;

use super::groups::{Groups, Inflow};
use super::lanes::{least, sum, vectorized};
use super::rows::Rows;
use super::scalar::Scalar;

/// The off-diagonal part N of a matrix.
pub(super) trait Operator<T> {
    /// The most terms that an entry of a product sums.
    fn terms(&self) -> usize;

    fn multiply(&self, vector: &[T], product: &mut [T]);

    /// Sets `flows[from · count + to]` to the sum of `weights[i]` · N\[i, j\] · `vector[j]` over
    /// i in group `to` and j in group `from`.
    fn flows(
        &self,
        groups: &Groups,
        weights: &[T],
        vector: &[T],
        flows: &mut [T],
        kept: &mut Vec<T>,
    );

    /// [`Self::multiply`], where `vector` is that of the last [`Self::flows`] times a scale for each
    /// group, and `kept` is what that call left.
    fn multiply_rescaled(&self, vector: &[T], _scales: &[T], _kept: &[T], product: &mut [T]) {
        self.multiply(vector, product);
    }
}

impl<T: Scalar> Operator<T> for Rows<T> {
    fn terms(&self) -> usize {
        self.longest()
    }

    fn multiply(&self, vector: &[T], product: &mut [T]) {
        for (product, row) in product.iter_mut().zip(self.rows()) {
            *product = row.iter().fold(T::ZERO, |sum, &(column, value)| {
                sum + value * vector[column]
            });
        }
    }

    fn flows(&self, groups: &Groups, weights: &[T], vector: &[T], flows: &mut [T], _: &mut Vec<T>) {
        flows.fill(T::ZERO);
        for ((row, &to), &weight) in self.rows().zip(&groups.labels).zip(weights) {
            let mut within = T::ZERO;
            for &(column, value) in row {
                match groups.labels[column] {
                    from if from == to => within += value * vector[column],
                    from => flows[from * groups.count() + to] += weight * value * vector[column],
                }
            }
            flows[to * groups.count() + to] += weight * within;
        }
    }
}

/// The moves of a sparse matrix, by target.
#[derive(Debug, Clone, Default)]
pub(super) struct SparseInflow {
    /// For each state, its sources, each with its move over its mean move.
    shares: Rows,
    means: Vec<f64>,
}

impl SparseInflow {
    pub(super) fn read(&mut self, moves: &Rows) {
        self.means.clear();
        let mean = |row: &[(usize, f64)]| {
            row.iter()
                .map(|entry| entry.1 / row.len() as f64)
                .sum::<f64>()
        };
        self.means.extend(moves.rows().map(mean));
        let shares = moves
            .triplets()
            .map(|(row, column, value)| (column, row, value / self.means[row]));
        self.shares.assign(moves.len(), shares);
    }
}

impl Inflow for SparseInflow {
    fn strong_sources(
        &self,
        state: usize,
        share: f64,
        _: &mut Vec<usize>,
        mut closes: impl FnMut(usize) -> bool,
    ) {
        for &(source, _) in self
            .shares
            .row(state)
            .iter()
            .filter(|entry| entry.1 >= share)
        {
            closes(source);
        }
    }
}

/// A dense matrix read in place, without its diagonal.
#[derive(Debug, Clone, Copy)]
pub(super) struct Dense<'a> {
    pub(super) matrix: DMatrixView<'a, f64>,
    /// A factor for each column, or none.
    pub(super) factors: &'a [f64],
}

/// Columns multiplied in one pass over the product.
const BLOCK: usize = 4;
const LANES: usize = 8;

impl Dense<'_> {
    #[inline(always)]
    pub(super) fn column(&self, column: usize) -> &[f64] {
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
                (0..size).all(
                    #[inline(always)]
                    |index| {
                        let column = self.column(index);
                        bits(&column[..index.saturating_sub(1)])
                            | bits(&column[size.min(index + 2)..])
                            == 0
                    },
                )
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

    #[inline(always)]
    fn scaled(&self, vector: &[f64], column: usize) -> f64 {
        vector[column] * self.factors.get(column).unwrap_or(&1.0)
    }

    /// Adds `columns`, times their `scales`, to `product`, which has at least [`LANES`] entries.
    /// Subtracting the diagonal afterwards would cancel the digits of a chain that rarely moves, so
    /// the entries that it spoils are computed apart.
    #[inline(always)]
    fn add_columns<const K: usize>(
        &self,
        columns: [usize; K],
        scales: [f64; K],
        product: &mut [f64],
    ) {
        let size = product.len();
        let slices: [&[f64]; K] = std::array::from_fn(|k| &self.column(columns[k])[..size]);
        let apart: [f64; K] = std::array::from_fn(|own| {
            let others = (0..K).filter(|&k| k != own);
            others.fold(product[columns[own]], |sum, k| {
                sum + slices[k][columns[own]] * scales[k]
            })
        });
        // The last chunk overlaps the one before it, in place of a scalar tail.
        let last = size - LANES;
        let tail = combine(&slices, &scales, product, last);
        for chunk in 0..last.div_ceil(LANES) {
            let sums = combine(&slices, &scales, product, chunk * LANES);
            product[chunk * LANES..][..LANES].copy_from_slice(&sums);
        }
        product[last..].copy_from_slice(&tail);
        for own in 0..K {
            product[columns[own]] = apart[own];
        }
    }

    /// Sets `product` to the sum of the columns `column(0..count)`, each times `scale` of it.
    #[inline(always)]
    fn sum_columns(
        &self,
        count: usize,
        column: impl Fn(usize) -> usize,
        mut scale: impl FnMut(usize) -> f64,
        product: &mut [f64],
    ) {
        product.fill(0.0);
        for block in 0..count / BLOCK {
            let columns: [usize; BLOCK] = std::array::from_fn(|k| column(block * BLOCK + k));
            let mut scales = [0.0; BLOCK];
            for k in 0..BLOCK {
                scales[k] = scale(columns[k]);
            }
            self.add_columns(columns, scales, product);
        }
        for index in count / BLOCK * BLOCK..count {
            self.add_columns([column(index)], [scale(column(index))], product);
        }
    }

    /// Sets `sums` to the off-diagonal row sums. False if an entry off the diagonal is negative or
    /// not finite, or a sum is too large or small for `f64` iteration.
    pub(super) fn row_sums(&self, sums: &mut Vec<f64>) -> bool {
        sums.resize(self.matrix.nrows(), 0.0);
        vectorized(
            #[inline(always)]
            || {
                // One pass over memory does both: the sum finds each column in the cache.
                let mut signs = 0;
                self.sum_columns(
                    sums.len(),
                    |column| column,
                    #[inline(always)]
                    |column| {
                        signs |= bits(self.column(column));
                        1.0
                    },
                    sums,
                );
                signs >> 63 == 0
                    && least([sums], |[sum]| sum) > 1e-200
                    && sum([sums], |[sum]| sum) < 1e200
            },
        )
    }
}

/// Every bit that is set in any of `values`.
#[inline(always)]
fn bits(values: &[f64]) -> u64 {
    values.iter().fold(0, |bits, value| bits | value.to_bits())
}

/// [`LANES`] entries of `product` from `start`, with those of `slices` times `scales` added.
#[inline(always)]
fn combine<const K: usize>(
    slices: &[&[f64]; K],
    scales: &[f64; K],
    product: &[f64],
    start: usize,
) -> [f64; LANES] {
    let mut sums = [0.0; LANES];
    sums.copy_from_slice(&product[start..][..LANES]);
    for k in 0..K {
        for (sum, value) in sums.iter_mut().zip(&slices[k][start..][..LANES]) {
            *sum += value * scales[k];
        }
    }
    sums
}

impl Operator<f64> for Dense<'_> {
    fn terms(&self) -> usize {
        self.matrix.ncols()
    }

    fn multiply(&self, vector: &[f64], product: &mut [f64]) {
        vectorized(
            #[inline(always)]
            || {
                self.sum_columns(
                    vector.len(),
                    |column| column,
                    |column| self.scaled(vector, column),
                    product,
                )
            },
        );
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
            let states = groups.states(from);
            vectorized(
                #[inline(always)]
                || {
                    self.sum_columns(
                        states.len(),
                        |index| states[index],
                        |column| self.scaled(vector, column),
                        part,
                    )
                },
            );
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
                for (part, scale) in kept.chunks_exact(product.len()).zip(scales) {
                    product
                        .iter_mut()
                        .zip(part)
                        .for_each(|(sum, value)| *sum += scale * value);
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
        open.retain(|&source| {
            source == state || column[source] < share * sums[source] || !closes(source)
        });
    }
}
