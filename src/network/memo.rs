//! Remembers a function of θ.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use crate::Error;

/// Ample for one analysis, and at most some hundred kilobytes.
const CAPACITY: usize = 4096;

/// An output of an output asks the inner one the same questions several times over. Without a
/// memory, the cost of a chain of outputs would be exponential in its length.
#[derive(Clone, Default)]
pub(super) struct Memo(Arc<Mutex<HashMap<u64, f64>>>);

impl Memo {
    pub(super) fn get(
        &self,
        theta: f64,
        find: impl FnOnce() -> Result<f64, Error>,
    ) -> Result<f64, Error> {
        let known = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&value) = known().get(&theta.to_bits()) {
            return Ok(value);
        }
        let (value, mut known) = (find()?, known());
        if known.len() >= CAPACITY {
            known.clear();
        }
        known.insert(theta.to_bits(), value);
        Ok(value)
    }
}

impl fmt::Debug for Memo {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Memo").finish_non_exhaustive()
    }
}
