//! The matrices that the solver accepts.

use nalgebra::{DMatrixView, Dim, Dyn, Matrix, RawStorage};

use super::rows::Rows;
use crate::{Error, check};

/// Most states of a matrix or chain: a solve takes a few hundred bytes for each.
const MAX_STATES: u64 = 10_000_000;
/// Most entries of a matrix or chain, which is a dense one of 8,192 states.
const MAX_ENTRIES: u64 = 1 << 26;

/// A square matrix of `f64`: any nalgebra matrix or view, or a [`SparseMatrix`].
///
/// Bands and zeros are detected, so they need not be declared. A matrix may have up to 10 million
/// rows and 2²⁶ stored entries. The trait is sealed.
pub trait SquareMatrix: Entries {}

/// How the solver reads a matrix. Other crates cannot name it, which seals [`SquareMatrix`].
pub trait Entries {
    /// Numbers of rows and columns.
    fn dimensions(&self) -> (usize, usize);

    /// The stored entries of a row, in rising order of column.
    fn stored_row(&self, row: usize) -> impl Iterator<Item = (usize, f64)>;

    /// How many entries are stored.
    fn stored(&self) -> usize;

    /// Copies a matrix of at most `N` rows into zeroed `columns`. False if an entry is negative or
    /// not finite.
    #[inline]
    fn copy_columns<const N: usize>(&self, columns: &mut [[f64; N]; N]) -> bool {
        let size = self.dimensions().0.min(N);
        if let Some(view) = self.columns() {
            let view = DMatrixView::<f64>::from(&view);
            for (column, target) in columns.iter_mut().enumerate().take(size) {
                let source = view.column(column).data.into_slice();
                *target = std::array::from_fn(|row| source.get(row).copied().unwrap_or(0.0));
            }
        } else {
            #[expect(
                clippy::needless_range_loop,
                reason = "it indexes each column, not `columns`"
            )]
            for row in 0..size {
                self.stored_row(row)
                    .for_each(|(column, value)| columns[column][row] = value);
            }
        }
        are_entries(columns.as_flattened())
    }

    /// The matrix as a view, if it is dense and each column is contiguous.
    fn columns(&self) -> Option<DMatrixView<'_, f64, Dyn, Dyn>>;
}

/// The number of rows of a matrix that is square, not empty and within the limits.
#[inline]
pub(super) fn checked_size(name: &str, matrix: &impl SquareMatrix) -> Result<usize, Error> {
    let (rows, columns) = matrix.dimensions();
    if rows != columns || rows == 0 {
        let shape = format_args!("{rows} by {columns}");
        let reason = "must be square, with at least one row";
        return Err(Error::invalid_input(name, shape, reason));
    }
    check_limits(rows, matrix.stored())?;
    Ok(rows)
}

#[inline]
fn check_limits(states: usize, entries: usize) -> Result<(), Error> {
    check::within_limit("states", states as f64, MAX_STATES, "merge similar states")?;
    let advice = "leave out the zeros with a `SparseMatrix`, or merge similar states";
    check::within_limit("matrix entries", entries as f64, MAX_ENTRIES, advice)
}

/// Whether all `values` are finite and at least 0.
#[inline(always)]
pub(super) fn are_entries(values: &[f64]) -> bool {
    values
        .iter()
        .fold(true, |all, &value| all & (0.0..=f64::MAX).contains(&value))
}

/// Accepts an entry of a non-negative matrix.
#[inline]
pub(super) fn check_entry(row: usize, column: usize, value: f64) -> Result<(), Error> {
    if (0.0..=f64::MAX).contains(&value) {
        Ok(())
    } else {
        Err(bad_entry(
            "matrix",
            row,
            column,
            value,
            "must be finite and at least 0",
        ))
    }
}

#[cold]
pub(super) fn bad_entry(name: &str, row: usize, column: usize, value: f64, must: &str) -> Error {
    let name = format_args!("{name} entry in row {row}, column {column}");
    Error::invalid_input(name, value, must)
}

impl<R: Dim, C: Dim, S: RawStorage<f64, R, C>> SquareMatrix for Matrix<f64, R, C, S> {}

impl<R: Dim, C: Dim, S: RawStorage<f64, R, C>> Entries for Matrix<f64, R, C, S> {
    fn dimensions(&self) -> (usize, usize) {
        self.shape()
    }

    fn stored_row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        (0..self.ncols()).map(move |column| (column, self[(row, column)]))
    }

    fn stored(&self) -> usize {
        self.nrows().saturating_mul(self.ncols())
    }

    fn columns(&self) -> Option<DMatrixView<'_, f64, Dyn, Dyn>> {
        (self.strides().0 == 1).then(|| self.view_with_steps((0, 0), self.shape(), (0, 0)))
    }
}

/// A square matrix that stores only its non-zero entries.
///
/// ```
/// use tailbound::SparseMatrix;
///
/// let cycle = SparseMatrix::from_triplets(1000, (0..1000).map(|i| (i, (i + 1) % 1000, 1.0)))?;
/// assert_eq!(cycle.size(), 1000);
/// assert_eq!(cycle.triplets().last(), Some((999, 0, 1.0)));
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct SparseMatrix {
    pub(super) rows: Rows,
}

impl SparseMatrix {
    /// A `size` by `size` matrix from `(row, column, value)` in any order, counted from 0. Values
    /// given for the same place add up.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] if `size` is 0, an index is not below it or a value is not finite;
    /// [`Error::LimitExceeded`] past 10 million rows or 2²⁶ triplets.
    pub fn from_triplets(
        size: usize,
        triplets: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, Error> {
        if size == 0 {
            return Err(Error::invalid_input(
                "matrix size",
                size,
                "must be at least 1",
            ));
        }
        let triplets = triplets.into_iter();
        check_limits(size, triplets.size_hint().0)?;
        let mut given = Vec::with_capacity(triplets.size_hint().0);
        for (row, column, value) in triplets {
            if row.max(column) >= size {
                let reason = format_args!("row and column must be below the size, {size}");
                return Err(Error::invalid_input("matrix index", (row, column), reason));
            }
            check_limits(size, given.len() + 1)?;
            given.push((row, column, value));
        }
        let mut unsorted = Rows::default();
        unsorted.assign(size, given.iter().copied());
        drop(given);

        let mut rows = Rows::default();
        rows.entries.reserve_exact(unsorted.entries.len());
        for row in 0..size {
            let span = unsorted.span(row);
            let entries = &mut unsorted.entries[span];
            entries.sort_by_key(|&(column, _)| column);
            for repeats in entries.chunk_by(|a, b| a.0 == b.0) {
                let column = repeats[0].0;
                let value: f64 = repeats.iter().map(|&(_, value)| value).sum();
                if !value.is_finite() {
                    return Err(bad_entry("matrix", row, column, value, "must be finite"));
                }
                if value != 0.0 {
                    rows.entries.push((column, value));
                }
            }
            rows.end_row();
        }
        Ok(Self { rows })
    }

    /// The number of rows, and of columns.
    #[must_use]
    pub fn size(&self) -> usize {
        self.rows.len()
    }

    /// The non-zero entries as `(row, column, value)`, ordered by row and then by column.
    pub fn triplets(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        self.rows.triplets()
    }
}

impl SquareMatrix for SparseMatrix {}

impl Entries for SparseMatrix {
    fn dimensions(&self) -> (usize, usize) {
        (self.size(), self.size())
    }

    fn stored_row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        self.rows.row(row).iter().copied()
    }

    fn stored(&self) -> usize {
        self.rows.entries.len()
    }

    fn columns(&self) -> Option<DMatrixView<'_, f64, Dyn, Dyn>> {
        None
    }
}
