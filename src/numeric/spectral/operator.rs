//! Products with the off-diagonal part of a matrix, and their sparse form.

use super::groups::{Groups, Inflow};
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
