//! Reasoning, citations and the tools that Bedrock runs, as parts in PydanticAI's layout, and back.

use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::{Value, json};
use typed_agent_core::{
    messages::{JsonMap, TextPart, ThinkingPart, ToolCallPart, ToolOutcome, ToolReturnPart},
    model::Citation,
};

use super::Maker;
use crate::claude::turns::input;

pub(super) const CODE_INTERPRETER: &str = "nova_code_interpreter";
pub(super) const GROUNDING: &str = "nova_grounding";
/// The name of each tool on the wire, and in a part.
const SERVER_TOOLS: [(&str, &str); 2] = [(CODE_INTERPRETER, "code_execution"), (GROUNDING, "web_search")];
const REDACTED: &str = "redacted_content";
/// The detail that marks a redacted signature as still being in base64.
const ENCODED: &str = "base64";

pub(super) fn general_name(name: &str) -> &str {
    SERVER_TOOLS.iter().find(|(wire, _)| *wire == name).map_or(name, |(_, general)| general)
}

fn wire_name(name: &str) -> &str {
    SERVER_TOOLS.iter().find(|(_, general)| *general == name).map_or(name, |(wire, _)| wire)
}

/// Redacted reasoning from its pieces in base64. It is kept decoded where that gives text.
pub(super) fn read_redacted(pieces: &[String]) -> ThinkingPart {
    let mut part = ThinkingPart::new("");
    part.id = Some(REDACTED.to_owned());
    let decoded: Result<Vec<_>, _> = pieces.iter().map(|piece| STANDARD.decode(piece)).collect();
    let (signature, is_encoded) = match decoded.map(|pieces| String::from_utf8(pieces.concat())) {
        Ok(Ok(text)) => (text, false),
        Ok(Err(other)) => (STANDARD.encode(other.as_bytes()), true),
        Err(_) => (pieces.concat(), true),
    };
    part.signature = Some(signature);
    part.provider_details = is_encoded.then(|| JsonMap::from_iter([(ENCODED.to_owned(), true.into())]));
    part
}

/// Some models refuse reasoning that has no signature, so those that think in tags get it back in tags.
pub(super) fn write_reasoning(part: &ThinkingPart, maker: Maker) -> Option<Value> {
    let Some(signature) = &part.signature else {
        let has_tags = !matches!(maker, Maker::Anthropic | Maker::Amazon) && !part.content.trim().is_empty();
        return has_tags.then(|| json!({ "text": format!("<think>\n{}\n</think>", part.content) }));
    };
    let is_encoded = part.provider_details.as_ref().is_some_and(|details| details.contains_key(ENCODED));
    let content = match part.id.as_deref() {
        Some(REDACTED) if is_encoded => json!({ "redactedContent": signature }),
        Some(REDACTED) => json!({ "redactedContent": STANDARD.encode(signature) }),
        _ => json!({ "reasoningText": { "text": part.content, "signature": signature } }),
    };
    Some(json!({ "reasoningContent": content }))
}

/// Adds citations that each cover the whole text.
pub(super) fn cite(part: &mut TextPart, citations: &[Value]) {
    let span = 0..part.content.chars().count();
    for cited in citations {
        let text = |value: &Value| value.as_str().map(str::to_owned);
        let mut citation = Citation::default();
        citation.url = text(&cited["location"]["web"]["url"]);
        (citation.title, citation.document_id) = (text(&cited["title"]), text(&cited["source"]));
        let passages = cited["sourceContent"].as_array().into_iter().flatten();
        citation.excerpts = passages.filter_map(|passage| text(&passage["text"])).collect();
        citation.span = Some(span.clone());
        part.cite(citation);
    }
}

/// A result from its `toolResult` block. One JSON item is kept as its value, and any others as they came.
pub(super) fn read_server_result(block: &Value, mut content: Vec<Value>) -> ToolReturnPart {
    let name = general_name(block["type"].as_str().unwrap_or_default().trim_end_matches("_result"));
    let call =
        ToolCallPart::new(name, Value::Null).with_call_id(block["toolUseId"].as_str().unwrap_or_default());
    let content = match &mut content[..] {
        [] => Value::Null,
        [only] if only["json"].is_object() => only["json"].take(),
        _ => content.into(),
    };
    let outcome = if block["status"] == "error" { ToolOutcome::Failed } else { ToolOutcome::Success };
    let mut result = ToolReturnPart::new(&call, outcome, content);
    if block["status"].is_string() {
        result.extra.insert("provider_details".to_owned(), json!({ "status": block["status"] }));
    }
    result
}

pub(super) fn write_server_call(call: &ToolCallPart) -> Value {
    let (id, name) = (&call.tool_call_id, wire_name(&call.tool_name));
    json!({ "toolUse": { "toolUseId": id, "name": name, "input": input(call), "type": "server_tool_use" } })
}

pub(super) fn write_server_result(result: &ToolReturnPart) -> Value {
    let content =
        if result.content.is_array() { result.content.clone() } else { json!([{ "json": result.content }]) };
    let mut block = json!({ "toolUseId": result.tool_call_id, "content": content });
    if !result.tool_name.is_empty() {
        block["type"] = format!("{}_result", wire_name(&result.tool_name)).into();
    }
    if let Some(status) = result.extra.get("provider_details").and_then(|details| details.get("status")) {
        block["status"] = status.clone();
    }
    json!({ "toolResult": block })
}
