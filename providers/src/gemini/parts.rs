//! Reads the parts of a candidate, and keeps each signature with its part.

use typed_agent_core::{
    messages::{BinaryContent, FilePart, JsonMap, ResponsePart, TextPart, ThinkingPart, ToolCallPart},
    model::ModelError,
};

use super::{
    SIGNATURE,
    chunk::{Blob, Part},
    provider_runs::Runs,
};
use crate::{error::invalid_response, media, wire::Accumulator};

/// Only the first part of an event `continues` the last of the event before.
pub(super) fn read(
    part: Part,
    continues: bool,
    runs: &mut Runs,
    out: &mut Accumulator,
) -> Result<(), ModelError> {
    let signature = part.thought_signature.filter(|signature| !signature.is_empty());
    let is_thought = part.thought == Some(true);
    let place = if let Some(call) = part.function_call {
        out.push(ToolCallPart::new(call.name, call.args).with_call_id(call.id.unwrap_or_default()))
    // A picture in a thought is a draft.
    } else if let Some(blob) = part.inline_data.filter(|_| !is_thought) {
        out.push(file(blob)?)
    } else if let Some(code) = part.executable_code {
        out.push(runs.code(code))
    } else if let Some(result) = part.code_execution_result {
        out.push(runs.code_result(result))
    } else if let Some(run) = part.tool_call {
        out.push(runs.call(run))
    } else if let Some(run) = part.tool_response {
        out.push(runs.result(run))
    } else {
        let text = part.text.unwrap_or_default();
        if text.is_empty() && signature.is_none() {
            return Ok(());
        }
        let open = match out.response.parts.last() {
            Some(ResponsePart::Text(last)) if !is_thought => Some(&last.provider_details),
            Some(ResponsePart::Thinking(last)) if is_thought => Some(&last.provider_details),
            _ => None,
        };
        // A part has room for one signature.
        let joins = open.is_some_and(|signed| signed.is_none() || signature.is_none());
        match (joins && (continues || text.is_empty()), is_thought) {
            (true, _) => {
                let last = out.response.parts.len() - 1;
                out.append(last, text);
                last
            }
            (false, true) => out.push(ThinkingPart::new(text)),
            (false, false) => out.push(TextPart::new(text)),
        }
    };
    if let Some((part, signature)) = out.response.parts.get_mut(place).zip(signature) {
        sign(part, signature);
    }
    Ok(())
}

fn file(blob: Blob) -> Result<FilePart, ModelError> {
    let bytes =
        media::from_base64(&blob.data).ok_or_else(|| invalid_response("`inlineData.data` is not base64"))?;
    let media_type = blob.mime_type.as_deref().or(media::type_of_bytes(&bytes));
    Ok(FilePart::new(BinaryContent::new(bytes, media_type.unwrap_or("application/octet-stream"))))
}

fn sign(part: &mut ResponsePart, signature: String) {
    let details = JsonMap::from_iter([(SIGNATURE.to_owned(), signature.into())]);
    match part {
        ResponsePart::Text(part) => part.provider_details = Some(details),
        ResponsePart::Thinking(part) => part.provider_details = Some(details),
        ResponsePart::File(part) => part.provider_details = Some(details),
        ResponsePart::ToolCall(part) | ResponsePart::ProviderToolCall(part) => {
            part.provider_details = Some(details)
        }
        ResponsePart::ProviderToolReturn(part) => {
            _ = part.extra.insert("provider_details".to_owned(), details.into())
        }
        _ => {}
    }
}
