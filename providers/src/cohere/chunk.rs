//! A response and the events of a stream, as they are on the wire.

use serde::Deserialize;
use serde_json::{Value, value::RawValue};

/// A whole response, or the `delta` of an event. The first has lists where the second has one item.
#[derive(Deserialize)]
pub(super) struct Answer<M> {
    pub(super) id: Option<String>,
    pub(super) message: Option<M>,
    pub(super) finish_reason: Option<String>,
    pub(super) error: Option<Value>,
    #[serde(default)]
    pub(super) usage: Value,
}

#[derive(Deserialize)]
pub(super) struct Said<Content, Calls, Citations> {
    pub(super) tool_plan: Option<String>,
    pub(super) content: Option<Content>,
    pub(super) tool_calls: Option<Calls>,
    pub(super) citations: Option<Citations>,
}

#[derive(Deserialize)]
pub(super) struct Block {
    pub(super) text: Option<String>,
    pub(super) thinking: Option<String>,
}

#[derive(Deserialize)]
pub(super) struct Called {
    pub(super) id: Option<String>,
    pub(super) function: Option<Function>,
}

#[derive(Default, Deserialize)]
pub(super) struct Function {
    pub(super) name: Option<String>,
    pub(super) arguments: Option<Value>,
}

#[derive(Deserialize)]
pub(super) struct Event<'a> {
    #[serde(rename = "type")]
    pub(super) kind: Option<String>,
    pub(super) id: Option<String>,
    pub(super) index: Option<u64>,
    #[serde(borrow)]
    pub(super) delta: Option<&'a RawValue>,
    pub(super) error: Option<Value>,
    pub(super) message: Option<Value>,
}

impl Event<'_> {
    pub(super) fn is_error(&self) -> bool {
        self.error.is_some() || self.message.as_ref().is_some_and(Value::is_string)
    }
}
