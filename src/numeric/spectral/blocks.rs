//! The Perron root of any non-negative matrix, from those of its irreducible blocks.

use super::components::Components;
use super::general::{Effort, General, Loaded, Problem, too_hard};
use super::groups::Groups;
use super::lanes::{assign, refill};
use super::matrix::{SquareMatrix, check_entry};
use super::operator::SparseInflow;
use super::pivot::Given;
use super::root::Enclosure;
use super::rows::Rows;
use super::scalar::Scalar;
use super::wide::Wide;
use crate::Error;

/// A matrix split into its diagonal and the rest.
#[derive(Debug, Clone, Default)]
struct Block {
    moves: Rows,
    diagonal: Vec<f64>,
    groups: Groups,
}

impl Problem for Block {
    fn pattern(&self) -> &Rows {
        &self.moves
    }

    fn groups(&self) -> &Groups {
        &self.groups
    }

    fn load<T: Scalar>(&self, matrix: &mut Loaded<T>) -> bool {
        matrix
            .moves
            .assign_mapped(&self.moves, |_, _, value| T::of(value));
        assign(
            &mut matrix.diagonal,
            self.diagonal.iter().map(|&entry| T::of(entry)),
        );
        matrix.row_sums.clear();
        matrix.column_sums.clear();
        matrix.leeway = 0.0;
        true
    }
}

impl Block {
    /// The least and largest of (A·v)ᵢ/vᵢ, which enclose the root for any positive v.
    fn ratios(&self, vector: impl Fn(usize) -> Wide) -> (Wide, Wide) {
        let rows = self.moves.rows().zip(&self.diagonal).enumerate();
        let ratios = rows.map(|(state, (row, &diagonal))| {
            let terms = row
                .iter()
                .map(|&(column, value)| vector(column).times(value));
            terms.fold(Wide::ZERO, |sum, term| sum + term) / vector(state) + Wide::of(diagonal)
        });
        ratios.fold(
            (Wide::of(f64::INFINITY), Wide::ZERO),
            |(least, most), ratio| (least.smaller(ratio), most.larger(ratio)),
        )
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Blocks {
    whole: Block,
    part: Block,
    components: Components,
    inflow: SparseInflow,
    /// The root of each component.
    roots: Vec<Enclosure>,
    /// What flows into each state of a component from the others.
    source: Vec<Wide>,
}

impl Blocks {
    /// The root of `matrix`, with a non-negative right `vector`.
    pub(super) fn solve(
        &mut self,
        matrix: &impl SquareMatrix,
        general: &mut General,
        vector: &mut Vec<Wide>,
    ) -> Result<Enclosure, Error> {
        let size = matrix.dimensions().0;
        self.whole.moves.clear();
        refill(&mut self.whole.diagonal, size, 0.0);
        for row in 0..size {
            for (column, value) in matrix.stored_row(row) {
                check_entry(row, column, value)?;
                if column == row {
                    self.whole.diagonal[row] = value + 0.0;
                } else if value > 0.0 {
                    self.whole.moves.entries.push((column, value));
                }
            }
            self.whole.moves.end_row();
        }
        self.solve_whole(general, vector)
    }

    fn solve_whole(
        &mut self,
        general: &mut General,
        vector: &mut Vec<Wide>,
    ) -> Result<Enclosure, Error> {
        self.components.find(&self.whole.moves);
        refill(vector, self.whole.moves.len(), Wide::ONE);
        self.roots.clear();
        for component in 0..self.components.members.len() {
            self.extract(component);
            let root = self.solve_part(general)?;
            self.roots.push(root);
            self.store(component, &general.wide.vector, vector);
        }
        let root = self
            .roots
            .iter()
            .fold(Enclosure::default(), |all, &one| all.larger(one));

        if root.upper.is_infinite() {
            return Ok(root);
        }

        // The vector lives on a component with the largest root and on those that lead to it. Taking
        // the last such component leaves only smaller roots among the latter.
        let chosen = self
            .roots
            .iter()
            .rposition(|one| one.upper >= root.lower)
            .unwrap_or(0);
        for (value, &(component, _)) in vector.iter_mut().zip(&self.components.places) {
            if component != chosen {
                *value = Wide::ZERO;
            }
        }
        for component in chosen + 1..self.roots.len() {
            let inflows = self
                .components
                .members
                .row(component)
                .iter()
                .map(|&(state, ())| {
                    let terms = self.whole.moves.row(state).iter();
                    terms.fold(Wide::ZERO, |sum, &(column, value)| {
                        sum + vector[column].times(value)
                    })
                });
            assign(&mut self.source, inflows);
            if self.source.iter().any(|&inflow| inflow > Wide::ZERO) {
                self.extract(component);
                self.respond(Wide::of(root.value), general)?;
                self.store(component, &general.wide.vector, vector);
            }
        }
        Ok(root)
    }

    fn extract(&mut self, component: usize) {
        self.part.moves.clear();
        self.part.diagonal.clear();
        for &(state, ()) in self.components.members.row(component) {
            for &(column, value) in self.whole.moves.row(state) {
                let (home, place) = self.components.places[column];
                if home == component {
                    self.part.moves.entries.push((place, value));
                }
            }
            self.part.moves.end_row();
            self.part.diagonal.push(self.whole.diagonal[state]);
        }
    }

    fn store(&self, component: usize, part: &[Wide], vector: &mut [Wide]) {
        for (&(state, ()), &value) in self.components.members.row(component).iter().zip(part) {
            vector[state] = value;
        }
    }

    /// The root of the extracted component. Its vector is left in `general`.
    fn solve_part(&mut self, general: &mut General) -> Result<Enclosure, Error> {
        let (size, terms) = (self.part.moves.len(), self.part.moves.longest());
        refill(&mut general.wide.vector, size, Wide::ONE);
        if let [entry] = self.part.diagonal[..] {
            return Ok(Enclosure::exact(entry));
        }
        let (least, most) = self.part.ratios(|_| Wide::ONE);
        if Enclosure::are_equal(least, most, terms) {
            return Ok(Enclosure::of_ratios(
                (least + most).times(0.5),
                least,
                most,
                terms,
            ));
        }
        self.inflow.read(&self.part.moves);
        self.part.groups.find(size, &self.inflow);
        refill(&mut general.narrow.vector, size, 1.0);
        let value = general.solve(&self.part, None, None)?.root;
        let (least, most) = self.part.ratios(|state| general.wide.vector[state]);
        Ok(Enclosure::of_ratios(value, least, most, terms))
    }

    /// Solves (`root`·I − A)·x = source on the extracted component, whose own root is smaller. The
    /// answer is left in `general`.
    fn respond(&mut self, root: Wide, general: &mut General) -> Result<(), Error> {
        let General {
            wide,
            planner,
            plan,
            ..
        } = general;
        let (part, source) = (&self.part, &mut self.source);
        refill(&mut wide.vector, source.len(), Wide::ZERO);
        for effort in Effort::ladder(part.moves.entries.len()) {
            if planner.plan(&part.moves, effort.work, plan) {
                part.load(&mut wide.matrix);
                let Loaded {
                    moves, diagonal, ..
                } = &mut wide.matrix;
                assign(
                    diagonal,
                    plan.order
                        .iter()
                        .map(|&state| Wide::of(part.diagonal[state])),
                );
                let factors = &mut wide.inverse.factors;
                if factors
                    .factor(plan, moves, Given::Diagonal, diagonal, root)
                    .is_err()
                {
                    break;
                }
                assign(
                    &mut wide.vector,
                    plan.order.iter().map(|&state| source[state]),
                );
                factors.solve(plan, &mut wide.vector);
                assign(source, plan.steps.iter().map(|&step| wide.vector[step]));
                wide.vector.clone_from(source);
                return Ok(());
            }
            // Gauss-Seidel sweeps rise to the answer, and stop changing once they reach it.
            for _ in 0..effort.steps {
                let mut changed = false;
                for (state, row) in part.moves.rows().enumerate() {
                    let terms = row
                        .iter()
                        .map(|&(column, value)| wide.vector[column].times(value));
                    let inflow = terms.fold(source[state], |sum, term| sum + term);
                    let value = inflow / (root - Wide::of(part.diagonal[state]));
                    changed |= std::mem::replace(&mut wide.vector[state], value) != value;
                }
                if !changed {
                    return Ok(());
                }
            }
        }
        Err(too_hard(source.len()))
    }
}
