//! Writes a request's body, with its large fields spliced in as JSON that is already serialized.

use bytes::Bytes;
use serde::Serialize;
use serde_json::Value;
use typed_agent_core::{
    messages::JsonMap,
    model::{ModelError, ModelErrorKind},
};

use super::Call;

/// A JSON object. Keys of [`raw`](Self::raw) and [`list`](Self::list) must need no escaping.
#[derive(Default)]
pub(crate) struct Body {
    fields: JsonMap,
    /// Each with whether it is a list.
    spliced: Vec<(&'static str, Vec<Bytes>, bool)>,
}

impl Body {
    /// Sets a field, unless the value is `None` or null.
    pub(crate) fn set(&mut self, key: &str, value: impl Into<Value>) {
        let value = value.into();
        if !value.is_null() {
            self.fields.insert(key.to_owned(), value);
        }
    }

    /// Sets a field to serialized JSON.
    pub(crate) fn raw(&mut self, key: &'static str, json: Bytes) {
        self.spliced.push((key, vec![json], false));
    }

    /// Sets a field to a list. Each piece is any number of serialized items, with commas between them.
    pub(crate) fn list(&mut self, key: &'static str, mut pieces: Vec<Bytes>) {
        pieces.retain(|piece| !piece.is_empty());
        self.spliced.push((key, pieces, true));
    }

    /// The body, with the extra fields of the model and then of the request's settings.
    pub(crate) fn finish(mut self, call: &Call<'_>) -> Result<Bytes, ModelError> {
        for (key, extra) in call.extra_body.iter().chain(&call.request.settings.extra_body) {
            if let Some(place) = self.spliced.iter().position(|(spliced, ..)| spliced == key)
                && let (_, pieces, false) = self.spliced.remove(place)
            {
                self.set(key, serde_json::from_slice::<Value>(&pieces.concat()).map_err(not_json)?);
            }
            merge(&mut self.fields, key, extra);
        }
        let spliced = self.spliced.iter().flat_map(|(_, pieces, _)| pieces).map(|piece| piece.len() + 1);
        let mut json = Vec::with_capacity(spliced.sum::<usize>() + 512);
        serde_json::to_writer(&mut json, &self.fields).map_err(not_json)?;
        json.pop();
        for (key, pieces, is_list) in &self.spliced {
            if json.len() > 1 {
                json.push(b',');
            }
            json.push(b'"');
            json.extend_from_slice(key.as_bytes());
            json.extend_from_slice(if *is_list { b"\":[" } else { b"\":" });
            for (place, piece) in pieces.iter().enumerate() {
                json.extend((place > 0).then_some(b','));
                json.extend_from_slice(piece);
            }
            json.extend(is_list.then_some(b']'));
        }
        json.push(b'}');
        Ok(json.into())
    }
}

pub(crate) fn merge(fields: &mut JsonMap, key: &str, extra: &Value) {
    match (fields.get_mut(key), extra) {
        (_, Value::Null) => _ = fields.shift_remove(key),
        (Some(Value::Object(inner)), Value::Object(extra)) => {
            extra.iter().for_each(|(key, extra)| merge(inner, key, extra))
        }
        _ => _ = fields.insert(key.to_owned(), extra.clone()),
    }
}

/// Serializes a piece of a body.
pub(crate) fn to_json(value: &impl Serialize) -> Result<Bytes, ModelError> {
    serde_json::to_vec(value).map(Bytes::from).map_err(not_json)
}

fn not_json(error: serde_json::Error) -> ModelError {
    ModelError::new(ModelErrorKind::Other, format!("the request could not be written as JSON: {error}"))
}
