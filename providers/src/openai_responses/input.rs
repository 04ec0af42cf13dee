//! Writes the conversation.

use bytes::Bytes;
use serde_json::{Value, json};
use typed_agent_core::{
    messages::{FileKind, Message, Prompt, RequestPart, UserContent},
    model::{ModelError, OutputMode},
};

use super::{
    assistant,
    dialect::{Dialect, Vendor},
};
use crate::{
    media,
    openai_chat::messages::items,
    wire::{Body, Call, to_json},
};

/// Writes `instructions` and `input`.
pub(super) fn write(dialect: &Dialect, call: &Call<'_>, body: &mut Body) -> Result<(), ModelError> {
    let mut pieces = call.encode_messages(|message| match message {
        Message::Request(request) => request_items(call, request.parts.iter()),
        Message::Response(response) => items(&assistant::turn(dialect, call, response)),
        _ => Err(call.cannot("take a message of this kind")),
    })?;
    // A compaction stands for all before it. Its own turn stays whole, since results may answer it.
    let compacted = call.messages.iter().rposition(|message| {
        let mut parts = message.as_response().into_iter().flat_map(|response| &response.parts);
        parts.any(|part| assistant::compaction(call, part).is_some())
    });
    if let Some(end) = compacted {
        let earlier = call.messages.iter().take(end).flat_map(Message::request_parts);
        let standing =
            request_items(call, earlier.filter(|part| matches!(part, RequestPart::SystemPrompt(_))))?;
        pieces.splice(..end, [standing]);
    }
    // JSON mode looks for the word "JSON" in the input alone, and xAI has had no `instructions`.
    let is_json_mode = call.request.output.as_ref().is_some_and(|output| output.mode == OutputMode::Json);
    body.set("instructions", dialect.codex.then_some(""));
    match call.request.instructions.as_deref().filter(|text| !text.is_empty()) {
        Some(text)
            if is_json_mode
                || dialect.vendor == Vendor::XAi
                || !(call.profile.system_messages || dialect.codex) =>
        {
            pieces.insert(0, to_json(&system(call, text))?);
        }
        text => body.set("instructions", text),
    }
    body.list("input", pieces);
    Ok(())
}

pub(super) fn message(role: &str, content: impl Into<Value>) -> Value {
    let mut message = json!({ "type": "message", "role": role });
    message["content"] = content.into();
    message
}

fn system(call: &Call<'_>, text: &str) -> Value {
    message(if call.profile.system_messages { "system" } else { "user" }, text)
}

fn request_items<'a>(
    call: &Call<'_>,
    parts: impl Iterator<Item = &'a RequestPart>,
) -> Result<Bytes, ModelError> {
    let (mut results, mut said) = (Vec::new(), Vec::new());
    for part in parts {
        match part {
            RequestPart::ToolReturn(result) => results.push(
                json!({ "type": "function_call_output", "call_id": result.tool_call_id, "output": result.text() }),
            ),
            RequestPart::SystemPrompt(prompt) => said.push(system(call, &prompt.content)),
            RequestPart::UserPrompt(prompt) => said.push(message("user", user_content(call, &prompt.content)?)),
            RequestPart::RetryFeedback(feedback) => said.push(message("user", feedback.text())),
            // Such as the summary that stands for a compacted history.
            RequestPart::Unknown(fields) => {
                said.extend(fields.get("content").and_then(Value::as_str).map(|text| message("user", text)));
            }
            _ => {}
        }
    }
    results.append(&mut said);
    items(&results)
}

fn user_content(call: &Call<'_>, prompt: &Prompt) -> Result<Value, ModelError> {
    match prompt.items().iter().all(|item| item.as_text().is_some()) {
        true => Ok(prompt.text().into()),
        false => prompt.items().iter().map(|item| user_part(call, item)).collect(),
    }
}

fn user_part(call: &Call<'_>, item: &UserContent) -> Result<Value, ModelError> {
    let image = |url: &str| json!({ "type": "input_image", "image_url": url, "detail": "auto" });
    Ok(match item {
        _ if let Some(text) = item.as_text() => json!({ "type": "input_text", "text": text }),
        UserContent::Url(file) if file.kind == FileKind::Image => image(&file.url),
        UserContent::Url(file) => json!({ "type": "input_file", "file_url": file.url }),
        UserContent::Binary(file) => match file.kind() {
            FileKind::Image => image(&media::to_data_url(file)),
            FileKind::Document => {
                let filename = format!("document.{}", media::extension(&file.media_type));
                json!({ "type": "input_file", "filename": filename, "file_data": media::to_data_url(file) })
            }
            _ => return Err(call.cannot("take audio or video over the Responses API")),
        },
        _ => return Err(call.cannot("take a prompt item of a kind that this version does not know")),
    })
}
