//! Gauss-Seidel sweeps over the cells, solving for all states of a cell at once.

use std::collections::HashMap;
use std::rc::Rc;

use fearless_simd::{Level, dispatch};
use nalgebra::{DMatrix, DVector};

use super::equation::{Block, Equation, Field, add, complement, outflow};
use super::grid::Line;
use super::walk::Walk;
use crate::distribution::inverse::inverse;

/// A state that stays in a cell less often than this is left out of the cell's solve.
const RARELY_STAYS: f64 = 0.1;

/// The equation within one cell, inverted for the states that linger there.
#[derive(Debug)]
pub(super) struct CellSolver {
    lingering: Vec<usize>,
    inverse: DMatrix<f64>,
}

impl CellSolver {
    fn new(walk: &Walk, outflows: &[Block]) -> Self {
        let lingers = |&state: &usize| outflows[state][0][0] < 1.0 - RARELY_STAYS;
        let lingering: Vec<usize> = (0..walk.len()).filter(lingers).collect();
        let mut places = vec![None; walk.len()];
        for (place, &state) in lingering.iter().enumerate() {
            places[state] = Some(2 * place);
        }
        let size = 2 * lingering.len();
        let (mut moves, mut slack) = (DMatrix::zeros(size, size), DVector::zeros(size));
        for (place, &state) in lingering.iter().enumerate() {
            let stays = complement(&outflows[state]);
            for part in 0..2 {
                let row = 2 * place + part;
                slack[row] = outflows[state][part].iter().sum();
                moves[(row, 2 * place + 1 - part)] =
                    stays[part][1 - part] * walk.states[state].stay;
                for &(to, probability) in &walk.states[state].moves {
                    let [mean, slope] = stays[part].map(|entry| entry * probability);
                    match places[to] {
                        Some(column) => {
                            (moves[(row, column)], moves[(row, column + 1)]) = (mean, slope)
                        }
                        None => slack[row] += mean + slope,
                    }
                }
            }
        }
        let mut inverse = inverse(moves.as_view(), &slack);
        // Products that underflow are very slow.
        inverse.apply(|entry| *entry *= f64::from(entry.abs() > 1e-150));
        Self { lingering, inverse }
    }

    /// Turns the residuals of a cell into corrections.
    #[inline(always)]
    fn solve(&self, lines: &mut [Line], solution: &mut Vec<f64>) {
        let size = self.inverse.nrows();
        solution.clear();
        solution.resize(size, 0.0);
        for (place, &state) in self.lingering.iter().enumerate() {
            let (means, slopes) = self.inverse.as_slice()[2 * place * size..].split_at(size);
            let [mean, slope] = lines[state];
            for ((sum, by_mean), by_slope) in solution.iter_mut().zip(means).zip(slopes) {
                *sum += by_mean * mean + by_slope * slope;
            }
        }
        for (&state, line) in self.lingering.iter().zip(solution.as_chunks().0) {
            lines[state] = *line;
        }
    }
}

/// The solvers made so far for one walk. Cells of one width share a solver on every grid.
#[derive(Debug, Default)]
pub(super) struct CellSolvers(HashMap<u64, Rc<CellSolver>>);

impl CellSolvers {
    /// A solver for each cell. An odd width borrows that of the power of 2 under it.
    pub(super) fn for_cells(&mut self, equation: &Equation<'_>) -> Vec<Rc<CellSolver>> {
        let (walk, grid) = (equation.walk, &equation.grid);
        let last = grid.cells() - 1;
        let mut shared = |key: u64, outflows: &dyn Fn() -> Vec<Block>| {
            let solver = || Rc::new(CellSolver::new(walk, &outflows()));
            Rc::clone(self.0.entry(key).or_insert_with(solver))
        };
        let solver = |cell: usize| {
            if cell == last {
                // Its steps past the end come back to it.
                let outflows = || equation.outflows[last * walk.len()..].to_vec();
                return shared((-grid.width(last)).to_bits(), &outflows);
            }
            let width = grid.width(cell).log2().floor().exp2();
            let outflows = || walk.states.iter().map(|s| outflow(s, width)).collect();
            shared(width.to_bits(), &outflows)
        };
        (0..=last).map(solver).collect()
    }
}

/// Solves the equation of each of `cells` in turn, with the other cells as they stand.
pub(super) fn sweep(
    equation: &Equation<'_>,
    solvers: &[Rc<CellSolver>],
    cells: impl Iterator<Item = usize>,
    source: &[Line],
    field: &mut Field,
) {
    let size = equation.walk.len();
    let (mut lines, mut scratch) = (vec![[0.0; 2]; size], Vec::new());
    let simd = Level::new();
    for cell in cells {
        let first = cell * size;
        for (index, line) in (first..).zip(&mut lines) {
            *line = equation.gain(field, index);
            add(line, 1.0, source[index]);
        }
        dispatch!(simd, _ => solvers[cell].solve(&mut lines, &mut scratch));
        for (line, &correction) in field.lines[first..].iter_mut().zip(&lines) {
            add(line, 1.0, correction);
        }
        field.refresh(equation.walk, cell);
    }
}
