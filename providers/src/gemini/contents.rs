//! Writes the conversation, and the user's side of it.

use std::{borrow::Cow, sync::Arc};

use bytes::Bytes;
use reqwest::Url;
use serde_json::{Value, json};
use typed_agent_core::{
    messages::{
        BinaryContent, FileUrl, Message, RequestMessage, RequestPart, ToolOutcome, ToolReturnPart,
        UserContent,
    },
    model::ModelError,
};

use super::{Gemini, is_youtube, model_turn};
use crate::{
    error::config,
    wire::{Call, to_json},
};

/// The instructions and every system prompt, for which `contents` has no role.
pub(super) fn system_instruction(call: &Call<'_>) -> Option<Value> {
    let parts = system_parts(call);
    (call.profile.system_messages && !parts.is_empty()).then(|| json!({ "parts": parts }))
}

fn system_parts(call: &Call<'_>) -> Vec<Value> {
    let prompts = call.messages.iter().flat_map(Message::request_parts).filter_map(|part| match part {
        RequestPart::SystemPrompt(prompt) => Some(prompt.content.as_str()),
        _ => None,
    });
    let texts = call.request.instructions.as_deref().into_iter().chain(prompts);
    texts.filter(|content| !content.is_empty()).map(text).collect()
}

/// The pieces of `contents`.
pub(super) fn encode(gemini: &Gemini, call: &Call<'_>) -> Result<Vec<Bytes>, ModelError> {
    let messages = &*gather_results(call.messages);
    let mut pieces = Call { messages, ..*call }.encode_messages(|message| match message {
        Message::Request(request) => encode_request(gemini, call, request),
        Message::Response(response) => content("model", model_turn::parts(gemini, call, response)),
        _ => Err(call.cannot("take a message of this kind")),
    })?;
    let first = messages.iter().zip(&pieces).find(|(_, piece)| !piece.is_empty());
    let user_speaks_first = first.is_some_and(|(message, _)| message.as_request().is_some());
    let mut opening = if call.profile.system_messages { Vec::new() } else { system_parts(call) };
    // Gemini takes no empty conversation, and no call that a user's turn does not precede.
    if opening.is_empty() && !user_speaks_first {
        opening.push(text(""));
    }
    pieces.insert(0, content("user", opening)?);
    Ok(pieces)
}

/// Joins requests so that all results of one turn's calls are in one, since Gemini counts them.
fn gather_results(messages: &[Message]) -> Cow<'_, [Message]> {
    let has_results = |message: &Message| message.tool_returns().next().is_some();
    let is_late = |run: &[Message]| run.iter().skip(1).any(has_results);
    let runs = || messages.chunk_by(|one, next| one.as_request().is_some() && next.as_request().is_some());
    if !runs().any(is_late) {
        return messages.into();
    }
    let joined = runs().flat_map(|run| match is_late(run) {
        true => {
            let parts = run.iter().flat_map(Message::request_parts).cloned();
            vec![Message::Request(Arc::new(RequestMessage::new(parts)))]
        }
        false => run.to_vec(),
    });
    joined.collect()
}

fn encode_request(gemini: &Gemini, call: &Call<'_>, request: &RequestMessage) -> Result<Bytes, ModelError> {
    let (mut results, mut said) = (Vec::new(), Vec::new());
    for part in &request.parts {
        match part {
            RequestPart::ToolReturn(result) => results.push(function_response(result)),
            RequestPart::RetryFeedback(feedback) => said.push(text(&feedback.text())),
            RequestPart::UserPrompt(prompt) => {
                for item in prompt.content.items().iter().filter(|item| item.as_text() != Some("")) {
                    said.push(user_part(gemini, call, item)?);
                }
            }
            // Such as the summary that stands for a compacted history.
            RequestPart::Unknown(fields) => {
                said.extend(fields.get("content").and_then(Value::as_str).map(text))
            }
            _ => {}
        }
    }
    // An empty prompt is still the user's turn.
    if said.is_empty()
        && results.is_empty()
        && request.parts.iter().any(|part| matches!(part, RequestPart::UserPrompt(_)))
    {
        said.push(text(""));
    }
    // Results may share their turn with nothing else.
    Ok(match (content("user", results)?, content("user", said)?) {
        (none, only) | (only, none) if none.is_empty() => only,
        (results, said) => [results, said].join(&b',').into(),
    })
}

/// A turn, or nothing if it has no parts.
fn content(role: &str, parts: Vec<Value>) -> Result<Bytes, ModelError> {
    if parts.is_empty() {
        return Ok(Bytes::new());
    }
    let mut content = json!({ "role": role });
    content["parts"] = parts.into();
    to_json(&content)
}

pub(super) fn text(text: &str) -> Value {
    json!({ "text": text })
}

pub(super) fn inline_data(file: &BinaryContent) -> Value {
    json!({ "inlineData": { "mimeType": file.media_type, "data": file.to_base64() } })
}

fn function_response(result: &ToolReturnPart) -> Value {
    let response = match result.outcome {
        ToolOutcome::Success if !has_ref(&result.content) => json!({ "output": result.content }),
        ToolOutcome::Success | ToolOutcome::Skipped => json!({ "output": result.text() }),
        _ => json!({ "error": result.text() }),
    };
    json!({ "functionResponse": { "id": result.tool_call_id, "name": result.tool_name, "response": response } })
}

/// Gemini reads this key as the name of an attached file, and refuses the request if there is none.
fn has_ref(value: &Value) -> bool {
    match value {
        Value::Object(fields) => fields.contains_key("$ref") || fields.values().any(has_ref),
        Value::Array(items) => items.iter().any(has_ref),
        _ => false,
    }
}

fn user_part(gemini: &Gemini, call: &Call<'_>, item: &UserContent) -> Result<Value, ModelError> {
    match item {
        UserContent::Binary(file) => Ok(inline_data(file)),
        UserContent::Url(file) => file_data(gemini, file),
        other => {
            other.as_text().map(text).ok_or_else(|| call.cannot("take a prompt item of an unknown kind"))
        }
    }
}

fn file_data(gemini: &Gemini, file: &FileUrl) -> Result<Value, ModelError> {
    let is_film = Url::parse(&file.url).is_ok_and(|url| is_youtube(&url));
    match file.media_type.as_deref().or(is_film.then_some("video/mp4")) {
        Some(media_type) => Ok(json!({ "fileData": { "fileUri": file.url, "mimeType": media_type } })),
        None if gemini.is_vertex() => {
            Err(config(format!("Vertex AI must be told the type of {file:?}. Set its `media_type`")))
        }
        None => Ok(json!({ "fileData": { "fileUri": file.url } })),
    }
}
