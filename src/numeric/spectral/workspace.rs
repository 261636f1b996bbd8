//! Memory that repeated solves share.

use std::fmt;

use super::blocks::Blocks;
use super::general::General;
use super::groups::Groups;
use super::history::Histories;
use super::tridiagonal::Tridiagonal;
use super::wide::Wide;
use super::{PerronRoot, SquareMatrix, perron};
use crate::Error;
use crate::numeric::convex_root::Curve;
use crate::numeric::cycle_mean::Policy;

/// Buffers and warm starts for repeated solves.
///
/// It allocates only when it first needs a method at some size, so repeats are free. What it
/// remembers serves only as a starting point, so one workspace can be used for any mix of problems,
/// and answers change by no more than rounding.
///
/// ```
/// use tailbound::{Workspace, nalgebra::Matrix2};
///
/// let mut workspace = Workspace::new();
/// for scale in [1.0, 4.0, 9.0] {
///     let root = workspace.perron_root(&Matrix2::new(0.0, scale, 1.0, 0.0))?;
///     assert!((root.value() - scale.sqrt()).abs() < 1e-14);
/// }
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Clone)]
pub struct Workspace {
    /// The last decay rates found, from which the next search starts.
    pub(crate) decay_rates: Curve,
    /// The error that a tilted root may have, relative to the spread of its weights.
    pub(super) leeway: f64,
    /// Whether no root has used that leeway.
    pub(super) exact: bool,
    root: PerronRoot,
    /// Absent until a matrix is too large to solve on the stack.
    pub(super) buffers: Option<Box<Buffers>>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Buffers {
    pub(super) tridiagonal: Tridiagonal,
    pub(super) general: General,
    pub(super) blocks: Blocks,
    pub(super) groups: Groups,
    pub(super) policy: Policy,
    pub(super) histories: Histories,
    /// The weights of a tilt, and the factors that they put on the columns.
    pub(super) weights: Vec<f64>,
    pub(super) factors: Vec<f64>,
    pub(super) vector: Vec<Wide>,
}

impl Workspace {
    /// An empty workspace. It allocates nothing until it is used.
    #[must_use]
    pub const fn new() -> Self {
        Self {
            decay_rates: Curve::EMPTY,
            leeway: 0.0,
            exact: true,
            root: PerronRoot::EMPTY,
            buffers: None,
        }
    }

    /// [`perron_root`](super::perron_root), in this workspace's memory.
    ///
    /// # Errors
    ///
    /// Those of [`perron_root`](super::perron_root).
    pub fn perron_root(&mut self, matrix: &impl SquareMatrix) -> Result<&PerronRoot, Error> {
        perron::solve(matrix, &mut self.buffers, &mut self.root)?;
        Ok(&self.root)
    }

    /// Runs `task` with some `leeway` for its tilted roots, and says whether they were exact anyway.
    #[inline]
    pub(crate) fn roughly<R>(
        &mut self,
        leeway: f64,
        task: impl FnOnce(&mut Self) -> R,
    ) -> (R, bool) {
        let outer = (self.leeway, self.exact);
        (self.leeway, self.exact) = (leeway, true);
        let outcome = (task(self), self.exact);
        (self.leeway, self.exact) = outer;
        outcome
    }
}

impl Default for Workspace {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Workspace").finish_non_exhaustive()
    }
}
