//! The order in which to eliminate states, and the entries that elimination fills in.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::lanes::{assign, refill};
use super::rows::Rows;

/// Factors may always hold this many entries, and otherwise a few times those of the matrix.
const FILL_ALLOWED: usize = 1 << 24;
/// How many vectorised dense operations take the time of one sparse one.
const DENSE_SPEEDUP: f64 = 6.0;

/// The pattern of an LU factorisation: sparse steps, then a dense core. Rows and columns are
/// numbered by step.
#[derive(Debug, Clone, Default)]
pub(super) struct Plan {
    /// The state eliminated at each step.
    pub(super) order: Vec<usize>,
    /// The step of each state.
    pub(super) steps: Vec<usize>,
    /// For each sparse step, the later steps that it touches.
    pub(super) upper: Rows<()>,
    /// For each step, the earlier sparse steps that touch it.
    pub(super) lower: Rows<()>,
    /// The time of a factorisation, in sparse multiplications.
    pub(super) work: f64,
}

impl Plan {
    /// The number of states in the dense core, at least 1.
    pub(super) fn core(&self) -> usize {
        self.order.len() - self.upper.len()
    }

    /// Roughly how many solves take the time of one factorisation.
    pub(super) fn solves_per_factorisation(&self) -> f64 {
        let core = self.core() as f64;
        self.work
            / (2.0 * self.upper.entries.len() as f64 + core * core / DENSE_SPEEDUP + 16.0 * core)
    }

    /// Plans the dense factorisation of `size` states.
    pub(super) fn make_dense(&mut self, size: usize) {
        self.start(size);
        self.finish();
    }

    fn start(&mut self, size: usize) {
        self.order.clear();
        refill(&mut self.steps, size, usize::MAX);
        self.upper.clear();
        self.work = 0.0;
    }

    /// Puts the remaining states in the core, and renumbers the pattern from states to steps.
    fn finish(&mut self) {
        for (state, step) in self.steps.iter_mut().enumerate() {
            if *step == usize::MAX {
                *step = self.order.len();
                self.order.push(state);
            }
        }
        for (column, ()) in &mut self.upper.entries {
            *column = self.steps[*column];
        }
        let mirrored = self
            .upper
            .triplets()
            .map(|(row, column, ())| (column, row, ()));
        self.lower.assign(self.order.len(), mirrored);
        self.work += dense_work(self.core());
    }
}

fn dense_work(size: usize) -> f64 {
    (size as f64).powi(3) / (3.0 * DENSE_SPEEDUP)
}

/// Buffers for ordering by minimum degree, which keeps bands, rings and trees linear.
#[derive(Debug, Clone, Default)]
pub(super) struct Planner {
    /// The sorted neighbours of each state among those left, ignoring direction.
    neighbours: Vec<Vec<u32>>,
    /// Degree and state. An entry is stale once the degree has changed.
    queue: BinaryHeap<Reverse<(u32, u32)>>,
    /// States with so many neighbours that they go straight to the core.
    hubs: Vec<bool>,
    clique: Vec<u32>,
    merged: Vec<u32>,
}

impl Planner {
    /// Fills in `plan`, unless a factorisation would exceed `work_limit` or take too much memory.
    pub(super) fn plan(&mut self, moves: &Rows, work_limit: f64, plan: &mut Plan) -> bool {
        let size = moves.len();
        let fill_limit = FILL_ALLOWED.max(4 * moves.entries.len());
        plan.start(size);
        if size > 16 && 4 * moves.entries.len() < size * size {
            self.connect(moves);
            while let Some(Reverse((degree, state))) = self.queue.pop() {
                let (degree, state) = (degree as usize, state as usize);
                if plan.steps[state] != usize::MAX || self.neighbours[state].len() != degree {
                    continue;
                }
                let remaining = size - plan.order.len();
                if 3 * degree >= remaining || remaining <= 8 {
                    break;
                }
                // The least degree seldom falls, so the rest will cost at least this much.
                let forecast = (remaining * degree * degree) as f64 / 3.0;
                if plan.work + forecast > work_limit || 2 * plan.upper.entries.len() > fill_limit {
                    return false;
                }
                self.eliminate(state, plan);
            }
        }
        let core = size - plan.order.len();
        let fill = 2 * plan.upper.entries.len() + core * core;
        let affordable = fill <= fill_limit && plan.work + dense_work(core) <= work_limit;
        if affordable {
            plan.finish();
        }
        affordable
    }

    fn connect(&mut self, moves: &Rows) {
        let size = moves.len();
        if self.neighbours.len() < size {
            self.neighbours.resize_with(size, Vec::new);
        }
        let neighbours = &mut self.neighbours[..size];
        neighbours.iter_mut().for_each(Vec::clear);
        for (row, column, _) in moves.triplets() {
            neighbours[row].push(column as u32);
            neighbours[column].push(row as u32);
        }
        self.queue.clear();
        self.hubs.clear();
        for (state, list) in neighbours.iter_mut().enumerate() {
            list.sort_unstable();
            list.dedup();
            let hub = list.len() > 16 + 8 * size.isqrt();
            self.hubs.push(hub);
            if !hub {
                self.queue.push(Reverse((list.len() as u32, state as u32)));
            }
        }
    }

    /// Removes `state` and joins its neighbours to one another.
    fn eliminate(&mut self, state: usize, plan: &mut Plan) {
        assign(&mut self.clique, self.neighbours[state].iter().copied());
        plan.steps[state] = plan.order.len();
        plan.order.push(state);
        plan.upper
            .entries
            .extend(self.clique.iter().map(|&other| (other as usize, ())));
        plan.upper.end_row();
        plan.work += (self.clique.len() as f64).powi(2);
        for &other in self
            .clique
            .iter()
            .filter(|&&other| !self.hubs[other as usize])
        {
            let list = &mut self.neighbours[other as usize];
            union(list, &self.clique, &mut self.merged);
            let degree = list.len();
            assign(list, self.merged.iter().copied());
            list.retain(|&next| next != other && next as usize != state);
            if list.len() != degree {
                self.queue.push(Reverse((list.len() as u32, other)));
            }
        }
    }
}

/// The union of two sorted lists.
fn union(first: &[u32], second: &[u32], union: &mut Vec<u32>) {
    union.clear();
    let (mut i, mut j) = (0, 0);
    while let (Some(&a), Some(&b)) = (first.get(i), second.get(j)) {
        union.push(a.min(b));
        i += usize::from(a <= b);
        j += usize::from(b <= a);
    }
    union.extend_from_slice(&first[i..]);
    union.extend_from_slice(&second[j..]);
}
