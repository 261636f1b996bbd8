//! Compressed sparse rows.

use std::ops::Range;

/// The entries of a square matrix, row after row, each row in rising order of column.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Rows<T = f64> {
    /// Where each row ends in `entries`.
    ends: Vec<usize>,
    /// Column and value.
    pub(super) entries: Vec<(usize, T)>,
}

impl<T: Copy + Default> Rows<T> {
    #[inline]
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
    pub(super) fn row(&self, row: usize) -> &[(usize, T)] {
        &self.entries[self.span(row)]
    }

    #[inline]
    pub(super) fn rows(&self) -> impl Iterator<Item = &[(usize, T)]> {
        let mut start = 0;
        self.ends
            .iter()
            .map(move |&end| &self.entries[std::mem::replace(&mut start, end)..end])
    }

    /// Row, column and value of every entry.
    pub(super) fn triplets(&self) -> impl Iterator<Item = (usize, usize, T)> + Clone + '_ {
        (0..self.len()).flat_map(|row| {
            let entries = self.row(row).iter();
            entries.map(move |&(column, value)| (row, column, value))
        })
    }

    /// Replaces the contents by `triplets`, which keep their order within each row.
    pub(super) fn assign(
        &mut self,
        size: usize,
        triplets: impl Iterator<Item = (usize, usize, T)> + Clone,
    ) {
        self.clear();
        self.ends.resize(size, 0);
        triplets.clone().for_each(|(row, ..)| self.ends[row] += 1);
        let mut total = 0;
        for end in &mut self.ends {
            total += std::mem::replace(end, total);
        }
        self.entries.resize(total, (0, T::default()));
        triplets.for_each(|(row, column, value)| {
            self.entries[self.ends[row]] = (column, value);
            self.ends[row] += 1;
        });
    }

    /// Replaces the contents by `source`, with `value(row, column, entry)` for each entry.
    pub(super) fn assign_mapped<S: Copy + Default>(
        &mut self,
        source: &Rows<S>,
        value: impl Fn(usize, usize, S) -> T,
    ) {
        self.ends.clone_from(&source.ends);
        self.entries.clear();
        self.entries.reserve(source.entries.len());
        for (row, entries) in source.rows().enumerate() {
            let mapped = |&(column, entry): &(usize, S)| (column, value(row, column, entry));
            self.entries.extend(entries.iter().map(mapped));
        }
    }

    /// The number of entries in the longest row.
    pub(super) fn longest(&self) -> usize {
        (0..self.len()).fold(0, |longest, row| longest.max(self.span(row).len()))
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
