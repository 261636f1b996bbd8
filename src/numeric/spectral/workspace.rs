//! Memory that repeated solves share.

use std::fmt;

use super::blocks::Blocks;
use super::general::General;
use super::groups::Groups;
use super::history::Histories;
use super::scalar::Wide;
use super::tridiagonal::Tridiagonal;
use super::{PerronRoot, SquareMatrix, perron};
use crate::Error;

/// Buffers and warm starts for repeated solves.
///
/// Once it has met a problem of some size and shape, solving another allocates nothing. What it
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
    /// The last decay rate found, where the next search starts.
    pub(crate) last_root: Option<f64>,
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
            last_root: None,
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
