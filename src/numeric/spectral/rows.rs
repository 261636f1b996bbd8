//! Compressed sparse rows.

use std::ops::Range;

/// The entries of a square matrix, row after row, each row in rising order of column.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Rows {
    /// Where each row ends in `entries`.
    ends: Vec<usize>,
    /// Column and value.
    pub(super) entries: Vec<(usize, f64)>,
}

impl Rows {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn clear(&mut self) {
        self.ends.clear();
        self.entries.clear();
    }

    /// Closes the row made of the entries pushed since the last call.
    pub(super) fn end_row(&mut self) {
        self.ends.push(self.entries.len());
    }

    #[inline]
    pub(super) fn span(&self, row: usize) -> Range<usize> {
        row.checked_sub(1).map_or(0, |above| self.ends[above])..self.ends[row]
    }

    #[inline]
    pub(super) fn row(&self, row: usize) -> &[(usize, f64)] {
        &self.entries[self.span(row)]
    }

    /// Row, column and value of every entry.
    pub(super) fn triplets(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone + '_ {
        (0..self.len()).flat_map(|row| {
            let entries = self.row(row).iter();
            entries.map(move |&(column, value)| (row, column, value))
        })
    }

    /// Replaces the contents by `triplets`, which keep their order within each row.
    pub(super) fn assign(
        &mut self,
        size: usize,
        triplets: impl Iterator<Item = (usize, usize, f64)> + Clone,
    ) {
        self.clear();
        self.ends.resize(size, 0);
        triplets.clone().for_each(|(row, ..)| self.ends[row] += 1);
        let mut total = 0;
        for end in &mut self.ends {
            total += std::mem::replace(end, total);
        }
        self.entries.resize(total, (0, 0.0));
        triplets.for_each(|(row, column, value)| {
            self.entries[self.ends[row]] = (column, value);
            self.ends[row] += 1;
        });
    }

    pub(super) fn transposed(&self) -> Self {
        let mut transposed = Self::default();
        let swapped = self
            .triplets()
            .map(|(row, column, value)| (column, row, value));
        transposed.assign(self.len(), swapped);
        transposed
    }
}
