//! The manual, which is also in the repository's `docs` folder. These modules hold no code.

// The pages are plain Markdown, where square brackets are mathematics.
#![allow(rustdoc::broken_intra_doc_links)]

/// A page, with its links to other pages sent to their modules. The first definition of a link wins.
macro_rules! page {
    ($name:literal) => {
        concat!(
            "[accuracy]: crate::guide::accuracy\n",
            "[bounds]: crate::guide::bounds\n",
            "[distribution]: crate::guide::distribution\n",
            "[network]: crate::guide::network\n",
            "[papers]: crate::guide::papers\n",
            "[performance]: crate::guide::performance\n",
            "[saving]: crate::guide::saving\n",
            "[simulation]: crate::guide::simulation\n",
            "[traces]: crate::guide::traces\n",
            "\n",
            include_str!(concat!("../docs/", $name, ".md"))
        )
    };
}

#[doc = page!("models")]
pub mod models {}

#[doc = page!("answers")]
pub mod answers {}

#[doc = page!("own-model")]
pub mod own_model {}

#[doc = page!("bounds")]
pub mod bounds {}

#[doc = page!("simulation")]
pub mod simulation {}

#[doc = page!("accuracy")]
pub mod accuracy {}

#[doc = page!("performance")]
pub mod performance {}

#[doc = page!("architecture")]
pub mod architecture {}

#[cfg(any(feature = "serde", not(doctest)))]
#[doc = page!("saving")]
pub mod saving {}

#[cfg(any(feature = "csv", not(doctest)))]
#[doc = page!("traces")]
pub mod traces {}

#[doc = page!("papers")]
pub mod papers {}

#[doc = page!("distribution")]
pub mod distribution {}

#[doc = page!("network")]
pub mod network {}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
