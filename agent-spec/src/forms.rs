//! Values that a spec may write in more than one way. Serde's untagged enums would lose what is wrong, and where.

use std::borrow::Cow;
use std::marker::PhantomData;
use std::time::Duration;
use std::{env, fmt};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{Deserializer, Error, IntoDeserializer, MapAccess, SeqAccess, Visitor};

/// A list or keys with values are `Long`, and any other value is `Short`.
#[derive(Clone, JsonSchema)]
#[schemars(untagged, inline, description = "")]
pub(crate) enum Form<Short, Long> {
    Short(Short),
    Long(Long),
}

pub(crate) type OneOrMany<T> = Form<T, Vec<T>>;

impl<T> OneOrMany<T> {
    pub(crate) fn as_slice(&self) -> &[T] {
        match self {
            Self::Short(one) => std::slice::from_ref(one),
            Self::Long(many) => many,
        }
    }
}

impl<'de, Short: Deserialize<'de>, Long: Deserialize<'de>> Deserialize<'de> for Form<Short, Long> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(FormVisitor(PhantomData))
    }
}

struct FormVisitor<Short, Long>(PhantomData<(Short, Long)>);

macro_rules! short {
    ($($visit:ident($kind:ty)),*) => {$(
        fn $visit<E: Error>(self, value: $kind) -> Result<Self::Value, E> {
            Short::deserialize(value.into_deserializer()).map(Form::Short)
        }
    )*};
}

impl<'de, Short: Deserialize<'de>, Long: Deserialize<'de>> Visitor<'de> for FormVisitor<Short, Long> {
    type Value = Form<Short, Long>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value")
    }

    short!(visit_bool(bool), visit_i64(i64), visit_u64(u64), visit_f64(f64), visit_str(&str));

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error> {
        Long::deserialize(NoStruct(SeqAccessDeserializer::new(items))).map(Form::Long)
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<Self::Value, A::Error> {
        Long::deserialize(MapAccessDeserializer::new(entries)).map(Form::Long)
    }
}

/// Serde would fill a struct's fields from a list, in their order.
struct NoStruct<D>(D);

impl<'de, D: Deserializer<'de>> Deserializer<'de> for NoStruct<D> {
    type Error = D::Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        self.0.deserialize_any(visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, D::Error> {
        Err(Error::invalid_type(serde::de::Unexpected::Seq, &visitor))
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct
        newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}

/// `true`, `false`, or one of the names of `T`.
#[derive(Clone, Copy, JsonSchema)]
#[schemars(untagged, inline, description = "")]
pub(crate) enum Switch<T> {
    Is(bool),
    Named(T),
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Switch<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match serde_json::Value::deserialize(deserializer)? {
            serde_json::Value::Bool(on) => Ok(Self::Is(on)),
            name => T::deserialize(name).map(Self::Named).map_err(Error::custom),
        }
    }
}

/// A time of more than no seconds.
#[derive(Clone, Copy)]
pub(crate) struct Seconds(pub(crate) Duration);

impl<'de> Deserialize<'de> for Seconds {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let seconds = f64::deserialize(deserializer)?;
        let time = Duration::try_from_secs_f64(seconds).ok().filter(|_| seconds > 0.0 && seconds <= 1e9);
        time.map(Self).ok_or_else(|| Error::custom("expected a number of seconds, above 0 and at most 1e9"))
    }
}

impl JsonSchema for Seconds {
    fn schema_name() -> Cow<'static, str> {
        "Seconds".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "number", "exclusiveMinimum": 0, "maximum": 1_000_000_000 })
    }
}

/// A value from the environment.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "`{env: NAME}`")]
pub(crate) struct Variable {
    /// The variable's name.
    env: String,
}

impl Variable {
    pub(crate) fn value(&self) -> Result<String, String> {
        let value = env::var(&self.env).ok().filter(|value| !value.trim().is_empty());
        value
            .map(|value| value.trim().to_owned())
            .ok_or_else(|| format!("the variable {} is not set", self.env))
    }
}

/// Text, or the variable that holds it.
pub(crate) type Secret = Form<String, Variable>;

impl Secret {
    pub(crate) fn value(&self) -> Result<String, String> {
        match self {
            Self::Short(text) => Ok(text.clone()),
            Self::Long(variable) => variable.value(),
        }
    }
}
