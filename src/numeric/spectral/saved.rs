//! The stored form of a Perron root.

use serde::{Deserialize, Serialize};

use super::PerronRoot;
use crate::saved::{Exact, saved_as};
use crate::{Error, check};

saved_as!(PerronRoot => perron_root: StoredRoot);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredRoot {
    value: Exact,
    lower: Exact,
    upper: Exact,
    vector: Vec<Exact>,
    /// Empty unless the vector underflows.
    ln_vector: Vec<Exact>,
}

impl StoredRoot {
    fn of(root: &PerronRoot) -> Self {
        let exact = |values: &[f64]| values.iter().copied().map(Exact).collect();
        Self {
            value: Exact(root.value),
            lower: Exact(root.lower),
            upper: Exact(root.upper),
            vector: exact(&root.vector),
            ln_vector: exact(&root.ln_vector),
        }
    }

    fn load(self) -> Result<PerronRoot, Error> {
        let lower = check::non_negative("lower bound on the root", self.lower.0)?;
        let upper = check::non_negative("upper bound on the root", self.upper.0)?;
        let enclosed = (lower..=upper).contains(&self.value.0);
        let mut root = PerronRoot {
            value: check::that(
                "root",
                self.value.0,
                enclosed,
                "must lie between its bounds",
            )?,
            lower,
            upper,
            vector: scaled("vector", &self.vector, 0.0, 1.0)?,
            ln_vector: Vec::new(),
        };
        if !self.ln_vector.is_empty() {
            check::length(
                "logarithms",
                self.ln_vector.len(),
                root.vector.len(),
                "states",
            )?;
            root.ln_vector = scaled("ln_vector", &self.ln_vector, f64::NEG_INFINITY, 0.0)?;
        }
        Ok(root)
    }
}

/// Accepts `values` from `least` up whose largest is `most`.
fn scaled(name: &str, values: &[Exact], least: f64, most: f64) -> Result<Vec<f64>, Error> {
    let values: Vec<f64> = values.iter().map(|value| value.0).collect();
    if let Some(&value) = values.iter().find(|value| !(least..=most).contains(value)) {
        let reason = format_args!("must be from {least:?} to {most:?}");
        return Err(Error::invalid_input(
            format_args!("entry of {name}"),
            value,
            reason,
        ));
    }
    if !values.contains(&most) {
        let shape = format_args!("{} entries", values.len());
        return Err(Error::invalid_input(
            name,
            shape,
            format_args!("must have one that is {most:?}"),
        ));
    }
    Ok(values)
}
