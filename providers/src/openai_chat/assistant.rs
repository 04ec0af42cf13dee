//! Writes a model's earlier turn, with what its provider needs back.

use std::borrow::Cow;

use bytes::Bytes;
use serde::Serialize;
use serde_json::{Value, json};
use typed_agent_core::{
    messages::{JsonMap, ModelResponse, ResponsePart, ThinkingPart, ToolCallPart},
    model::ModelError,
};

use super::{
    dialect::{Dialect, PastThinking},
    messages::Content,
};
use crate::wire::{Call, to_json};

/// The ids of thinking parts from this API, which name the field that they came in.
pub(crate) const THINKING_FIELDS: [&str; 3] = ["content", "reasoning", "reasoning_content"];

#[derive(Serialize)]
struct Assistant<'a> {
    role: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    content: Option<Content<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    tool_calls: Vec<ToolCall<'a>>,
    #[serde(flatten)]
    other: JsonMap,
}

#[derive(Serialize)]
struct ToolCall<'a> {
    id: &'a str,
    r#type: &'static str,
    function: Function<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    extra_content: Option<&'a Value>,
}

#[derive(Serialize)]
struct Function<'a> {
    name: &'a str,
    arguments: Cow<'a, str>,
}

/// The turn as one message, or nothing if it has nothing to say, since an empty one is refused.
pub(super) fn encode(
    dialect: &Dialect,
    call: &Call<'_>,
    response: &ModelResponse,
) -> Result<Bytes, ModelError> {
    let tool_calls: Vec<_> = response.tool_calls().map(|part| tool_call(call, part)).collect();
    let mut text = response.text();
    if text.is_empty() {
        text = response.refusal().unwrap_or_default().to_owned();
    }
    if text.is_empty() && tool_calls.is_empty() {
        return Ok(Bytes::new());
    }
    let thoughts = response.parts.iter().filter_map(|part| match part {
        ResponsePart::Thinking(part) if call.issued(&part.provider_name) => Some(part),
        _ => None,
    });
    let mut other = JsonMap::new();
    let content = with_thinking(dialect, &thoughts.collect::<Vec<_>>(), text, &mut other);
    // llama-cpp-python answers 500 where the content is missing or null.
    let content =
        content.or_else(|| (dialect.openai && call.is_redirected).then(|| Content::Text("".into())));
    if dialect.past_thinking == PastThinking::Required && !tool_calls.is_empty() {
        other.entry("reasoning_content").or_insert_with(|| "".into());
    }
    if let Some(signed) =
        detail(&response.provider_details, "extra_content").filter(|_| call.issued(&response.provider_name))
    {
        other.insert("extra_content".to_owned(), signed.clone());
    }
    to_json(&Assistant { role: "assistant", content, tool_calls, other })
}

/// Puts the thinking where it belongs: in the content that this gives, or in `other`.
fn with_thinking(
    dialect: &Dialect,
    thoughts: &[&ThinkingPart],
    text: String,
    other: &mut JsonMap,
) -> Option<Content<'static>> {
    let thinking: String = thoughts.iter().map(|part| part.content.as_str()).collect();
    let details = thoughts.iter().find_map(|part| detail(&part.provider_details, "reasoning_details"));
    other.extend(details.map(|details| ("reasoning_details".to_owned(), details.clone())));
    match (dialect.past_thinking, thoughts.first().and_then(|part| part.id.as_deref())) {
        // Beside signed blocks, an unsigned copy of their text could be taken for another block.
        _ if thinking.is_empty() || details.is_some_and(is_signed) => {}
        (PastThinking::Part, _) => {
            let thinking = json!({ "type": "thinking", "thinking": [{ "type": "text", "text": thinking }] });
            let text = (!text.is_empty()).then(|| json!({ "type": "text", "text": text }));
            return Some(Content::Parts([thinking].into_iter().chain(text).collect()));
        }
        (PastThinking::Tags, _) | (_, Some("content")) => {
            return Some(Content::Text(format!("<think>{thinking}</think>{text}").into()));
        }
        (_, Some(field @ ("reasoning" | "reasoning_content"))) => {
            _ = other.insert(field.to_owned(), thinking.into())
        }
        // It came through another API of this provider, in a form that this one does not take.
        _ => {}
    }
    (!text.is_empty()).then(|| Content::Text(text.into()))
}

fn is_signed(details: &Value) -> bool {
    details
        .as_array()
        .into_iter()
        .flatten()
        .any(|block| block["signature"].is_string() || block["data"].is_string())
}

/// The arguments of an earlier call. Many servers parse them, and would refuse the very request that
/// asks to mend them.
pub(crate) fn past_arguments(part: &ToolCallPart) -> Cow<'_, str> {
    let arguments = part.args.to_text();
    match serde_json::from_str::<serde::de::IgnoredAny>(&arguments) {
        Ok(_) => arguments,
        Err(_) => json!({ "invalid_json": arguments }).to_string().into(),
    }
}

fn tool_call<'a>(call: &Call<'_>, part: &'a ToolCallPart) -> ToolCall<'a> {
    ToolCall {
        id: &part.tool_call_id,
        r#type: "function",
        function: Function { name: &part.tool_name, arguments: past_arguments(part) },
        extra_content: detail(&part.provider_details, "extra_content")
            .filter(|_| call.issued(&part.provider_name)),
    }
}

pub(crate) fn detail<'a>(details: &'a Option<JsonMap>, key: &str) -> Option<&'a Value> {
    details.as_ref()?.get(key)
}
