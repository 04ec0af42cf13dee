//! Takes a JSON object apart leniently, with errors that give the field's path.

use serde_json::Value;

use crate::Metadata;
use crate::error::ProtocolError;

/// An object whose fields are taken one by one. Null counts as absent, a camelCase name also finds
/// its snake_case form, and what is never taken is ignored.
pub(crate) struct Fields {
    map: Metadata,
    path: String,
}

type Taken<T> = Result<Option<T>, ProtocolError>;

impl Fields {
    pub(crate) fn new(value: Value, path: String) -> Result<Self, ProtocolError> {
        match value {
            Value::Object(map) => Ok(Self { map, path }),
            _ => Err(ProtocolError::InvalidParams { field: path, problem: "must be an object".to_owned() }),
        }
    }

    pub(crate) fn path_of(&self, name: &str) -> String {
        [&self.path, ".", name].concat()
    }

    pub(crate) fn invalid(&self, name: &str, problem: impl Into<String>) -> ProtocolError {
        ProtocolError::InvalidParams { field: self.path_of(name), problem: problem.into() }
    }

    pub(crate) fn invalid_whole(&self, problem: &str) -> ProtocolError {
        ProtocolError::InvalidParams { field: self.path.clone(), problem: problem.to_owned() }
    }

    pub(crate) fn missing(&self, name: &str) -> ProtocolError {
        self.invalid(name, "is required")
    }

    /// Whether the field is there, even as null.
    pub(crate) fn has(&self, name: &str) -> bool {
        self.map.contains_key(name)
    }

    pub(crate) fn has_items(&self, name: &str) -> bool {
        self.map.get(name).and_then(Value::as_array).is_some_and(|items| !items.is_empty())
    }

    pub(crate) fn value(&mut self, name: &str) -> Option<Value> {
        let mut present = self.map.iter_mut().filter(|(_, value)| !value.is_null());
        present.find(|(key, _)| is_spelling_of(key, name)).map(|(_, value)| value.take())
    }

    fn typed<T>(&mut self, name: &str, expected: &str, convert: impl FnOnce(Value) -> Option<T>) -> Taken<T> {
        let Some(value) = self.value(name) else { return Ok(None) };
        convert(value).map(Some).ok_or_else(|| self.invalid(name, format!("must be {expected}")))
    }

    pub(crate) fn text(&mut self, name: &str) -> Taken<String> {
        self.typed(name, "a string", into_string)
    }

    /// An id or a name. Protocol Buffers cannot tell an empty one from none, so neither does this.
    pub(crate) fn label(&mut self, name: &str) -> Taken<String> {
        Ok(self.text(name)?.filter(|text| !text.is_empty()))
    }

    pub(crate) fn flag(&mut self, name: &str) -> Taken<bool> {
        self.typed(name, "true or false", |value| value.as_bool())
    }

    /// A whole number, which Protocol Buffers' JSON may also write as `2.0` or `"2"`.
    pub(crate) fn count(&mut self, name: &str) -> Taken<usize> {
        self.typed(name, "a whole number, 0 or more", |value| {
            let number = value.as_f64().or_else(|| value.as_str()?.parse().ok())?;
            (number >= 0.0 && number.fract() == 0.0).then_some(number as usize)
        })
    }

    pub(crate) fn list(&mut self, name: &str) -> Result<Vec<Value>, ProtocolError> {
        Ok(self.typed(name, "an array", into_array)?.unwrap_or_default())
    }

    pub(crate) fn texts(&mut self, name: &str) -> Result<Vec<String>, ProtocolError> {
        let convert = |value| into_array(value)?.into_iter().map(into_string).collect();
        Ok(self.typed(name, "an array of strings", convert)?.unwrap_or_default())
    }

    pub(crate) fn object(&mut self, name: &str) -> Taken<Self> {
        self.value(name).map(|value| Self::new(value, self.path_of(name))).transpose()
    }

    pub(crate) fn metadata(&mut self) -> Result<Metadata, ProtocolError> {
        Ok(self.object("metadata")?.map(|fields| fields.map).unwrap_or_default())
    }
}

fn is_spelling_of(key: &str, camel_case: &str) -> bool {
    let snake_case = camel_case.bytes().flat_map(|letter| {
        letter.is_ascii_uppercase().then_some(b'_').into_iter().chain([letter.to_ascii_lowercase()])
    });
    key == camel_case || key.bytes().eq(snake_case)
}

fn into_string(value: Value) -> Option<String> {
    if let Value::String(text) = value { Some(text) } else { None }
}

fn into_array(value: Value) -> Option<Vec<Value>> {
    if let Value::Array(items) = value { Some(items) } else { None }
}
