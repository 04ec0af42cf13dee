//! Arguments by name, or the first of them alone.

use std::{fmt, marker::PhantomData};

use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{Deserialize, DeserializeOwned, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::{Value, json};

pub(super) struct Shorthand<T> {
    first: &'static str,
    arguments: PhantomData<T>,
}

impl<T: DeserializeOwned> Shorthand<T> {
    pub(super) fn read<'de, D: Deserializer<'de>>(first: &'static str, from: D) -> Result<T, D::Error> {
        from.deserialize_any(Self { first, arguments: PhantomData })
    }

    fn alone<E: Error>(self, value: impl Into<Value>) -> Result<T, E> {
        let first = self.first;
        T::deserialize(json!({ first: value.into() }))
            .map_err(|error| E::custom(format!("`{first}`: {error}")))
    }
}

macro_rules! scalars {
    ($($method:ident: $type:ty),*) => {$(
        fn $method<E: Error>(self, value: $type) -> Result<T, E> {
            self.alone(value)
        }
    )*};
}

impl<'de, T: DeserializeOwned> Visitor<'de> for Shorthand<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`, or a mapping of arguments", self.first)
    }

    scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64, visit_str: &str);

    fn visit_unit<E: Error>(self) -> Result<T, E> {
        self.alone(Value::Null)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<T, A::Error> {
        self.alone(Value::deserialize(SeqAccessDeserializer::new(items))?)
    }

    fn visit_map<A: MapAccess<'de>>(self, arguments: A) -> Result<T, A::Error> {
        T::deserialize(MapAccessDeserializer::new(arguments))
    }
}
