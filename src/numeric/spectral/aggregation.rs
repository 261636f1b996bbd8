//! Sets the scale of each cluster of states at once, by solving the small problem between clusters.

use super::groups::Groups;
use super::inverse::{Guess, InverseIteration, Metzler, Side};
use super::lanes::refill;
use super::operator::Operator;
use super::pivot::Given;
use super::plan::Plan;
use super::rows::Rows;
use super::scalar::Scalar;
use super::squaring::{self, MAX_SQUARED, with_padding};

/// Positive weights w for the rows of a matrix A.
#[derive(Debug, Clone, Copy)]
pub(super) struct Weighing<'a, T> {
    pub(super) weights: &'a [T],
    /// The diagonal of A or, as a row sum of the transpose, (wA)ⱼ/wⱼ. The latter keeps the digits of
    /// the slow moves.
    pub(super) given: Given,
    pub(super) values: &'a [T],
}

impl<'a, T> Weighing<'a, T> {
    /// The weighing by known `column_sums`, unless they are empty.
    pub(super) fn balanced(weights: &'a [T], column_sums: &'a [T]) -> Option<Self> {
        (!column_sums.is_empty()).then_some(Self {
            weights,
            given: Given::RowSum,
            values: column_sums,
        })
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Aggregation<T> {
    plan: Plan,
    inverse: InverseIteration<T>,
    /// The problem between groups, transposed.
    moves: Rows<T>,
    values: Vec<T>,
    flows: Vec<T>,
    masses: Vec<T>,
    scales: Vec<T>,
    kept: Vec<T>,
    guess: Option<Guess<T>>,
}

impl<T: Scalar> Aggregation<T> {
    pub(super) fn start(&mut self, groups: &Groups) {
        self.plan.make_dense(groups.count());
        refill(&mut self.flows, groups.count().pow(2), T::ZERO);
        self.guess = None;
    }

    /// Rescales each group's part of `vector`, and sets `product` to `operator` times the result.
    /// `None` if the numbers leave the range of `T`.
    pub(super) fn multiply(
        &mut self,
        operator: &impl Operator<T>,
        groups: &Groups,
        weighing: Weighing<'_, T>,
        vector: &mut [T],
        product: &mut [T],
    ) -> Option<()> {
        let count = groups.count();
        operator.flows(
            groups,
            weighing.weights,
            vector,
            &mut self.flows,
            &mut self.kept,
        );
        self.masses.clear();
        self.values.clear();
        self.moves.clear();
        for (group, flows) in self.flows.chunks_exact(count).enumerate() {
            let (mut mass, mut value) = (T::ZERO, T::ZERO);
            for &state in groups.states(group) {
                let part = weighing.weights[state] * vector[state];
                mass += part;
                value += part * weighing.values[state];
            }
            if weighing.given == Given::Diagonal {
                value += flows[group];
            }
            let inverse = T::ONE / mass;
            self.masses.push(mass);
            self.values.push(value * inverse);
            let others = (0..count).filter(|&other| other != group);
            self.moves
                .entries
                .extend(others.map(|other| (other, flows[other] * inverse)));
            self.moves.end_row();
        }

        self.scales.clone_from(&self.masses);
        let few = count <= MAX_SQUARED && weighing.given == Given::Diagonal;
        if !(few && with_padding!(count, by_squaring(self)).is_some()) {
            self.by_elimination(weighing.given)?;
        }

        let total = |values: &[T]| values.iter().fold(T::ZERO, |sum, &value| sum + value);
        let conserving = total(&self.masses) / total(&self.scales);
        for (scale, &mass) in self.scales.iter_mut().zip(&self.masses) {
            *scale = *scale * conserving / mass;
        }
        for (value, &group) in vector.iter_mut().zip(&groups.labels) {
            *value = *value * self.scales[group];
        }
        operator.multiply_rescaled(vector, &self.scales, &self.kept, product);
        Some(())
    }

    fn by_elimination(&mut self, given: Given) -> Option<()> {
        let matrix = Metzler {
            moves: &self.moves,
            given,
            values: &self.values,
            leeway: 0.0,
        };
        let root =
            self.inverse
                .solve(&self.plan, matrix, Side::Left, self.guess, &mut self.scales)?;
        self.guess = Some(Guess {
            root,
            error: self
                .guess
                .map_or(root.times(1e-3), |last| last.root - root)
                .magnitude(),
        });
        Some(())
    }
}

/// Sets the scales to the left vector of the problem between groups.
fn by_squaring<const N: usize>(problem: &mut Aggregation<impl Scalar>) -> Option<()> {
    let (mut rows, mut vector) = ([[0.0; N]; N], [0.0; N]);
    for (group, moves) in problem.moves.rows().enumerate() {
        rows[group][group] = problem.values[group].to_f64();
        moves
            .iter()
            .for_each(|&(other, flow)| rows[group][other] = flow.to_f64());
    }
    squaring::solve(&mut rows, &mut vector[..problem.scales.len()])?;
    for (scale, value) in problem.scales.iter_mut().zip(vector) {
        *scale = Scalar::of(value);
    }
    Some(())
}
