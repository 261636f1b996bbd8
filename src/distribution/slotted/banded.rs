//! The equation on the coarsest grid, solved by elimination within its band.

use std::ops::Range;

use super::equation::{Block, Equation, complement};
use super::grid::Line;

/// The factors may take 320 MB.
const MOST_ENTRIES: usize = 40_000_000;

/// Lower and upper triangular factors, row by row. The lower one has a unit diagonal.
#[derive(Debug)]
pub(super) struct Factors {
    /// The first column of each row, and its entries from there on.
    rows: Vec<(usize, Vec<f64>)>,
}

/// The cells that the rows of each cell can touch, fill-in included.
fn bands(equation: &Equation<'_>) -> Vec<Range<usize>> {
    let size = equation.walk.len();
    let band = |end: &mut usize, cell: usize| {
        let mut start = cell;
        *end = (*end).max(cell + 1);
        for couplings in (cell * size..(cell + 1) * size).map(|index| equation.couplings(index)) {
            if let (Some(first), Some(last)) = (couplings.first(), couplings.last()) {
                start = start.min(first.index / size);
                *end = (*end).max(last.index / size + 1);
            }
        }
        Some(start..*end)
    };
    (0..equation.grid.cells()).scan(0, band).collect()
}

impl Factors {
    /// The factors, unless they would take more than `budget` multiplications.
    pub(super) fn new(equation: &Equation<'_>, budget: f64) -> Option<Self> {
        let (bands, size) = (bands(equation), equation.walk.len());
        let areas = (bands.iter().enumerate())
            .map(|(cell, band)| (cell + 1 - band.start) as f64 * (band.end - cell) as f64);
        let entries = bands.iter().map(Range::len).sum::<usize>() * (2 * size).pow(2);
        if areas.sum::<f64>() * (2.0 * size as f64).powi(3) > budget || entries > MOST_ENTRIES {
            return None;
        }
        let mut factors = Self { rows: Vec::new() };
        for index in 0..equation.size() {
            let band = &bands[index / size];
            for mut row in Self::entries(equation, index, band) {
                let first = 2 * size * band.start;
                for (column, (start, earlier)) in factors.rows.iter().enumerate().skip(first) {
                    let (done, rest) = row.split_at_mut(column + 1 - first);
                    let upper = &earlier[column - start..];
                    let share = done[column - first] / upper[0];
                    done[column - first] = share;
                    if share.abs() > 1e-100 {
                        (rest.iter_mut().zip(&upper[1..])).for_each(|(a, b)| *a -= share * b);
                    }
                }
                factors.rows.push((first, row));
            }
        }
        Some(factors)
    }

    /// The rows of the matrix for the mean and the slope of one cell and state.
    fn entries(equation: &Equation<'_>, index: usize, band: &Range<usize>) -> [Vec<f64>; 2] {
        let size = equation.walk.len();
        let (state, first) = (index % size, band.start * size);
        let mut rows = [(); 2].map(|()| vec![0.0; 2 * size * band.len()]);
        let mut add = |index: usize, factor: f64, block: &Block| {
            for (row, entries) in rows.iter_mut().zip(block) {
                row[2 * (index - first)] += factor * entries[0];
                row[2 * (index - first) + 1] += factor * entries[1];
            }
        };
        let couplings = equation.couplings(index);
        add(index, 1.0, &equation.outflows[index]);
        couplings.iter().for_each(|c| add(c.index, -1.0, &c.block));
        let own = (index, complement(&equation.outflows[index]));
        for (index, block) in couplings.iter().map(|c| (c.index, c.block)).chain([own]) {
            for &(to, probability) in &equation.walk.states[state].moves {
                add(index, probability, &block);
                add(index - state + to, -probability, &block);
            }
        }
        rows
    }

    pub(super) fn solve(&self, source: &[Line]) -> Vec<Line> {
        let mut lines = source.to_vec();
        let values = lines.as_flattened_mut();
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        for (index, (first, row)) in self.rows.iter().enumerate() {
            values[index] -= dot(row, &values[*first..index]);
        }
        for (index, (first, row)) in self.rows.iter().enumerate().rev() {
            let upper = &row[index - first..];
            values[index] = (values[index] - dot(&upper[1..], &values[index + 1..])) / upper[0];
        }
        lines
    }
}
