//! LU factors of s·I − A, for a matrix A with no negative entry off its diagonal.
//!
//! All pivots are positive exactly when s is above the Perron root. The factors are stored without
//! their minus signs, so only the pivots involve a subtraction and solves keep every entry to
//! relative accuracy.

use super::lanes::{add_multiple, dot, place_of_most, refill, sum, vectorized};
use super::pivot::{Given, Pivot};
use super::plan::Plan;
use super::rows::Rows;
use super::scalar::Scalar;

/// Rows of the core are padded to a multiple of this, so that updates have no scalar tail.
const CHUNK: usize = 8;

/// Why a factorisation stopped.
pub(super) enum Breakdown {
    /// The pivot of this step is not positive: the shift is at or under the root.
    Below(usize),
    /// The numbers left the range of their type.
    Overflow,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Factors<T> {
    /// Multipliers and pivot rows of the sparse steps, laid out as in the plan.
    lower: Vec<T>,
    upper: Vec<T>,
    /// The dense core, by rows.
    core: Vec<T>,
    /// The reciprocal of each pivot.
    inverse: Vec<T>,
    pivots: Vec<Pivot<T>>,
    row: Vec<T>,
}

impl<T: Scalar> Factors<T> {
    /// Factors `shift`·I − A. `values` holds what is `given` of each state, in the order of steps.
    pub(super) fn factor(
        &mut self,
        plan: &Plan,
        moves: &Rows<T>,
        given: Given,
        values: &[T],
        shift: T,
    ) -> Result<(), Breakdown> {
        let (size, head) = (values.len(), plan.upper.len());
        let stride = plan.core().next_multiple_of(CHUNK);
        self.lower.resize(plan.lower.entries.len(), T::ZERO);
        self.upper.resize(plan.upper.entries.len(), T::ZERO);
        self.core.resize(plan.core() * stride, T::ZERO);
        self.inverse.resize(size, T::ZERO);
        self.pivots.clear();
        refill(&mut self.row, head + stride, T::ZERO);

        for (step, &state) in plan.order.iter().enumerate() {
            let row = &mut self.row[..];
            let mut leaves = T::ZERO;
            for &(column, value) in moves.row(state) {
                row[plan.steps[column]] = value;
                leaves += value;
            }
            let mut pivot = Pivot::new(given, shift - values[step], leaves);
            for (multiplier, &(earlier, ())) in self.lower[plan.lower.span(step)]
                .iter_mut()
                .zip(plan.lower.row(step))
            {
                *multiplier = std::mem::take(&mut row[earlier]) * self.inverse[earlier];
                let pivot_row = &self.upper[plan.upper.span(earlier)];
                for (&value, &(column, ())) in pivot_row.iter().zip(plan.upper.row(earlier)) {
                    row[column] += *multiplier * value;
                }
                if given == Given::RowSum {
                    pivot.absorb(*multiplier, &self.pivots[earlier]);
                }
            }
            self.pivots.push(pivot);
            if step >= head {
                self.core[(step - head) * stride..][..stride].copy_from_slice(&row[head..]);
                row[head..].fill(T::ZERO);
                continue;
            }
            let returns = std::mem::take(&mut row[step]);
            let mut leaves = T::ZERO;
            for (value, &(column, ())) in self.upper[plan.upper.span(step)]
                .iter_mut()
                .zip(plan.upper.row(step))
            {
                *value = std::mem::take(&mut row[column]);
                leaves += *value;
            }
            let pivot = self.pivots[step].settle(given, returns, || leaves);
            self.inverse[step] = invert(pivot, step)?;
        }
        vectorized(
            #[inline(always)]
            || self.factor_core(head, stride, given),
        )
    }

    #[inline(always)]
    fn factor_core(&mut self, head: usize, stride: usize, given: Given) -> Result<(), Breakdown> {
        let pivots = &mut self.pivots[head..];
        let pivot_row = &mut self.row[..stride];
        for step in 0..pivots.len() {
            let (row, below) = self.core[step * stride..].split_at_mut(stride);
            // A copy with zeros up to the diagonal lets updates start on a chunk's edge.
            let start = (step + 1) / CHUNK * CHUNK;
            for column in start..stride {
                pivot_row[column] = if column > step { row[column] } else { T::ZERO };
            }
            let leaves = || sum([&pivot_row[start..]], |[entry]| entry);
            let pivot = pivots[step].settle(given, row[step], leaves);
            let settled = pivots[step];
            let inverse = invert(pivot, head + step)?;
            self.inverse[head + step] = inverse;
            let chunks = pivot_row[start..].as_chunks::<CHUNK>().0;
            for (row, later) in below.chunks_exact_mut(stride).zip(&mut pivots[step + 1..]) {
                let multiplier = row[step] * inverse;
                if given == Given::RowSum {
                    later.absorb(multiplier, &settled);
                }
                for (target, source) in row[start..]
                    .as_chunks_mut::<CHUNK>()
                    .0
                    .iter_mut()
                    .zip(chunks)
                {
                    let (old, source) = (*target, *source);
                    *target = std::array::from_fn(|lane| old[lane] + multiplier * source[lane]);
                }
            }
        }
        Ok(())
    }

    /// Replaces `vector`, in the order of steps, by (s·I − A)⁻¹ times it.
    pub(super) fn solve(&self, plan: &Plan, vector: &mut [T]) {
        let head = plan.upper.len();
        if head > 0 {
            for step in 0..vector.len() {
                let inflow = gather(&plan.lower, &self.lower, step, vector);
                vector[step] += inflow;
            }
        }
        let (core, inverse) = (&mut vector[head..], &self.inverse[head..]);
        let rows = self.core.chunks_exact(plan.core().next_multiple_of(CHUNK));
        vectorized(
            #[inline(always)]
            || {
                // The core keeps its columns undivided by their pivots.
                for (step, row) in rows.clone().enumerate() {
                    core[step] = (core[step] + dot(&core[..step], row)) * inverse[step];
                }
                for (step, row) in rows.enumerate().rev() {
                    let inflow = dot(&core[step + 1..], &row[step + 1..]);
                    core[step] += inflow * inverse[step];
                }
            },
        );
        for step in (0..head).rev() {
            let inflow = gather(&plan.upper, &self.upper, step, vector);
            vector[step] = (vector[step] + inflow) * self.inverse[step];
        }
    }

    /// Replaces the row `vector` by it times (s·I − A)⁻¹.
    pub(super) fn solve_left(&self, plan: &Plan, vector: &mut [T]) {
        let head = plan.upper.len();
        for step in 0..head {
            vector[step] = vector[step] * self.inverse[step];
            scatter(&plan.upper, &self.upper, step, vector);
        }
        let (core, inverse) = (&mut vector[head..], &self.inverse[head..]);
        let rows = self.core.chunks_exact(plan.core().next_multiple_of(CHUNK));
        vectorized(
            #[inline(always)]
            || {
                for (step, row) in rows.clone().enumerate() {
                    let share = core[step] * inverse[step];
                    add_multiple(&mut core[step + 1..], share, &row[step + 1..]);
                }
                for (step, row) in rows.enumerate().rev() {
                    let share = core[step] * inverse[step];
                    core[step] = share;
                    add_multiple(&mut core[..step], share, row);
                }
            },
        );
        if head > 0 {
            for step in (0..vector.len()).rev() {
                scatter(&plan.lower, &self.lower, step, vector);
            }
        }
    }

    /// The least pivot and its step. No pivot is under the distance from the shift to the root.
    pub(super) fn least_pivot(&self) -> (T, usize) {
        let step = place_of_most(self.inverse.len(), |step| self.inverse[step]);
        (T::ONE / self.inverse[step], step)
    }

    /// The stationary vector of `moves`, up to scale and in the order of steps. False if the
    /// numbers left the range of their type.
    pub(super) fn stationary(&mut self, plan: &Plan, moves: &Rows<T>, vector: &mut Vec<T>) -> bool {
        let last = moves.len() - 1;
        refill(vector, moves.len(), T::ZERO);
        // With rows that sum to 0, the last pivot is exactly 0. Any other value only sets the scale.
        match self.factor(plan, moves, Given::RowSum, vector, T::ZERO) {
            Err(Breakdown::Below(step)) if step == last => self.inverse[last] = T::ONE,
            _ => return false,
        }
        vector[last] = T::ONE;
        self.solve_left(plan, vector);
        true
    }
}

#[inline(always)]
fn invert<T: Scalar>(pivot: T, step: usize) -> Result<T, Breakdown> {
    if !pivot.is_finite() {
        Err(Breakdown::Overflow)
    } else if pivot > T::ZERO {
        Ok(T::ONE / pivot)
    } else {
        Err(Breakdown::Below(step))
    }
}

/// Row `step` of a sparse factor, times `vector`.
#[inline]
fn gather<T: Scalar>(pattern: &Rows<()>, values: &[T], step: usize, vector: &[T]) -> T {
    let entries = values[pattern.span(step)].iter().zip(pattern.row(step));
    entries.fold(T::ZERO, |sum, (&value, &(column, ()))| {
        sum + value * vector[column]
    })
}

/// Adds row `step` of a sparse factor, times that entry of `vector`, to `vector`.
#[inline]
fn scatter<T: Scalar>(pattern: &Rows<()>, values: &[T], step: usize, vector: &mut [T]) {
    let share = vector[step];
    for (&value, &(column, ())) in values[pattern.span(step)].iter().zip(pattern.row(step)) {
        vector[column] += value * share;
    }
}
