//! Typed output while it is being streamed.

use std::{
    fmt,
    sync::{Arc, Mutex},
};

use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::{json::PartialJson, lock, model::WRAPPER_KEY};

/// The output as far as it had come at one delta. It is not validated.
///
/// Making one costs the same however long the output is. The text is parsed only when a value is
/// asked for, and then only the part that is new.
#[derive(Clone)]
pub struct PartialOutput {
    feed: Arc<Mutex<Feed>>,
    len: usize,
    wrapped: bool,
}

#[derive(Default)]
struct Feed {
    text: String,
    parser: PartialJson,
    parsed: usize,
}

impl PartialOutput {
    /// The JSON so far, with open strings, lists and objects closed. A number is left out until it
    /// is whole. Before anything has come, it is `null`.
    pub fn value(&self) -> Value {
        let Feed { text, parser, parsed } = &mut *lock(&self.feed);
        if *parsed > self.len {
            (*parser, *parsed) = Default::default();
        }
        parser.push(text.get(*parsed..self.len).unwrap_or_default());
        *parsed = self.len;
        match parser.snapshot().unwrap_or_default() {
            Value::Object(mut fields) if self.wrapped => match fields.shift_remove(WRAPPER_KEY) {
                Some(inner) => inner,
                None if fields.is_empty() => Value::Null,
                None => Value::Object(fields),
            },
            value => value,
        }
    }

    /// [`value`](Self::value) as a type whose fields are optional or have defaults.
    ///
    /// # Errors
    /// When too little has come to make a `T`.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, serde_json::Error> {
        serde_json::from_value(self.value())
    }
}

impl fmt::Debug for PartialOutput {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "PartialOutput({} bytes)", self.len)
    }
}

/// Turns the deltas of one response into partial outputs.
pub(crate) struct PartialFeed {
    latest: PartialOutput,
    begun: bool,
}

impl PartialFeed {
    pub(crate) fn new(wrapped: bool) -> Self {
        Self { latest: PartialOutput { feed: Arc::default(), len: 0, wrapped }, begun: false }
    }

    /// Nothing, until the JSON has begun.
    pub(crate) fn push(&mut self, delta: &str) -> Option<PartialOutput> {
        self.begun = self.begun || delta.contains(['{', '[']);
        if !self.begun || delta.is_empty() {
            return None;
        }
        lock(&self.latest.feed).text.push_str(delta);
        self.latest.len += delta.len();
        Some(self.latest.clone())
    }
}
