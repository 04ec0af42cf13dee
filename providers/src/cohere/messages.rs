//! Writes the conversation.

use bytes::Bytes;
use serde_json::{Value, json};
use typed_agent_core::{
    messages::{
        FileKind, Message, ModelResponse, Prompt, RequestMessage, RequestPart, ResponsePart, UserContent,
    },
    model::ModelError,
};

use super::PLAN;
use crate::{
    media,
    wire::{Call, to_json},
};

/// The pieces of `messages`.
pub(super) fn encode(call: &Call<'_>) -> Result<Vec<Bytes>, ModelError> {
    let mut pieces = call.encode_messages(|message| {
        let said = match message {
            Message::Request(request) => request_messages(call, request)?,
            Message::Response(response) => assistant_messages(call, response),
            _ => return Err(call.cannot("take a message of this kind")),
        };
        to_json(&said).map(|list| list.slice(1..list.len() - 1))
    })?;
    if let Some(text) = call.request.instructions.as_deref().filter(|text| !text.is_empty()) {
        pieces.insert(0, to_json(&system(call, text))?);
    }
    Ok(pieces)
}

fn said(role: &str, content: impl Into<Value>) -> Value {
    let mut message = json!({ "role": role });
    message["content"] = content.into();
    message
}

fn system(call: &Call<'_>, text: &str) -> Value {
    said(if call.profile.system_messages { "system" } else { "user" }, text)
}

fn request_messages(call: &Call<'_>, request: &RequestMessage) -> Result<Vec<Value>, ModelError> {
    // Results go first, straight after their calls.
    let (mut results, mut others) = (Vec::new(), Vec::new());
    for part in &request.parts {
        match part {
            RequestPart::ToolReturn(result) => {
                // Empty content counts as missing.
                let text = Some(result.text()).filter(|text| !text.is_empty()).unwrap_or("\"\"".into());
                results.push(json!({ "role": "tool", "tool_call_id": result.tool_call_id, "content": text }));
            }
            RequestPart::SystemPrompt(prompt) if !prompt.content.is_empty() => {
                others.push(system(call, &prompt.content))
            }
            RequestPart::UserPrompt(prompt) => {
                others.push(said("user", user_content(call, &prompt.content)?))
            }
            RequestPart::RetryFeedback(feedback) => others.push(said("user", feedback.text())),
            // Such as the summary that stands for a compacted history.
            RequestPart::Unknown(fields) => {
                others.extend(fields.get("content").and_then(Value::as_str).map(|text| said("user", text)));
            }
            _ => {}
        }
    }
    results.append(&mut others);
    Ok(results)
}

fn user_content(call: &Call<'_>, prompt: &Prompt) -> Result<Value, ModelError> {
    if prompt.items().iter().all(|item| item.as_text().is_some()) {
        return Ok(prompt.text().into());
    }
    let image = |url: &str| Ok(json!({ "type": "image_url", "image_url": { "url": url } }));
    let parts = prompt.items().iter().map(|item| match (item, item.as_text()) {
        (_, Some(text)) => Ok(json!({ "type": "text", "text": text })),
        (UserContent::Url(file), _) => image(&file.url),
        (UserContent::Binary(file), _) if file.kind() == FileKind::Image => image(&media::to_data_url(file)),
        _ => Err(call.cannot("take anything but text and images")),
    });
    parts.collect()
}

/// Text may not share a message with calls, so it goes in one before them.
fn assistant_messages(call: &Call<'_>, response: &ModelResponse) -> Vec<Value> {
    let (mut thinking, mut plan) = (String::new(), String::new());
    for part in &response.parts {
        if let ResponsePart::Thinking(thought) = part
            && call.issued(if thought.provider_name.is_some() {
                &thought.provider_name
            } else {
                &response.provider_name
            })
        {
            let is_plan = thought.provider_details.as_ref().is_some_and(|details| details.contains_key(PLAN));
            if is_plan { &mut plan } else { &mut thinking }.push_str(&thought.content);
        }
    }
    let thinks = call.profile.thinking;
    let thinking =
        (thinks && !thinking.is_empty()).then(|| json!({ "type": "thinking", "thinking": thinking }));
    let text = Some(response.text()).filter(|text| !text.trim().is_empty());
    let calls = response.tool_calls().map(|called| {
        // Arguments that were cut off would be refused.
        let is_object = called.args.to_value().is_ok_and(|args| args.is_object());
        let arguments = if is_object { called.args.to_text() } else { "{}".into() };
        json!({ "id": called.tool_call_id, "type": "function", "function": { "name": called.tool_name, "arguments": arguments } })
    });
    let calls: Vec<_> = calls.collect();
    if calls.is_empty() {
        let text = text.map(|text| json!({ "type": "text", "text": text }));
        return Vec::from_iter(
            text.map(|text| said("assistant", Value::from_iter(thinking.into_iter().chain([text])))),
        );
    }
    let mut calling = json!({ "role": "assistant", "tool_calls": calls });
    if let Some(thinking) = thinking {
        calling["content"] = json!([thinking]);
    }
    // A model that thinks refuses a plan.
    if !thinks && !plan.is_empty() {
        calling[PLAN] = plan.into();
    }
    text.map(|text| said("assistant", text)).into_iter().chain([calling]).collect()
}
