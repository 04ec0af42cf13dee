//! Writes the conversation.

use std::borrow::Cow;

use bytes::Bytes;
use serde::Serialize;
use serde_json::{Value, json};
use typed_agent_core::{
    messages::{FileKind, Message, Prompt, RequestMessage, RequestPart, UserContent},
    model::ModelError,
};

use super::{Dialect, assistant, models::SHORT_CACHE};
use crate::{
    media,
    wire::{Call, parse, to_json},
};

#[derive(Serialize)]
struct Said<'a> {
    role: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    tool_call_id: Option<&'a str>,
    content: Content<'a>,
}

#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum Content<'a> {
    Text(Cow<'a, str>),
    Parts(Vec<Value>),
}

impl<'a> Said<'a> {
    fn text(role: &'static str, text: impl Into<Cow<'a, str>>) -> Self {
        Self { role, tool_call_id: None, content: Content::Text(text.into()) }
    }
}

/// The pieces of `messages`.
pub(super) fn encode(dialect: &Dialect, call: &Call<'_>) -> Result<Vec<Bytes>, ModelError> {
    let mut pieces = call.encode_messages(|message| match message {
        Message::Request(request) => encode_request(dialect, call, request),
        Message::Response(response) => assistant::encode(dialect, call, response),
        _ => Err(call.cannot("take a message of this kind")),
    })?;
    if dialect.mistral {
        pieces = answer_tools_before_users(call, pieces)?;
    }
    pieces.retain(|piece| !piece.is_empty());
    let instructions = call.request.instructions.as_deref().filter(|text| !text.is_empty());
    if let Some(text) = instructions {
        pieces.insert(0, to_json(&Said::text(system_role(call), text))?);
    }
    if let Some(time) = call.request.settings.prompt_cache.filter(|_| dialect.cache_marks) {
        let mark = json!({ "type": "ephemeral", "ttl": if time > SHORT_CACHE { "1h" } else { "5m" } });
        let last = pieces.len().saturating_sub(1);
        for (_, piece) in
            pieces.iter_mut().enumerate().filter(|(at, _)| *at == last || *at == 0 && instructions.is_some())
        {
            *piece = mark_for_cache(piece, &mark)?;
        }
    }
    Ok(pieces)
}

fn system_role(call: &Call<'_>) -> &'static str {
    if call.profile.system_messages { "system" } else { "user" }
}

fn encode_request(dialect: &Dialect, call: &Call<'_>, request: &RequestMessage) -> Result<Bytes, ModelError> {
    let mut said = Vec::with_capacity(request.parts.len());
    for part in &request.parts {
        said.push(match part {
            RequestPart::SystemPrompt(prompt) => Said::text(system_role(call), &prompt.content),
            RequestPart::UserPrompt(prompt) => Said {
                role: "user",
                tool_call_id: None,
                content: user_content(dialect, call, &prompt.content)?,
            },
            RequestPart::ToolReturn(result) => {
                Said { tool_call_id: Some(&result.tool_call_id), ..Said::text("tool", result.text()) }
            }
            RequestPart::RetryFeedback(feedback) => Said::text("user", feedback.text()),
            // Such as the summary that stands for a compacted history.
            RequestPart::Unknown(fields) if let Some(Value::String(text)) = fields.get("content") => {
                Said::text("user", text)
            }
            _ => continue,
        });
    }
    // Nothing may come between calls and their results, not even the files of an earlier result.
    said.sort_by_key(|said| said.role != "tool");
    let results = said.partition_point(|said| said.role == "tool");
    if dialect.mistral && (1..said.len()).contains(&results) {
        said.insert(results, filler());
    }
    items(&said)
}

/// Mistral takes only an assistant's message after a tool's.
fn filler() -> Said<'static> {
    Said::text("assistant", "OK")
}

fn answer_tools_before_users(call: &Call<'_>, pieces: Vec<Bytes>) -> Result<Vec<Bytes>, ModelError> {
    let mut ordered = Vec::with_capacity(pieces.len());
    let mut after_result = false;
    for (message, piece) in call.messages.iter().zip(pieces).filter(|(_, piece)| !piece.is_empty()) {
        let (parts, results) = (message.request_parts().len(), message.tool_returns().count());
        if after_result && parts > 0 && results == 0 {
            ordered.push(to_json(&filler())?);
        }
        after_result = results > 0 && results == parts;
        ordered.push(piece);
    }
    Ok(ordered)
}

/// A list as JSON, less its brackets.
pub(crate) fn items(list: &[impl Serialize]) -> Result<Bytes, ModelError> {
    to_json(&list).map(|json| json.slice(1..json.len() - 1))
}

fn user_content<'a>(
    dialect: &Dialect,
    call: &Call<'_>,
    prompt: &'a Prompt,
) -> Result<Content<'a>, ModelError> {
    match prompt.items() {
        [UserContent::Text(text)] => Ok(Content::Text(text.into())),
        // Some servers take no list of parts.
        all if all.iter().all(|item| item.as_text().is_some()) => Ok(Content::Text(prompt.text().into())),
        all => all
            .iter()
            .map(|item| user_part(dialect, call, item))
            .collect::<Result<_, _>>()
            .map(Content::Parts),
    }
}

fn user_part(dialect: &Dialect, call: &Call<'_>, item: &UserContent) -> Result<Value, ModelError> {
    let (kind, url, media_type) = match item {
        _ if let Some(text) = item.as_text() => return Ok(json!({ "type": "text", "text": text })),
        UserContent::Binary(file) if file.kind() == FileKind::Audio => {
            let audio = json!({ "data": file.to_base64(), "format": media::extension(&file.media_type) });
            return Ok(
                json!({ "type": "input_audio", "input_audio": if dialect.mistral { &audio["data"] } else { &audio } }),
            );
        }
        UserContent::Binary(file) => (file.kind(), media::to_data_url(file), file.media_type.as_str()),
        UserContent::Url(file) => {
            (file.kind, file.url.clone(), file.media_type.as_deref().unwrap_or_default())
        }
        _ => return Err(call.cannot("take a prompt item of a kind that this version does not know")),
    };
    Ok(match kind {
        FileKind::Image => json!({ "type": "image_url", "image_url": { "url": url } }),
        FileKind::Video => json!({ "type": "video_url", "video_url": { "url": url } }),
        _ if dialect.mistral => json!({ "type": "document_url", "document_url": url }),
        _ => {
            let filename = format!("document.{}", media::extension(media_type));
            json!({ "type": "file", "file": { "filename": filename, "file_data": url } })
        }
    })
}

fn mark_for_cache(piece: &[u8], mark: &Value) -> Result<Bytes, ModelError> {
    let mut messages: Vec<Value> = parse(&format!("[{}]", String::from_utf8_lossy(piece)))?;
    if let Some(content) = messages.last_mut().and_then(|message| message.get_mut("content")) {
        if content.is_string() {
            *content = json!([{ "type": "text", "text": content.take() }]);
        }
        if let Some(Value::Object(part)) = content.as_array_mut().and_then(|parts| parts.last_mut()) {
            part.insert("cache_control".to_owned(), mark.clone());
        }
    }
    items(&messages)
}
