//! The manual, which is also in the repository's `docs` folder. These modules hold no code.

// The pages are plain Markdown, where square brackets are mathematics.
#![allow(rustdoc::broken_intra_doc_links)]

#[cfg(any(feature = "serde", not(doctest)))]
#[doc = include_str!("../docs/saving.md")]
pub mod saving {}

#[cfg(any(feature = "csv", not(doctest)))]
#[doc = include_str!("../docs/traces.md")]
pub mod traces {}

#[doc = include_str!("../docs/papers.md")]
pub mod papers {}
