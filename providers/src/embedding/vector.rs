//! A vector on the wire.

use std::fmt;

use base64::{Engine, engine::general_purpose::STANDARD};
use serde::de::{Deserialize, Deserializer, Error, SeqAccess, Visitor, value::SeqAccessDeserializer};

/// Read from a list of numbers, or from base64 of little-endian `f32`s.
pub(super) struct Vector(pub(super) Vec<f32>);

impl<'de> Deserialize<'de> for Vector {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Values).map(Self)
    }
}

struct Values;

impl<'de> Visitor<'de> for Values {
    type Value = Vec<f32>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of numbers, or base64")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, numbers: A) -> Result<Vec<f32>, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(numbers))
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Vec<f32>, E> {
        match STANDARD
            .decode(text)
            .map_err(|error| E::custom(format_args!("not base64: {error}")))?
            .as_chunks()
        {
            (values, []) => Ok(values.iter().copied().map(f32::from_le_bytes).collect()),
            _ => Err(E::custom("the bytes are not a whole number of floats")),
        }
    }
}
