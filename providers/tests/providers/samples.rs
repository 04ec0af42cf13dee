//! Requests that any wire API can be given.
#![allow(dead_code, reason = "the types are here for their schemas")]

use schemars::JsonSchema;
use serde_json::{Value, json};
use typed_agent_core::{
    Schema,
    messages::{
        Message, ModelResponse, RequestMessage, TextPart, ThinkingPart, ToolCallPart, ToolOutcome,
        ToolReturnPart,
    },
    model::{ModelErrorKind, ModelRequest, ModelSettings, OutputFormat, OutputMode},
    tool::ToolDefinition,
};

use crate::server::sent;

#[derive(JsonSchema)]
pub(crate) struct Parcel {
    /// How it travels.
    by: Carrier,
    grams: u32,
    #[schemars(length(max = 9))]
    title: Option<String>,
}

#[derive(JsonSchema)]
#[serde(tag = "kind")]
enum Carrier {
    Air,
}

#[derive(JsonSchema)]
pub(crate) struct Field<T> {
    value: T,
}

pub(crate) fn tool(name: &str) -> ToolDefinition {
    ToolDefinition::new(name, "Sends it.", Schema::of::<Parcel>())
}

pub(crate) fn strict(mut tool: ToolDefinition) -> ToolDefinition {
    tool.strict = true;
    tool
}

pub(crate) fn with(settings: ModelSettings) -> ModelRequest {
    ModelRequest::new("Hi").with_settings(settings)
}

pub(crate) fn typed(mode: OutputMode) -> ModelRequest {
    ModelRequest::new("Hi").with_output(OutputFormat::new(mode, tool("final_result")))
}

/// A prompt, `response`, and `result` for each of its calls, after a trip through storage.
pub(crate) fn after(response: ModelResponse, result: &Value) -> ModelRequest {
    let answer = |call| ToolReturnPart::new(call, ToolOutcome::Success, result.clone()).into();
    let results = RequestMessage::new(response.tool_calls().map(answer));
    let next = if results.parts.is_empty() { Message::user("Go on") } else { results.into() };
    let stored = json!([Message::user("Hi"), Message::from(response), next]);
    ModelRequest::from_messages(serde_json::from_value::<Vec<Message>>(stored).unwrap())
}

/// Another provider's turn: private thinking, text, a signed call and one that was cut off.
pub(crate) fn foreign_turn() -> ModelResponse {
    let mut thought = ThinkingPart::new("private");
    (thought.signature, thought.provider_name) = (Some("private".into()), Some("other".into()));
    let mut signed = ToolCallPart::new("send", json!({ "grams": 1 })).with_call_id("a");
    signed.provider_name = Some("other".into());
    signed.provider_details = json!({ "thought_signature": "private" }).as_object().cloned();
    let cut = ToolCallPart::new("send", "{\"gra").with_call_id("b");
    let mut turn = ModelResponse::new([thought]).with(TextPart::new("Sending.")).with(signed).with(cut);
    turn.provider_name = Some("other".into());
    turn
}

/// Asserts that nothing is sent, for a reason that has these words.
pub(crate) async fn assert_refused(model: &str, request: ModelRequest, words: &str) {
    let error = sent(model, request).await.unwrap_err();
    assert!(matches!(error.kind(), ModelErrorKind::Unsupported | ModelErrorKind::Config), "{error}");
    assert!(error.message().contains(words), "{error}");
}
