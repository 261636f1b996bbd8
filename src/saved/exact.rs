//! A float that every format carries without losing a bit.

use std::fmt;

use serde::de::{self, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// JSON has no infinity, and by default `serde_json` misreads the last bit of long decimals. So in
/// a text format a float is a number only if it is short, and otherwise a string. NaN is refused.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Exact(pub(crate) f64);

impl Exact {
    pub(crate) fn list(values: impl IntoIterator<Item = f64>) -> Vec<Self> {
        values.into_iter().map(Self).collect()
    }

    pub(crate) fn values(list: &[Self]) -> Vec<f64> {
        list.iter().map(|exact| exact.0).collect()
    }

    /// Whether the digits and their power of ten are both exact floats, so that any parser's one
    /// division rounds correctly.
    fn is_short(self) -> bool {
        let in_range = (1e-8..1e14).contains(&self.0.abs());
        self.0.to_bits() == 0 || in_range && format!("{:.13e}", self.0).parse() == Ok(self.0)
    }
}

impl Serialize for Exact {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if !serializer.is_human_readable() || self.is_short() {
            serializer.serialize_f64(self.0)
        } else {
            serializer.collect_str(&format_args!("{:?}", self.0))
        }
    }
}

impl<'de> Deserialize<'de> for Exact {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(NumberOrText)
        } else {
            deserializer.deserialize_f64(NumberOrText)
        }
    }
}

struct NumberOrText;

impl Visitor<'_> for NumberOrText {
    type Value = Exact;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a number, or a string that holds one")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Exact, E> {
        if value.is_nan() {
            return Err(E::invalid_value(Unexpected::Float(value), &self));
        }
        Ok(Exact(value))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Exact, E> {
        Ok(Exact(value as f64))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Exact, E> {
        Ok(Exact(value as f64))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Exact, E> {
        match text.parse() {
            Ok(value) => self.visit_f64(value),
            Err(_) => Err(E::invalid_value(Unexpected::Str(text), &self)),
        }
    }
}
