//! The frame around everything that is saved. `docs/saving.md` describes the format.
//!
//! A type is saved through a plain *stored* form, whose fields and order of variants are frozen.
//! Stored forms use nothing that needs a self-describing format, so binary ones work too.

mod exact;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub(crate) use exact::Exact;

const FORMAT_VERSION: u32 = 1;

/// The version field. It comes first, so that a newer file is refused for the right reason.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Version;

impl Serialize for Version {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(FORMAT_VERSION)
    }
}

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match u32::deserialize(deserializer)? {
            FORMAT_VERSION => Ok(Self),
            other => Err(D::Error::custom(crate::Error::invalid_input(
                "format version",
                other,
                format_args!("this release of tailbound reads version {FORMAT_VERSION}"),
            ))),
        }
    }
}

/// `saved_as!(Type => key: Stored)` saves a `Type` as `{"format_version": 1, "key": stored}`.
///
/// It calls `Stored::of(&Type) -> Stored` and `Stored::load(self) -> Result<Type, Error>`.
macro_rules! saved_as {
    ($type:ty => $key:ident: $stored:ty) => {
        const _: () = {
            #[derive(serde::Serialize, serde::Deserialize)]
            #[serde(deny_unknown_fields)]
            struct Saved {
                format_version: $crate::saved::Version,
                $key: $stored,
            }

            impl serde::Serialize for $type {
                fn serialize<S: serde::Serializer>(&self, writer: S) -> Result<S::Ok, S::Error> {
                    let saved = Saved {
                        format_version: $crate::saved::Version,
                        $key: <$stored>::of(self),
                    };
                    serde::Serialize::serialize(&saved, writer)
                }
            }

            impl<'de> serde::Deserialize<'de> for $type {
                fn deserialize<D: serde::Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
                    let saved: Saved = serde::Deserialize::deserialize(reader)?;
                    saved.$key.load().map_err(serde::de::Error::custom)
                }
            }
        };
    };
}
pub(crate) use saved_as;
