//! Messages in the JSON layout of the GenAI conventions. A file's bytes and a URL's query are left out.

use serde_json::{Value, json};

use crate::messages::{
    BinaryContent, FileKind, Message, ModelResponse, RequestPart, ResponsePart, ToolReturnPart, UserContent,
};

pub(super) fn instructions(instructions: &str) -> String {
    json!([text(instructions)]).to_string()
}

pub(super) fn input(messages: &[Message]) -> String {
    let messages = messages.iter().flat_map(|message| {
        message.request_parts().iter().filter_map(request_part).chain(message.as_response().map(assistant))
    });
    Value::from_iter(messages).to_string()
}

pub(super) fn output(response: &ModelResponse) -> String {
    let mut message = assistant(response);
    let by_parts = if response.tool_calls().next().is_some() { "tool_call" } else { "stop" };
    message["finish_reason"] =
        response.finish_reason.as_ref().map_or(json!(by_parts), |reason| json!(reason));
    json!([message]).to_string()
}

fn request_part(part: &RequestPart) -> Option<Value> {
    let (role, parts) = match part {
        RequestPart::SystemPrompt(prompt) => ("system", vec![text(&prompt.content)]),
        RequestPart::UserPrompt(prompt) => ("user", prompt.content.items().iter().filter_map(item).collect()),
        RequestPart::ToolReturn(part) => ("tool", vec![result(part)]),
        RequestPart::RetryFeedback(feedback) => ("user", vec![text(&feedback.text())]),
        RequestPart::Unknown(_) => return None,
    };
    Some(json!({ "role": role, "parts": parts }))
}

fn assistant(response: &ModelResponse) -> Value {
    let parts = response.parts.iter().filter_map(|part| match part {
        ResponsePart::Text(part) => Some(text(&part.content)),
        ResponsePart::Thinking(part) => Some(json!({ "type": "reasoning", "content": part.content })),
        ResponsePart::ToolCall(call) | ResponsePart::ProviderToolCall(call) => {
            let arguments = call.args.to_value().unwrap_or_else(|_| call.args.to_text().into());
            Some(json!({ "type": "tool_call", "id": call.tool_call_id, "name": call.tool_name, "arguments": arguments }))
        }
        ResponsePart::ProviderToolReturn(part) => Some(result(part)),
        ResponsePart::File(file) => Some(blob(&file.content)),
        ResponsePart::Unknown(_) => None,
    });
    json!({ "role": "assistant", "parts": Value::from_iter(parts) })
}

fn item(item: &UserContent) -> Option<Value> {
    match item {
        UserContent::Url(file) => {
            Some(json!({ "type": "uri", "modality": modality(file.kind), "uri": file.public_url() }))
        }
        UserContent::Binary(file) => Some(blob(file)),
        other => other.as_text().map(text),
    }
}

fn text(content: &str) -> Value {
    json!({ "type": "text", "content": content })
}

fn result(part: &ToolReturnPart) -> Value {
    json!({ "type": "tool_call_response", "id": part.tool_call_id, "response": part.content })
}

fn blob(file: &BinaryContent) -> Value {
    json!({ "type": "blob", "modality": modality(file.kind()), "mime_type": file.media_type })
}

fn modality(kind: FileKind) -> &'static str {
    match kind {
        FileKind::Image => "image",
        FileKind::Audio => "audio",
        FileKind::Video => "video",
        FileKind::Document => "document",
    }
}
