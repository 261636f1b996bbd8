//! Saving and loading models. They all share one stored form, so [`AnyModel`] can load any of them.

mod any_model;
mod stored;

use std::cell::Cell;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::{Copies, Superposition};
use crate::saved::Version;
use crate::{ArrivalModel, Error, check};
pub use any_model::AnyModel;
use stored::StoredModel;

/// Loading recurses, and binary formats do not guard the stack.
const MAX_NESTING: u64 = 24;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Saved<M> {
    format_version: Version,
    model: StoredModel<M>,
}

/// Counts one level of models within models, for as long as it lives.
struct Nesting;

thread_local!(static DEPTH: Cell<u32> = const { Cell::new(0) });

impl Nesting {
    fn enter() -> Result<Self, Error> {
        let depth = DEPTH.get() + 1;
        let advice = "list the parts in one `Superposition`";
        check::within_limit("levels of nested models", depth.into(), MAX_NESTING, advice)?;
        DEPTH.set(depth);
        Ok(Self)
    }
}

impl Drop for Nesting {
    fn drop(&mut self) {
        DEPTH.set(DEPTH.get() - 1);
    }
}

/// What could not be loaded again is not saved.
fn write<M: Serialize, S: Serializer>(model: StoredModel<M>, writer: S) -> Result<S::Ok, S::Error> {
    let _level = Nesting::enter().map_err(ser::Error::custom)?;
    Saved {
        format_version: Version,
        model,
    }
    .serialize(writer)
}

fn read<'de, M: Deserialize<'de>, T, D: Deserializer<'de>>(
    reader: D,
    load: impl FnOnce(StoredModel<M>) -> Result<T, Error>,
) -> Result<T, D::Error> {
    let _level = Nesting::enter().map_err(de::Error::custom)?;
    load(Saved::deserialize(reader)?.model).map_err(de::Error::custom)
}

impl Serialize for AnyModel {
    fn serialize<S: Serializer>(&self, writer: S) -> Result<S::Ok, S::Error> {
        write(StoredModel::of(self), writer)
    }
}

impl<'de> Deserialize<'de> for AnyModel {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        read(reader, StoredModel::load)
    }
}

impl<M: Serialize> Serialize for Copies<M> {
    fn serialize<S: Serializer>(&self, writer: S) -> Result<S::Ok, S::Error> {
        write(
            StoredModel::Copies {
                count: self.count,
                model: &self.model,
            },
            writer,
        )
    }
}

impl<'de, M: Deserialize<'de>> Deserialize<'de> for Copies<M> {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        read(reader, |stored| match stored {
            StoredModel::Copies { count, model } => Ok(Self::new(model, count)),
            other => Err(other.mismatch("Copies")),
        })
    }
}

impl<M: Serialize> Serialize for Superposition<M> {
    fn serialize<S: Serializer>(&self, writer: S) -> Result<S::Ok, S::Error> {
        write(
            StoredModel::Superposition(self.models.iter().collect()),
            writer,
        )
    }
}

impl<'de, M: Deserialize<'de> + ArrivalModel> Deserialize<'de> for Superposition<M> {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        read(reader, |stored| match stored {
            StoredModel::Superposition(models) => Self::new(models),
            other => Err(other.mismatch("Superposition")),
        })
    }
}

/// Saves a model as the [`AnyModel`] variant of the same name.
macro_rules! saved_as_any_model {
    ($model:ident) => {
        impl serde::Serialize for $model {
            fn serialize<S: serde::Serializer>(&self, writer: S) -> Result<S::Ok, S::Error> {
                serde::Serialize::serialize(&AnyModel::$model(Clone::clone(self)), writer)
            }
        }

        impl<'de> serde::Deserialize<'de> for $model {
            fn deserialize<D: serde::Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
                match serde::Deserialize::deserialize(reader)? {
                    AnyModel::$model(model) => Ok(model),
                    other => Err(serde::de::Error::custom(
                        super::StoredModel::of(&other).mismatch(stringify!($model)),
                    )),
                }
            }
        }
    };
}
use saved_as_any_model;
