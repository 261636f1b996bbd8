//! Chooses the method for the root and vector of a tilted chain.

mod balanced;
mod form;
mod huge;
mod problem;
mod small;
mod two_state;

use form::{Form, Tilt};
use problem::TiltProblem;

use super::aggregation::Weighing;
use super::dense::Dense;
use super::general::Loaded;
use super::inverse::Guess;
use super::jacobi::Splitting;
use super::lanes::assign;
use super::pivot::Given;
use super::scalar::Scalar;
use super::squaring::MAX_SQUARED;
use super::structure::Structure;
use super::wide::Wide;
use super::workspace::Buffers;
use super::{Chain, Workspace};
use crate::Error;

impl Chain {
    /// In discrete time, ln of the Perron root of P·diag(exp(weight)). In continuous time, the top
    /// eigenvalue of G + diag(weight). It is accurate relative to the weights, however small.
    #[inline]
    pub(crate) fn tilted_root(
        &self,
        weight: impl Fn(usize) -> f64,
        workspace: &mut Workspace,
    ) -> Result<f64, Error> {
        match &self.structure {
            Some(structure) => self.solve(structure, weight, workspace, None),
            None => Ok(two_state::root(self, self.end_weights(weight)?)),
        }
    }

    /// ln h, where h is the right Perron vector of the tilted time-reversed chain, with mean 1.
    pub(crate) fn tilted_ln_vector(
        &self,
        weight: impl Fn(usize) -> f64,
        workspace: &mut Workspace,
    ) -> Result<Vec<f64>, Error> {
        let reversed = self.reversed();
        let Some(structure) = &reversed.structure else {
            return Ok(
                two_state::ln_vector(self, self.end_weights(weight)?)[..self.len()].to_vec(),
            );
        };
        let mut ln_vector = Vec::new();
        reversed.solve(structure, weight, workspace, Some(&mut ln_vector))?;
        Ok(ln_vector)
    }

    /// The weights of the first and last state, which are the same if there is only one.
    #[inline]
    fn end_weights(&self, weight: impl Fn(usize) -> f64) -> Result<[f64; 2], Error> {
        let last = self.len() - 1;
        Ok([checked(0, weight(0))?, checked(last, weight(last))?])
    }

    /// The tilted root of three states or more. Fills `ln_vector`, if given, with the right vector.
    #[inline]
    fn solve(
        &self,
        structure: &Structure,
        weight: impl Fn(usize) -> f64,
        workspace: &mut Workspace,
        mut ln_vector: Option<&mut Vec<f64>>,
    ) -> Result<f64, Error> {
        let size = self.len();
        let (mut few, mut many) = ([0.0; MAX_SQUARED], Vec::new());
        let weights = if size <= MAX_SQUARED {
            &mut few[..size]
        } else {
            many = std::mem::take(&mut workspace.buffers.get_or_insert_default().weights);
            many.resize(size, 0.0);
            &mut many[..]
        };
        for (state, slot) in weights.iter_mut().enumerate() {
            *slot = checked(state, weight(state))?;
        }
        let tilt = Tilt::new(self, weights, workspace.leeway);
        let spread = tilt.heaviest - tilt.lightest;
        // Weights that are further apart get moved together, which keeps the root but not the vector.
        if ln_vector.is_some() && self.discrete && spread > tilt.widest_spread() {
            let reason = format_args!("θ is so large that the states' log MGFs span {spread:e}");
            return Err(Error::no_convergence("the eigenfunction", reason));
        }
        let root =
            if let Some((root, exact)) = tilt.on_the_stack(structure, ln_vector.as_deref_mut()) {
                workspace.exact &= exact;
                Ok(root)
            } else {
                workspace.exact &= tilt.leeway == 0.0;
                tilt.in_buffers(
                    structure,
                    workspace.buffers.get_or_insert_default(),
                    ln_vector,
                )
            };
        if size > MAX_SQUARED {
            workspace.buffers.get_or_insert_default().weights = many;
        }
        root
    }

    /// Sets `ln_vector` to the logarithms of `vector` over its mean.
    fn write_ln_vector<T: Scalar>(&self, vector: &[T], ln_vector: &mut Vec<f64>) {
        let terms = vector
            .iter()
            .enumerate()
            .map(|(state, value)| value.to_wide() * self.wide_stationary(state));
        let mean = terms.fold(Wide::ZERO, |sum, term| sum + term);
        assign(
            ln_vector,
            vector.iter().map(|value| (value.to_wide() / mean).ln()),
        );
    }
}

#[inline]
fn checked(state: usize, weight: f64) -> Result<f64, Error> {
    if weight.is_finite() {
        Ok(weight)
    } else {
        Err(Error::invalid_input(
            format_args!("tilt of state {state}"),
            weight,
            "must be finite",
        ))
    }
}

impl Tilt<'_> {
    fn in_buffers(
        &self,
        structure: &Structure,
        buffers: &mut Buffers,
        ln_vector: Option<&mut Vec<f64>>,
    ) -> Result<f64, Error> {
        let (chain, wanted) = (self.chain, ln_vector.is_some());
        let key = chain.moves.entries.as_ptr().addr();
        let history = buffers.histories.of(key, chain.len());
        let guess = history.root(self.mean).map(|guess| self.eigenvalue(guess));

        let banded = structure
            .birth_death
            .then(|| self.by_tridiagonal(buffers, guess, wanted));
        let root = if let Some(root) = banded.flatten() {
            buffers
                .histories
                .of(key, chain.len())
                .record(self.mean, root, &[]);
            root
        } else {
            let start = &mut buffers.general.narrow.vector;
            buffers
                .histories
                .of(key, chain.len())
                .start(self.mean, start);
            let root = match self.by_dense_iteration(structure, buffers) {
                Some(root) if wanted => {
                    assign(
                        &mut buffers.vector,
                        buffers
                            .general
                            .narrow
                            .vector
                            .iter()
                            .map(|value| value.to_wide()),
                    );
                    root
                }
                Some(root) => root,
                None => self.at_any_scale(structure, buffers, guess)?,
            };
            buffers.histories.of(key, chain.len()).record(
                self.mean,
                root,
                &buffers.general.narrow.vector,
            );
            root
        };
        if let Some(ln_vector) = ln_vector {
            chain.write_ln_vector(&buffers.vector, ln_vector);
        }
        Ok(root)
    }

    /// Leaves the vector in the buffers if it is `wanted`.
    fn by_tridiagonal(
        &self,
        buffers: &mut Buffers,
        guess: Option<Guess<f64>>,
        wanted: bool,
    ) -> Option<f64> {
        let Buffers {
            tridiagonal: band,
            general,
            factors,
            vector,
            ..
        } = buffers;
        let (size, lifts) = (self.weights.len(), &mut general.narrow.matrix.column_sums);
        band.reset(
            size,
            if self.form == Form::Sums {
                Given::RowSum
            } else {
                Given::Diagonal
            },
        );
        self.write(factors, lifts, &mut band.values);
        // The moves are listed up, down, up, down: one pair for each cut between states.
        for (cut, [up, down]) in self.chain.moves.entries.as_chunks().0.iter().enumerate() {
            (band.up[cut], band.down[cut + 1]) = (up.1 * factors[cut + 1], down.1 * factors[cut]);
        }
        if self.form == Form::Sums {
            band.values
                .iter_mut()
                .enumerate()
                .for_each(|(state, sum)| *sum = self.row_sum(state, lifts));
        }
        let eigenvalue = band.root(guess)?;
        // Products of moves that underflowed must be far under the root.
        if self.form == Form::Plain && eigenvalue < 1e-100 {
            return None;
        }
        let root = self.root(eigenvalue);
        if !(wanted || self.cancels(root)) {
            return Some(root);
        }
        if self.chain.discrete && self.heaviest - self.lightest > self.widest_spread() {
            return None;
        }
        band.vector(
            eigenvalue,
            |row, column, stored| self.band_entry(row, column, stored),
            vector,
        )?;
        Some(
            self.cancels(root)
                .then(|| self.root_without_base(vector))
                .flatten()
                .unwrap_or(root),
        )
    }

    /// Starts from the vector of the `f64` stage, and leaves a positive one there.
    fn by_dense_iteration(&self, structure: &Structure, buffers: &mut Buffers) -> Option<f64> {
        let (matrix, stage) = (
            structure.dense.as_ref()?.as_view(),
            &mut buffers.general.narrow,
        );
        let Loaded {
            diagonal,
            column_sums: lifts,
            ..
        } = &mut stage.matrix;
        self.write(&mut buffers.factors, lifts, diagonal);
        let dense = Dense {
            matrix,
            factors: &buffers.factors,
        };
        let slight = structure.groups.count() > 1 && self.is_slight();
        let splitting = Splitting {
            moves: &dense,
            diagonal,
            groups: &structure.groups,
            balance: Weighing::balanced(self.chain.stationary(), lifts).filter(|_| slight),
            leeway: self.leeway,
        };
        let solved = stage
            .jacobi
            .solve(&splitting, dense.step_limit(), false, &mut stage.vector);
        let root = solved.ok().and_then(|_| {
            stage.jacobi.advance(false, &mut stage.vector);
            self.root_from_vector(|state| lifts[state], &stage.vector)
        });
        if root.is_none() {
            stage.vector.fill(1.0);
        }
        root
    }

    fn by_general(
        &self,
        structure: &Structure,
        buffers: &mut Buffers,
        guess: Option<Guess<f64>>,
    ) -> Result<f64, Error> {
        if let Some(root) = self.by_balancing(structure, buffers) {
            return Ok(root);
        }
        let general = &mut buffers.general;
        let problem = TiltProblem(self, &structure.groups);
        let solved = structure.solve(&problem, general, guess)?;
        let vector = &mut buffers.vector;
        vector.clone_from(&general.wide.vector);
        assign(
            &mut general.narrow.vector,
            vector.iter().map(|value| value.to_f64()),
        );
        let root = self.root(solved.root);
        let refined = if solved.iterated {
            self.root_from_vector(|state| self.state(state).lift, vector)
        } else {
            self.cancels(root)
                .then(|| self.root_without_base(vector))
                .flatten()
        };
        Ok(refined.unwrap_or(root))
    }
}
