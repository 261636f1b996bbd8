//! The walk's equation on a grid, by a discontinuous Galerkin method.
//!
//! A step shifts the piecewise linear unknown, and the result is projected back on the grid. That
//! is exact where cells map onto cells, and adds no false variance where they are much wider than
//! a step.

use super::grid::{Grid, Line};
use super::walk::{State, Walk};

/// A linear map between lines, by rows.
pub(super) type Block = [Line; 2];

#[inline]
pub(super) fn apply(block: &Block, line: Line) -> Line {
    block.map(|row| row[0] * line[0] + row[1] * line[1])
}

#[inline]
pub(super) fn add(sum: &mut Line, factor: f64, line: Line) {
    sum[0] += factor * line[0];
    sum[1] += factor * line[1];
}

fn add_block(sum: &mut Block, factor: f64, block: Block) {
    add(&mut sum[0], factor, block[0]);
    add(&mut sum[1], factor, block[1]);
}

/// The identity minus `block`.
#[inline]
pub(super) fn complement(block: &Block) -> Block {
    [
        [1.0 - block[0][0], -block[0][1]],
        [-block[1][0], 1.0 - block[1][1]],
    ]
}

/// What the unknown is past the last edge.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Beyond {
    /// The backlog never gets there.
    Zero,
    /// It keeps its last value.
    Level,
}

/// The identity minus the part of a state's step that stays within a cell of this `width`. Formed
/// directly, because for a wide cell it is a tiny difference.
pub(super) fn outflow(state: &State, width: f64) -> Block {
    let mut block = [[state.leak, 0.0], [0.0, state.leak]];
    for &(step, mass) in &state.steps {
        let share = (step.abs() / width).min(1.0);
        let skew = (share * (1.0 - share)).copysign(step);
        let spread = share * (3.0 - 2.0 * share * share);
        add_block(&mut block, mass, [[share, skew], [-3.0 * skew, spread]]);
    }
    block
}

/// The unknown, with the averages over the next state that the equation needs.
#[derive(Debug, Clone)]
pub(super) struct Field {
    /// One line for each cell and state, the state varying fastest.
    pub(super) lines: Vec<Line>,
    /// The average of `lines` over the next state.
    pub(super) ahead: Vec<Line>,
    /// `ahead` minus `lines`.
    change: Vec<Line>,
}

impl Field {
    pub(super) fn zero(size: usize) -> Self {
        let zeros = vec![[0.0; 2]; size];
        Self {
            lines: zeros.clone(),
            ahead: zeros.clone(),
            change: zeros,
        }
    }

    pub(super) fn new(walk: &Walk, lines: Vec<Line>) -> Self {
        let mut field = Self {
            ahead: lines.clone(),
            change: lines.clone(),
            lines,
        };
        (0..field.lines.len() / walk.len()).for_each(|cell| field.refresh(walk, cell));
        field
    }

    /// Brings the averages of one cell up to date with its lines.
    pub(super) fn refresh(&mut self, walk: &Walk, cell: usize) {
        let first = cell * walk.len();
        let lines = &self.lines[first..][..walk.len()];
        for (index, (state, own)) in walk.states.iter().zip(lines).enumerate() {
            // Differences keep the digits of a state that rarely leaves, and lose those of one
            // whose own value dwarfs the next.
            (self.ahead[first + index], self.change[first + index]) = if state.stay > 0.5 {
                let sum = sum_over_moves(&state.moves, lines, *own);
                ([own[0] + sum[0], own[1] + sum[1]], sum)
            } else {
                let mut sum = sum_over_moves(&state.moves, lines, [0.0; 2]);
                add(&mut sum, state.stay, *own);
                (sum, [sum[0] - own[0], sum[1] - own[1]])
            };
        }
    }
}

/// Σ probability·(line − `origin`), in four sums that need not wait for one another.
#[inline(always)]
fn sum_over_moves(moves: &[(usize, f64)], lines: &[Line], origin: Line) -> Line {
    let add_move = |sum: &mut Line, &(to, probability): &(usize, f64)| {
        add(
            sum,
            probability,
            [lines[to][0] - origin[0], lines[to][1] - origin[1]],
        );
    };
    let (mut sums, (chunks, rest)) = ([[0.0; 2]; 4], moves.as_chunks::<4>());
    for chunk in chunks {
        (0..4).for_each(|lane| add_move(&mut sums[lane], &chunk[lane]));
    }
    rest.iter().for_each(|entry| add_move(&mut sums[0], entry));
    [0, 1].map(|part| (sums[0][part] + sums[1][part]) + (sums[2][part] + sums[3][part]))
}

/// The pull of another cell on one cell and state.
#[derive(Debug, Clone, Copy)]
pub(super) struct Coupling {
    /// Where the other cell's line for the same state is stored.
    pub(super) index: usize,
    pub(super) block: Block,
}

#[derive(Debug)]
pub(super) struct Equation<'a> {
    pub(super) walk: &'a Walk,
    pub(super) grid: Grid,
    /// For each cell and state.
    pub(super) outflows: Vec<Block>,
    starts: Vec<usize>,
    couplings: Vec<Coupling>,
}

impl<'a> Equation<'a> {
    pub(super) fn new(walk: &'a Walk, grid: Grid, beyond: Beyond) -> Self {
        let mut equation = Self {
            walk,
            outflows: Vec::with_capacity(grid.cells() * walk.len()),
            starts: vec![0],
            couplings: Vec::new(),
            grid,
        };
        // The cell that each state's longest step down reaches; it only rises with the cell.
        let mut farthest = vec![0; walk.len()];
        for cell in 0..equation.grid.cells() {
            for (state, farthest) in farthest.iter_mut().enumerate() {
                equation.add_row(cell, state, beyond, farthest);
            }
        }
        equation
    }

    fn add_row(&mut self, cell: usize, state: usize, beyond: Beyond, farthest: &mut usize) {
        let (grid, size) = (&self.grid, self.walk.len());
        let (edges, last, width) = (&grid.edges, grid.cells() - 1, grid.width(cell));
        let steps = &self.walk.states[state].steps;
        let mut own = if cell > 0 && cell < last && grid.width(cell - 1) == width {
            self.outflows[(cell - 1) * size + state]
        } else {
            outflow(&self.walk.states[state], width)
        };
        let row_start = self.couplings.len();
        let couplings = &mut self.couplings;
        // Cells are met in nearly rising order, so a repeat is found near the end.
        let mut couple = |other: usize, mass: f64, block: Block| {
            let index = other * size + state;
            let row = &mut couplings[row_start..];
            let place = row.iter().rposition(|coupling| coupling.index <= index);
            match place {
                Some(place) if row[place].index == index => {
                    add_block(&mut row[place].block, mass, block);
                }
                _ => {
                    let block = block.map(|line| line.map(|entry| entry * mass));
                    let place = row_start + place.map_or(0, |place| place + 1);
                    couplings.insert(place, Coupling { index, block });
                }
            }
        };

        let mut first = *farthest;
        for (rank, &(step, mass)) in steps.iter().rev().enumerate() {
            // Distances are taken between edges first: they are exact, and the step may be tiny.
            let offset = |edge: usize| (edges[edge] - edges[cell]) + step;
            let room = |edge: usize| (edges[cell + 1] - edges[edge]) - step;
            while first < last && offset(first + 1) <= 0.0 {
                first += 1;
            }
            if rank == 0 {
                *farthest = first;
            }
            for other in (first..=last).take_while(|&other| room(other) > 0.0) {
                let other_width = grid.width(other);
                let length = (width.min(other_width)).min(offset(other + 1).min(room(other)));
                if other != cell && length > 0.0 {
                    let here = part(offset(other).max(0.0), length, width);
                    let there = part((-offset(other)).max(0.0), length, other_width);
                    couple(other, mass, overlap(here, there));
                }
            }
            let length = room(last + 1).min(width);
            if beyond == Beyond::Level && length > 0.0 {
                let block = overlap(part(width - length, length, width), (1.0, 0.0));
                if cell == last {
                    add_block(&mut own, -mass, block);
                } else {
                    couple(last, mass, block);
                }
            }
        }
        self.outflows.push(own);
        self.starts.push(self.couplings.len());
    }

    /// The number of lines in the unknown.
    pub(super) fn size(&self) -> usize {
        self.outflows.len()
    }

    pub(super) fn couplings(&self, index: usize) -> &[Coupling] {
        &self.couplings[self.starts[index]..self.starts[index + 1]]
    }

    /// By how much one step from `field` exceeds it, on one cell and state.
    #[inline(always)]
    pub(super) fn gain(&self, field: &Field, index: usize) -> Line {
        let mut gain = field.change[index];
        add(
            &mut gain,
            -1.0,
            apply(&self.outflows[index], field.ahead[index]),
        );
        for coupling in self.couplings(index) {
            add(
                &mut gain,
                1.0,
                apply(&coupling.block, field.ahead[coupling.index]),
            );
        }
        gain
    }

    /// What is left of `source` when the unknown is `field`.
    pub(super) fn residual(&self, field: &Field, source: &[Line]) -> Vec<Line> {
        let mut residual = source.to_vec();
        for (index, line) in residual.iter_mut().enumerate() {
            add(line, 1.0, self.gain(field, index));
        }
        residual
    }
}

/// The centre and half-width, in ξ, of a stretch of a cell.
fn part(start: f64, length: f64, width: f64) -> (f64, f64) {
    ((2.0 * start + length) / width - 1.0, length / width)
}

/// Carries a line from the stretch `there` to the stretch `here`, and projects it on that cell.
fn overlap((centre, share): (f64, f64), (other_centre, other_share): (f64, f64)) -> Block {
    let moment = 3.0 * centre * other_centre + share * other_share;
    [
        [share, share * other_centre],
        [3.0 * share * centre, share * moment],
    ]
}
