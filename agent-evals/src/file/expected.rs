//! What `expected_output: null` means.

use serde::de::{Deserialize, Deserializer, Error as _, Visitor, value::Error};

/// Pydantic Evals writes `null` for a case with no expected output. But where the output is an `Option`,
/// that reading would let any answer pass a case that expects `None`.
pub(super) fn expected<'de, D: Deserializer<'de>, O: Deserialize<'de>>(
    from: D,
) -> Result<Option<O>, D::Error> {
    Ok(Option::<O>::deserialize(from)?.or_else(|| O::deserialize(OnlyNone).ok()))
}

/// Gives `None` to an `Option` or a newtype of one, and refuses all else, a JSON value too.
struct OnlyNone;

impl<'de> Deserializer<'de> for OnlyNone {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
        Err(Error::custom("not an option"))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_none()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit unit_struct
        seq tuple tuple_struct map struct enum identifier ignored_any
    }
}
