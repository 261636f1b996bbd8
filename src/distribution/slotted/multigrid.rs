//! Solves the equation on a grid: GMRES, preconditioned by a cycle through coarser grids.

use std::rc::Rc;

use nalgebra::{DMatrix, DVector};

use super::banded::Factors;
use super::equation::{Beyond, Equation, Field, add};
use super::grid::{Grid, Layout, Line, Nesting};
use super::smoother::{CellSolver, CellSolvers, sweep};
use super::walk::{State, Walk};
use crate::distribution::table::Estimated;

/// Directions that GMRES keeps before it restarts.
const DIRECTIONS: usize = 30;

const MOST_RESTARTS: usize = 12;

/// Values this far under the largest belong to tails too small to be promised.
const SMALLEST_SHARE: f64 = 1e-13;

/// The unknown of a state that leads only downwards can span hundreds of decades. This far under
/// its largest value only rounding is left, and this far under the tail a state's own has no say.
const SMALLEST_OWN_SHARE: f64 = 1e-8;

struct Level<'a> {
    equation: Equation<'a>,
    solvers: Vec<Rc<CellSolver>>,
    /// How the cells lie in those of the next level.
    nestings: Vec<Nesting>,
}

pub(super) struct Multigrid<'a> {
    finest: Level<'a>,
    coarser: Vec<Level<'a>>,
    /// Of the last level, if it is small enough.
    factors: Option<Factors>,
}

impl<'a> Multigrid<'a> {
    /// Coarsens `layout` until elimination takes at most `budget` multiplications.
    pub(super) fn new(
        walk: &'a Walk,
        mut layout: Layout<'_>,
        beyond: Beyond,
        budget: f64,
        solvers: &mut CellSolvers,
    ) -> Self {
        // Sweeps do little in cells much wider than a step, so elimination gets as many as it can.
        let octaves = (layout.length / walk.reach()).log2().max(0.0) + 2.0;
        let affordable = budget / (8.0 * octaves * (2.0 * walk.len() as f64).powi(3));
        let mut level = |grid: Grid| {
            let equation = Equation::new(walk, grid, beyond);
            let factors = Factors::new(&equation, budget);
            let level = Level {
                solvers: solvers.for_cells(&equation),
                equation,
                nestings: Vec::new(),
            };
            (level, factors)
        };
        let (mut finest, mut factors) = level(layout.grid());
        let mut coarser: Vec<Level<'a>> = Vec::new();
        // Each pass drops jumps or doubles the finest width, so there are at most about a thousand.
        while factors.is_none() && layout.finest < layout.length {
            if layout.jumps.is_empty() {
                layout.finest *= 2.0;
                if layout.per_octave > 1 && layout.per_octave as f64 > affordable {
                    layout.per_octave /= 2;
                }
            } else {
                let kept = layout.jumps.len() / 4;
                layout.jumps = &layout.jumps[..if kept < layout.per_octave { 0 } else { kept }];
            }
            let (grid, last) = (layout.grid(), coarser.last_mut().unwrap_or(&mut finest));
            if grid.cells() < last.equation.grid.cells() {
                last.nestings = last.equation.grid.nested_in(&grid);
                let next;
                (next, factors) = level(grid);
                coarser.push(next);
            }
        }
        Self {
            finest,
            coarser,
            factors,
        }
    }

    pub(super) fn grid(&self) -> &Grid {
        &self.finest.equation.grid
    }

    /// An approximate solution for `source` on `level`, linear in the source.
    fn cycle(&self, level: &Level<'_>, coarser: &[Level<'_>], source: &[Line]) -> Vec<Line> {
        if let ([], Some(factors)) = (coarser, &self.factors) {
            return factors.solve(source);
        }
        let (equation, solvers) = (&level.equation, &level.solvers);
        let (cells, size) = (0..equation.grid.cells(), equation.walk.len());
        let mut field = Field::zero(equation.size());
        sweep(equation, solvers, cells.clone(), source, &mut field);
        if let [next, rest @ ..] = coarser {
            let residual = equation.residual(&field, source);
            let mut coarse = vec![[0.0; 2]; next.equation.size()];
            for (nesting, lines) in level.nestings.iter().zip(residual.chunks(size)) {
                for (sum, &line) in coarse[nesting.parent * size..].iter_mut().zip(lines) {
                    add(sum, 1.0, nesting.coarsen(line));
                }
            }
            let correction = self.cycle(next, rest, &coarse);
            for (cell, nesting) in level.nestings.iter().enumerate() {
                let lines = &mut field.lines[cell * size..][..size];
                for (line, &parent) in lines.iter_mut().zip(&correction[nesting.parent * size..]) {
                    add(line, 1.0, nesting.refine(parent));
                }
                field.refresh(equation.walk, cell);
            }
        }
        sweep(equation, solvers, cells.rev(), source, &mut field);
        field.lines
    }

    /// An estimate of how far `lines` are from the solution for `source`.
    fn correction(&self, lines: Vec<Line>, source: &[Line]) -> Vec<Line> {
        let equation = &self.finest.equation;
        let residual = equation.residual(&Field::new(equation.walk, lines), source);
        self.cycle(&self.finest, &self.coarser, &residual)
    }

    /// The size against which the error of each line is measured.
    fn scales(&self, lines: &[Line]) -> Vec<f64> {
        let walk = self.finest.equation.walk;
        let weights: Vec<f64> = walk.states.iter().map(|s| s.ln_weight().exp()).collect();
        let size = |line: &Line| line[0].abs() + line[1].abs();
        let total = |cell: &[Line]| cell.iter().zip(&weights).map(|(l, w)| size(l) * w).sum();
        let totals: Vec<f64> = lines.chunks(walk.len()).map(total).collect();
        let floor = (SMALLEST_SHARE * totals.iter().copied().fold(0.0, f64::max)).max(1e-280);
        let mut floors = vec![floor; walk.len()];
        for cell in lines.chunks(walk.len()) {
            for (floor, line) in floors.iter_mut().zip(cell) {
                *floor = floor.max(SMALLEST_OWN_SHARE * size(line));
            }
        }
        let ln_allowance =
            |state: &State| (SMALLEST_OWN_SHARE.ln() - state.ln_now).clamp(0.0, 600.0);
        let allowances: Vec<f64> = walk.states.iter().map(|s| ln_allowance(s).exp()).collect();
        let scale = |(index, line)| {
            let (cell, state) = (index / walk.len(), index % walk.len());
            (size(line).max(totals[cell] * allowances[state])).max(floors[state])
        };
        lines.iter().enumerate().map(scale).collect()
    }

    /// Improves `lines` until their relative error is about `tolerance`, or no longer falls.
    pub(super) fn solve(&self, mut lines: Vec<Line>, tolerance: f64) -> Estimated<Vec<Line>> {
        let equation = &self.finest.equation;
        let source = equation.walk.source(&equation.grid);
        let no_source = vec![[0.0; 2]; source.len()];
        let (mut best, mut stalls) = (f64::INFINITY, 0);
        let mut restarts = 0;
        loop {
            let correction = self.correction(lines.clone(), &source);
            let mut corrected = lines.clone();
            (corrected.iter_mut().zip(&correction)).for_each(|(sum, &line)| add(sum, 1.0, line));
            let scales = self.scales(&corrected);
            let scaled = |lines: &[Line], sign: f64| {
                let entry =
                    |index: usize, _| sign * lines[index / 2][index % 2] / scales[index / 2];
                DVector::from_fn(2 * lines.len(), entry)
            };
            let unscaled = |vector: &DVector<f64>| -> Vec<Line> {
                let lines = vector.as_slice().as_chunks::<2>().0.iter().zip(&scales);
                lines.map(|(line, scale)| line.map(|v| v * scale)).collect()
            };
            let start = scaled(&correction, 1.0);
            let error = if start.sum().is_nan() {
                f64::INFINITY
            } else {
                start.amax()
            };
            stalls += usize::from(error > 0.7 * best);
            best = best.min(error);
            if error <= tolerance || error.is_infinite() || stalls > 2 || restarts == MOST_RESTARTS
            {
                let value = corrected;
                return Estimated { value, error };
            }
            let operator = |direction: &DVector<f64>| {
                scaled(&self.correction(unscaled(direction), &no_source), -1.0)
            };
            // The scales are only as good as the last iterate, so early passes stop short.
            let reduction = (0.3 * tolerance / error).max(if error > 0.1 { 1e-4 } else { 0.0 });
            let step = unscaled(&gmres(operator, start, reduction));
            (lines.iter_mut().zip(step)).for_each(|(sum, line)| add(sum, 1.0, line));
            restarts += 1;
        }
    }
}

/// A vector that `operator` maps to `target`, within `reduction` of the target's length if
/// [`DIRECTIONS`] applications are enough.
fn gmres(
    operator: impl Fn(&DVector<f64>) -> DVector<f64>,
    target: DVector<f64>,
    reduction: f64,
) -> DVector<f64> {
    let length = target.norm();
    let mut basis = vec![target / length];
    let mut triangle = DMatrix::zeros(DIRECTIONS, DIRECTIONS);
    let (mut rotations, mut left) = (Vec::<(f64, f64)>::new(), 1.0_f64);
    let mut weights = DVector::zeros(DIRECTIONS);
    while rotations.len() < DIRECTIONS && left.abs() > reduction {
        let step = rotations.len();
        let mut image = operator(&basis[step]);
        let mut column = triangle.column_mut(step);
        for (row, direction) in basis.iter().enumerate() {
            column[row] = image.dot(direction);
            image.axpy(-column[row], direction, 1.0);
        }
        for (row, &(cos, sin)) in rotations.iter().enumerate() {
            let (upper, lower) = (column[row], column[row + 1]);
            (column[row], column[row + 1]) = (cos * upper + sin * lower, cos * lower - sin * upper);
        }
        let rest = image.norm();
        let pivot = column[step].hypot(rest);
        if !pivot.is_normal() {
            break;
        }
        let (cos, sin) = (column[step] / pivot, rest / pivot);
        column[step] = pivot;
        (weights[step], left) = (cos * left, -sin * left);
        rotations.push((cos, sin));
        basis.push(image / rest);
    }
    let count = rotations.len();
    let mut weights = weights.rows_mut(0, count);
    (triangle.view((0, 0), (count, count))).solve_upper_triangular_mut(&mut weights);
    let mut solution = DVector::zeros(basis[0].len());
    for (weight, direction) in weights.iter().zip(&basis) {
        solution.axpy(length * weight, direction, 1.0);
    }
    solution
}
