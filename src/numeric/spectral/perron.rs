//! Chooses the method for a Perron root.

use nalgebra::DMatrixView;

use super::dense::{Dense, DenseInflow};
use super::jacobi::Splitting;
use super::lanes::{assign, assign_slice, least, most, refill, vectorized};
use super::matrix::{SquareMatrix, are_entries, checked_size};
use super::pivot::Given;
use super::root::{Enclosure, PerronRoot};
use super::scalar::Scalar;
use super::squaring::{self, MAX_SQUARED, with_padding};
use super::three_state;
use super::wide::Wide;
use super::workspace::Buffers;
use crate::Error;

/// The Perron root of a non-negative matrix, with proved bounds on it and its right vector.
///
/// The matrix may be periodic, reducible or badly scaled. For any positive v, the least and largest
/// of (A·v)ᵢ/vᵢ enclose the root; the solver improves v until they meet, and widens them for
/// rounding. Banded and sparse matrices cost in proportion to their entries. To solve many matrices
/// without allocating, use [`Workspace::perron_root`](super::Workspace::perron_root).
///
/// # Errors
///
/// - [`Error::InvalidInput`] if the matrix is empty or not square, an entry is negative or not
///   finite, or the root overflows.
/// - [`Error::LimitExceeded`] past the limits of [`SquareMatrix`].
/// - [`Error::NoConvergence`] if a matrix of many thousand states both mixes too slowly to iterate
///   and fills in too much to factorise.
///
/// ```
/// use tailbound::nalgebra::{self, dmatrix};
///
/// // The Fibonacci numbers grow by the golden ratio.
/// let root = tailbound::perron_root(&dmatrix![1.0, 1.0; 1.0, 0.0])?;
/// let golden = (1.0 + 5f64.sqrt()) / 2.0;
/// assert!(root.lower() <= golden && golden <= root.upper());
/// assert!(root.upper() - root.lower() < 1e-13);
/// assert!((root.vector()[1] - 1.0 / golden).abs() < 1e-14);
/// # Ok::<(), tailbound::Error>(())
/// ```
pub fn perron_root(matrix: &impl SquareMatrix) -> Result<PerronRoot, Error> {
    let mut root = PerronRoot::EMPTY;
    solve(matrix, &mut None, &mut root)?;
    Ok(root)
}

/// The fast paths decline bad entries, so that the general one alone has to report them.
#[inline]
pub(super) fn solve(
    matrix: &impl SquareMatrix,
    buffers: &mut Option<Box<Buffers>>,
    root: &mut PerronRoot,
) -> Result<(), Error> {
    let size = checked_size("matrix", matrix)?;
    root.ln_vector.clear();
    if size == 3 && by_cubic(matrix, root).is_some() {
        return Ok(());
    }
    if (2..=MAX_SQUARED).contains(&size) && with_padding!(size, by_squaring(matrix, root)).is_some()
    {
        return Ok(());
    }
    let buffers = buffers.get_or_insert_default();
    let view = matrix.columns().filter(|_| size > MAX_SQUARED);
    let solved = match &view {
        Some(view) => by_columns(view.into(), buffers, root),
        None => read_tridiagonal(matrix, buffers).and_then(|()| by_tridiagonal(buffers, root)),
    };
    if solved.is_none() {
        let Buffers {
            blocks,
            general,
            vector,
            ..
        } = &mut **buffers;
        root.set_root(blocks.solve(matrix, general, vector)?);
        root.set_vector(vector);
    }
    if root.upper.is_finite() {
        Ok(())
    } else {
        let reason = "its Perron root is too large for an f64: scale the matrix down";
        Err(Error::invalid_input(
            "matrix",
            format_args!("{size} by {size}"),
            reason,
        ))
    }
}

#[inline]
fn by_cubic(matrix: &impl SquareMatrix, root: &mut PerronRoot) -> Option<()> {
    let mut moves = [[0.0; 3]; 3];
    for (row, target) in moves.iter_mut().enumerate() {
        matrix
            .stored_row(row)
            .for_each(|(column, value)| target[column] = value);
    }
    if !are_entries(moves.as_flattened()) {
        return None;
    }
    let (enclosure, vector) = three_state::perron(&moves)?;
    root.set_root(enclosure);
    assign_slice(&mut root.vector, &vector);
    Some(())
}

#[inline]
fn by_squaring<const N: usize>(matrix: &impl SquareMatrix, root: &mut PerronRoot) -> Option<()> {
    let size = matrix.dimensions().0;
    let mut columns = [[0.0; N]; N];
    if !matrix.copy_columns(&mut columns) {
        return None;
    }
    let mut vector = [0.0; N];
    let squared = squaring::solve(&mut columns, &mut vector[..size])?;
    // The shifted ratios are at most 9/8 of the root, so they count as a few more terms.
    let (least, most) = (squared.shift + squared.least, squared.shift + squared.most);
    root.set_root(Enclosure::of_ratios(
        0.5 * (least + most),
        least,
        most,
        size + 6,
    ));
    assign_slice(&mut root.vector, &vector[..size]);
    Some(())
}

fn read_tridiagonal(matrix: &impl SquareMatrix, buffers: &mut Buffers) -> Option<()> {
    let (size, band) = (matrix.dimensions().0, &mut buffers.tridiagonal);
    band.reset(size, Given::Diagonal);
    for row in 0..size {
        for (column, value) in matrix.stored_row(row) {
            match (column + 1).wrapping_sub(row) {
                0 => band.down[row] = value,
                1 => band.values[row] = value,
                2 => band.up[row] = value,
                _ if value == 0.0 => {}
                _ => return None,
            }
        }
    }
    Some(())
}

fn by_tridiagonal(buffers: &mut Buffers, root: &mut PerronRoot) -> Option<()> {
    let Buffers {
        tridiagonal: band,
        vector,
        ..
    } = buffers;
    let size = band.values.len();
    if size < 2 || !band.is_well_scaled() || !are_entries(&band.values) {
        return None;
    }
    let (least, most) = band.row_sums();
    if Enclosure::are_equal(least, most, 3) {
        root.set_root(Enclosure::of_ratios(0.5 * (least + most), least, most, 3));
        refill(&mut root.vector, size, 1.0);
        return Some(());
    }
    let value = band.root(None)?;
    let (lower, upper) = band.enclose(value)?;
    band.vector(value, |_, _, entry| Wide::of(entry), vector)?;
    root.set_root(Enclosure {
        value,
        lower,
        upper,
    });
    root.set_vector(vector);
    Some(())
}

fn by_columns(
    matrix: DMatrixView<'_, f64>,
    buffers: &mut Buffers,
    root: &mut PerronRoot,
) -> Option<()> {
    let (size, dense) = (
        matrix.nrows(),
        Dense {
            matrix,
            factors: &[],
        },
    );
    if dense.is_tridiagonal() {
        let band = &mut buffers.tridiagonal;
        band.reset(size, Given::Diagonal);
        for row in 0..size {
            band.values[row] = matrix[(row, row)];
            if row > 0 {
                (band.down[row], band.up[row - 1]) =
                    (matrix[(row, row - 1)], matrix[(row - 1, row)]);
            }
        }
        return by_tridiagonal(buffers, root);
    }

    let (stage, groups) = (&mut buffers.general.narrow, &mut buffers.groups);
    let (diagonal, vector) = (&mut stage.matrix.diagonal, &mut stage.vector);
    assign(diagonal, (0..size).map(|state| matrix[(state, state)]));
    refill(vector, size, 1.0);
    if !are_entries(diagonal)
        || dense.looks_sparse()
        || !dense.row_sums(vector, &mut stage.jacobi.product)
    {
        return None;
    }
    let (mut least, mut most) = ratios(diagonal, &stage.jacobi.product, vector);
    let mut value = 0.5 * (least + most);
    if !Enclosure::are_equal(least, most, size) {
        groups.find(size, &DenseInflow(dense, &stage.jacobi.product));
        let splitting = Splitting {
            moves: &dense,
            diagonal,
            groups,
            balance: None,
            // The enclosure is widened by this much for rounding anyway.
            leeway: 0.25 * size as f64 * f64::EPSILON,
        };
        value = stage
            .jacobi
            .solve(&splitting, dense.step_limit(), true, vector)
            .ok()?;
        (least, most) = ratios(diagonal, &stage.jacobi.product, vector);
    }
    // Summing by group and rescaling adds no more terms than it takes from the longest sum.
    root.set_root(Enclosure::of_ratios(value, least, most, size + 4));
    root.set_vector(vector);
    Some(())
}

/// The least and largest of (A·v)ᵢ/vᵢ, where `product` leaves out the diagonal.
fn ratios(diagonal: &[f64], product: &[f64], vector: &[f64]) -> (f64, f64) {
    let rows = [diagonal, product, vector];
    let ratio = |[diagonal, product, value]: [f64; 3]| diagonal + product / value;
    vectorized(
        #[inline(always)]
        || (least(rows, ratio), most(rows, ratio)),
    )
}
