//! Chat Completions.

mod history;
mod quirks;
mod requests;
mod schemas;

use serde_json::{Value, json};

use crate::server::{Answer, answer, events};

pub(crate) const MODEL: &str = "openai-chat:m";

fn whole(message: Value) -> Answer {
    answer(200, json!({ "choices": [{ "message": message, "finish_reason": "stop" }] }))
}

pub(crate) fn says(text: &str) -> Answer {
    whole(json!({ "content": text }))
}

fn delta(delta: Value) -> Value {
    json!({ "choices": [{ "index": 0, "delta": delta }] })
}

pub(crate) fn text(text: &str) -> Value {
    delta(json!({ "content": text }))
}

/// These chunks, then `[DONE]`.
pub(crate) fn stream_of(chunks: impl IntoIterator<Item = Value>) -> Answer {
    answer(200, events(chunks) + "data: [DONE]\n\n")
}
