//! The manual, which is also in the repository's `docs` folder. These modules hold no code.

// The pages are plain Markdown, where square brackets are mathematics.
#![allow(rustdoc::broken_intra_doc_links)]

#[doc = include_str!("../docs/models.md")]
pub mod models {}

#[doc = include_str!("../docs/answers.md")]
pub mod answers {}

#[doc = include_str!("../docs/own-model.md")]
pub mod own_model {}

#[doc = include_str!("../docs/bounds.md")]
pub mod bounds {}

#[doc = include_str!("../docs/simulation.md")]
pub mod simulation {}

#[doc = include_str!("../docs/accuracy.md")]
pub mod accuracy {}

#[doc = include_str!("../docs/performance.md")]
pub mod performance {}

#[doc = include_str!("../docs/architecture.md")]
pub mod architecture {}

#[cfg(any(feature = "serde", not(doctest)))]
#[doc = include_str!("../docs/saving.md")]
pub mod saving {}

#[cfg(any(feature = "csv", not(doctest)))]
#[doc = include_str!("../docs/traces.md")]
pub mod traces {}

#[doc = include_str!("../docs/papers.md")]
pub mod papers {}

#[doc = include_str!("../docs/distribution.md")]
pub mod distribution {}

#[doc = include_str!("../docs/network.md")]
pub mod network {}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
