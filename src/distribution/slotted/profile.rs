//! The solution on one grid, and the tail and the loss that follow from it.

use std::ops::RangeInclusive;

use super::equation::{Beyond, Field, add};
use super::grid::{Grid, Layout, Line};
use super::multigrid::Multigrid;
use super::smoother::CellSolvers;
use super::walk::Walk;
use crate::distribution::table::{Piece, Table, ln_checked_floor};

/// A steeper line than this, relative to its mean, says only that the cell is too wide.
const STEEPEST: f64 = 1.5;

/// Multiplications that elimination on the coarsest grid may take, at first and after a stall.
const ELIMINATION_BUDGET: f64 = 3e7;
const RESCUE_BUDGET: f64 = 1e10;

/// A steep cell is cut into at most this many in one pass.
const MOST_PARTS: f64 = 16.0;

#[derive(Debug, Clone)]
pub(super) struct Profile {
    grid: Grid,
    field: Field,
    /// The weighted sum over the states, on each cell.
    totals: Vec<Line>,
    /// For each state, the chance that a slot in it finds the queue empty.
    pub(super) idle: Vec<f64>,
    /// The relative error left by the iteration.
    pub(super) error: f64,
}

impl Profile {
    /// Solves on `layout`, starting from a `rough` solution if there is one.
    pub(super) fn solve(
        walk: &Walk,
        layout: Layout<'_>,
        beyond: Beyond,
        rough: Option<&Self>,
        tolerance: f64,
        solvers: &mut CellSolvers,
    ) -> Self {
        let multigrid = Multigrid::new(walk, layout, beyond, ELIMINATION_BUDGET, solvers);
        let (grid, size) = (multigrid.grid().clone(), walk.len());
        let mut start = vec![[0.0; 2]; grid.cells() * size];
        if let Some(rough) = rough {
            for (lines, nesting) in start.chunks_mut(size).zip(grid.nested_in(&rough.grid)) {
                let parents = &rough.field.lines[nesting.parent * size..];
                (lines.iter_mut().zip(parents)).for_each(|(line, &p)| *line = nesting.refine(p));
            }
        }
        let mut solution = multigrid.solve(start, tolerance);
        drop(multigrid);
        // No coarse grid holds a ripple from level to level, which can stall the iteration.
        if walk.on_lattice && solution.error > 10.0 * tolerance {
            let multigrid = Multigrid::new(walk, layout, beyond, RESCUE_BUDGET, solvers);
            solution = multigrid.solve(solution.value, tolerance);
        }
        let field = Field::new(walk, solution.value);

        let weights: Vec<f64> = walk.states.iter().map(|s| s.ln_weight().exp()).collect();
        let total = |lines: &[Line]| {
            let mut total = [0.0; 2];
            (lines.iter().zip(&weights)).for_each(|(&line, &weight)| add(&mut total, weight, line));
            total
        };
        let idle = walk.states.iter().zip(&field.ahead).map(|(state, line)| {
            let ln_busy = (line[0] - line[1]).max(0.0).ln() + state.ln_next + walk.ln_scale;
            -ln_busy.min(0.0).exp_m1()
        });
        Self {
            totals: field.lines.chunks(size).map(total).collect(),
            idle: idle.collect(),
            error: solution.error,
            grid,
            field,
        }
    }

    pub(super) fn length(&self) -> f64 {
        self.grid.edges[self.grid.cells()]
    }

    /// The tail times exp(θx), over the walk's scale, averaged over the cell at `level`.
    pub(super) fn tilted_tail(&self, level: f64) -> f64 {
        self.totals[self.grid.cell_at(level)][0].abs()
    }

    /// The least and the greatest tilted tail up to `level`.
    pub(super) fn tilted_range(&self, level: f64) -> [f64; 2] {
        let tails = self.totals[..=self.grid.cell_at(level)]
            .iter()
            .map(|line| line[0].abs());
        tails.fold([f64::INFINITY, 0.0], |[low, high], tail| {
            [low.min(tail), high.max(tail)]
        })
    }

    /// The level past which the tail is too small to be promised, with room for this grid to err.
    pub(super) fn last_promised(&self, walk: &Walk) -> f64 {
        let ln_height = |cell: usize| {
            let [mean, slope] = self.totals[cell];
            (mean.abs() + slope.abs()).ln() + walk.ln_scale - walk.theta * self.grid.edges[cell]
        };
        let floor = ln_checked_floor(ln_height(0)) - 2.0;
        let last = (0..self.grid.cells()).rfind(|&cell| ln_height(cell) > floor);
        self.grid.edges[last.unwrap_or(0) + 1]
    }

    /// Up to `most` edges that cut the cells at `levels` until no line's slope is over `steepest`
    /// of its mean, those of the steepest cells first. Tails too small to be promised need none.
    pub(super) fn steep_edges(
        &self,
        walk: &Walk,
        levels: &RangeInclusive<f64>,
        steepest: f64,
        most: usize,
    ) -> Vec<f64> {
        let last = self.last_promised(walk).min(*levels.end());
        let cells = self.grid.cell_at(*levels.start())..=self.grid.cell_at(last);
        let steepness = |cell: usize| {
            let [mean, slope] = self.totals[cell];
            (cell, (slope / mean / steepest).abs())
        };
        let mut steep: Vec<_> = cells
            .map(steepness)
            .filter(|&(_, steepness)| steepness > 0.5)
            .collect();
        steep.sort_by(|a, b| b.1.total_cmp(&a.1));
        let edges = |(cell, steepness): (usize, f64)| {
            let parts = (steepness.min(MOST_PARTS).ceil() as usize).next_power_of_two();
            let (start, width) = (self.grid.edges[cell], self.grid.width(cell) / parts as f64);
            (0..=parts).map(move |part| start + part as f64 * width)
        };
        steep.into_iter().flat_map(edges).take(most).collect()
    }

    /// The tail, which falls at the rate `decay` past the grid.
    pub(super) fn table(&self, walk: &Walk, decay: f64) -> Table {
        let pieces = (0..self.grid.cells()).map(|cell| self.piece(walk, cell));
        let mut pieces: Vec<Piece> = pieces.collect();
        // Lines swing to both sides of a jump inside a cell. The high side is the safe one.
        if !walk.on_lattice {
            let mut floor = f64::NEG_INFINITY;
            for end in pieces.iter_mut().flat_map(|piece| &mut piece.ends).rev() {
                floor = floor.max(*end);
                *end = floor;
            }
        }
        let mut ceiling = 0.0_f64;
        for (cell, Piece { ends, .. }) in pieces.iter_mut().enumerate() {
            ends[0] = if ends[0].is_finite() {
                ends[0].min(ceiling)
            } else {
                ceiling - 50.0
            };
            ends[1] = if ends[1].is_finite() {
                ends[1].min(ends[0])
            } else {
                ends[0]
            };
            let last = if walk.on_lattice {
                1.0 / self.grid.width(cell)
            } else {
                0.0
            };
            ceiling = ends[1] + last * (ends[0] - ends[1]);
        }
        Table {
            pieces,
            end: self.length(),
            decay: decay * walk.unit,
            unit: walk.unit,
            on_lattice: walk.on_lattice,
        }
    }

    /// The exponential with the mean and slope of a cell's line, or 0 if that mean is not positive.
    fn piece(&self, walk: &Walk, cell: usize) -> Piece {
        let [mean, slope] = self.totals[cell];
        let (start, width) = (self.grid.edges[cell], self.grid.width(cell));
        let mut ends = [f64::NEG_INFINITY; 2];
        if mean > 0.0 {
            let rise = (slope / mean).clamp(-STEEPEST, STEEPEST);
            // A line can only be as steep as the tail is level.
            let rise = rise.min(walk.theta * width / 2.0);
            let swell = if rise == 0.0 { 1.0 } else { rise.sinh() / rise };
            // A whole level stands for the unit above it, whose centre is half a unit on.
            let offset = if walk.on_lattice { rise / width } else { 0.0 };
            let centre = (mean / swell).ln() + walk.ln_scale + offset;
            let first = centre - rise - walk.theta * start;
            ends = [first, first + 2.0 * rise - walk.theta * width];
        }
        let bends = [0.0; 2];
        Piece { start, ends, bends }
    }

    /// The amount lost in a slot from a buffer as long as the grid, had no increment been longer:
    /// the integral over z of P(U > z)·P(the backlog before the slot > buffer − z).
    pub(super) fn loss(&self, walk: &Walk) -> f64 {
        let source = walk.source(&self.grid.mirrored());
        let rows = (source.chunks(walk.len()).rev()).zip(self.field.ahead.chunks(walk.len()));
        let mut sums = vec![0.0; walk.len()];
        for (cell, (source, ahead)) in rows.enumerate() {
            for ((sum, a), b) in sums.iter_mut().zip(source).zip(ahead) {
                *sum += self.grid.width(cell) * (a[0] * b[0] - a[1] * b[1] / 3.0);
            }
        }
        let span = self.length() - f64::from(walk.on_lattice);
        let ln_factor = 2.0 * walk.ln_scale - walk.theta * span + walk.unit.ln();
        let term = |(state, sum): (&super::walk::State, f64)| {
            (state.ln_weight() + state.ln_next + ln_factor + sum.abs().ln())
                .exp()
                .copysign(sum)
        };
        walk.states.iter().zip(sums).map(term).sum()
    }
}
