//! Reads a JSON object by its tag.
//!
//! serde's own fallback variant would also swallow a known kind with a broken field. Here that
//! stays an error, and names the field.

use serde::de::{DeserializeOwned, Error};
use serde_json::Value;

use super::JsonMap;

pub(super) struct Tagged {
    fields: JsonMap,
    tag: &'static str,
}

impl Tagged {
    pub(super) fn new<E: Error>(fields: JsonMap, tag: &'static str) -> Result<Self, E> {
        match fields.get(tag) {
            Some(Value::String(_)) => Ok(Self { fields, tag }),
            Some(_) => Err(E::custom(format_args!("`{tag}` must be a string"))),
            None => Err(E::missing_field(tag)),
        }
    }

    pub(super) fn kind(&self) -> &str {
        self.fields.get(self.tag).and_then(Value::as_str).unwrap_or_default()
    }

    pub(super) fn has(&self, field: &str) -> bool {
        self.fields.get(field).is_some_and(|value| !value.is_null())
    }

    /// Reads the fields other than the tag.
    pub(super) fn read<T: DeserializeOwned, E: Error>(mut self) -> Result<T, E> {
        self.fields.shift_remove(self.tag);
        self.read_with_tag()
    }

    pub(super) fn read_with_tag<T: DeserializeOwned, E: Error>(self) -> Result<T, E> {
        serde_path_to_error::deserialize(Value::Object(self.fields)).map_err(E::custom)
    }

    pub(super) fn into_fields(self) -> JsonMap {
        self.fields
    }
}
