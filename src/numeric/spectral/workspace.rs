//! Memory that repeated solves share.

/// Buffers and warm starts for repeated solves.
#[derive(Debug, Clone, Default)]
pub struct Workspace {
    /// The last decay rate found, where the next search starts.
    pub(crate) last_root: Option<f64>,
}

impl Workspace {
    /// An empty workspace. It allocates nothing until it is used.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }
}
