//! Writes the conversation.

use std::collections::HashSet;

use bytes::Bytes;
use serde_json::{Value, json};
use typed_agent_core::{
    messages::{FileKind, Message, ModelResponse, ResponsePart, ToolOutcome, ToolReturnPart, UserContent},
    model::ModelError,
};

use super::blocks;
use crate::{
    claude::turns::{Blocks, Turn, turns},
    media,
    wire::Call,
};

const FILE_TYPES: [&str; 5] = ["image/jpeg", "image/png", "image/gif", "image/webp", "application/pdf"];

pub(super) fn encode(call: &Call<'_>, citations: bool) -> Result<Vec<Bytes>, ModelError> {
    let mut writer = Writer { call, citations, unpaired: unpaired(call.messages) };
    Ok(turns(call, &mut writer)?.iter().map(Turn::to_json).collect())
}

struct Writer<'a> {
    call: &'a Call<'a>,
    citations: bool,
    unpaired: HashSet<&'a str>,
}

/// The ids of the provider's own calls that lack their result, and of results that lack their call. Either
/// is refused, except for a call that is still running: one that only tool results follow.
fn unpaired(messages: &[Message]) -> HashSet<&str> {
    let is_results = |message: &Message| {
        message.as_request().is_some() && message.tool_returns().count() == message.request_parts().len()
    };
    let running = messages.iter().rposition(|message| !is_results(message));
    let (mut calls, mut results, mut excused) = (HashSet::new(), HashSet::new(), HashSet::new());
    for (place, message) in messages.iter().enumerate() {
        for part in message.as_response().into_iter().flat_map(|response| &response.parts) {
            match part {
                ResponsePart::ProviderToolCall(call) => {
                    calls.insert(call.tool_call_id.as_str());
                    excused.extend((Some(place) == running).then_some(call.tool_call_id.as_str()));
                }
                ResponsePart::ProviderToolReturn(result) => _ = results.insert(result.tool_call_id.as_str()),
                _ => {}
            }
        }
    }
    calls.symmetric_difference(&results).copied().filter(|id| !excused.contains(id)).collect()
}

impl Writer<'_> {
    fn is_unpaired(&self, part: &ResponsePart) -> bool {
        match part {
            ResponsePart::ProviderToolCall(call) => self.unpaired.contains(&*call.tool_call_id),
            ResponsePart::ProviderToolReturn(result) => self.unpaired.contains(&*result.tool_call_id),
            _ => false,
        }
    }
}

impl Blocks for Writer<'_> {
    fn text(&self, text: &str) -> Value {
        json!({ "type": "text", "text": text })
    }

    fn result(&self, result: &ToolReturnPart) -> Value {
        json!({
            "type": "tool_result",
            "tool_use_id": result.tool_call_id,
            "content": result.text(),
            "is_error": matches!(result.outcome, ToolOutcome::Failed | ToolOutcome::Retried),
        })
    }

    fn file(&mut self, file: &UserContent) -> Result<Value, ModelError> {
        let (kind, source) = match file {
            UserContent::Url(file) => (file.kind, json!({ "type": "url", "url": file.url })),
            UserContent::Binary(file) if media::is_text(&file.media_type) => {
                let data = media::text(&file.data);
                // Only a document can be cited, and an empty one is refused.
                if !self.citations || data.trim().is_empty() {
                    return Ok(self.text(&media::quoted(file)));
                }
                (FileKind::Document, json!({ "type": "text", "media_type": "text/plain", "data": data }))
            }
            UserContent::Binary(file) if FILE_TYPES.contains(&file.media_type.as_str()) => (
                file.kind(),
                json!({ "type": "base64", "media_type": file.media_type, "data": file.to_base64() }),
            ),
            UserContent::Binary(file) => {
                let taken = FILE_TYPES.join(", ");
                return Err(self.call.cannot(format_args!("take `{}`, only text, {taken}", file.media_type)));
            }
            _ => {
                return Err(self.call.cannot("take a prompt item of a kind that this version does not know"));
            }
        };
        let mut block = json!({ "type": if kind == FileKind::Image { "image" } else { "document" } });
        block["source"] = source;
        if self.citations && kind != FileKind::Image {
            block["citations"] = json!({ "enabled": true });
        }
        Ok(block)
    }

    fn response(&self, response: &ModelResponse) -> Vec<Value> {
        let is_blank =
            |part: &ResponsePart| matches!(part, ResponsePart::Text(text) if text.content.trim().is_empty());
        // Blanks between cited passages go back as they came. Any others are refused.
        let keeps_blanks = self.call.issued(&response.provider_name)
            && response.parts.iter().any(|part| matches!(part, ResponsePart::Text(_)) && !is_blank(part));
        let (mut written, mut after_thinking, mut after_gap) = (Vec::new(), false, false);
        for part in response.parts.iter().filter(|part| keeps_blanks || !is_blank(part)) {
            let is_thinking = matches!(part, ResponsePart::Thinking(_));
            // Thinking that a gap would put next to other thinking counts as tampered with.
            if self.is_unpaired(part) || is_thinking && after_thinking && after_gap {
                after_gap = true;
            } else if let Some(block) = blocks::write(self.call, part) {
                written.push(block);
                (after_thinking, after_gap) = (is_thinking, false);
            }
        }
        // A turn may not end in thinking, as one does that the token limit cut off.
        while written
            .pop_if(|block| block["type"] == "thinking" || block["type"] == "redacted_thinking")
            .is_some()
        {}
        written
    }

    fn is_special(&self, message: &Message) -> bool {
        !self.unpaired.is_empty()
            && message
                .as_response()
                .is_some_and(|response| response.parts.iter().any(|part| self.is_unpaired(part)))
    }
}
