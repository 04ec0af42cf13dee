//! Reads a response, whole or as events.

use std::{array, collections::BTreeMap};

use serde::Deserialize;
use serde_json::Value;
use typed_agent_core::{
    messages::{FinishReason, JsonMap, ResponsePart},
    model::ModelError,
};
use typed_agent_http::SseEvent;

use super::blocks::{Block, cite};
use crate::{
    error::invalid_response,
    wire::{Accumulator, EventDecoder, parse, provider_error},
};

/// A whole message, or what an event tells of it.
#[derive(Deserialize)]
struct Message {
    id: Option<String>,
    model: Option<String>,
    content: Option<Vec<JsonMap>>,
    stop_reason: Option<String>,
    stop_sequence: Option<Value>,
    stop_details: Option<Value>,
    container: Option<Value>,
    usage: Option<Usage>,
    error: Option<Value>,
}

#[derive(Deserialize)]
struct Event {
    #[serde(rename = "type")]
    kind: Option<String>,
    index: Option<u64>,
    message: Option<Value>,
    content_block: Option<JsonMap>,
    delta: Option<JsonMap>,
    usage: Option<Usage>,
    error: Option<Value>,
}

#[derive(Deserialize)]
struct Usage {
    input_tokens: Option<u64>,
    output_tokens: Option<u64>,
    cache_read_input_tokens: Option<u64>,
    cache_creation_input_tokens: Option<u64>,
    output_tokens_details: Option<Value>,
    server_tool_use: Option<Value>,
    iterations: Option<Value>,
}

/// Uncached input, output, cache reads and cache writes.
type Counts = [u64; 4];

/// What compaction cost, which Anthropic bills but leaves out of its totals.
fn compaction_counts(iterations: &[Value]) -> Counts {
    ["input_tokens", "output_tokens", "cache_read_input_tokens", "cache_creation_input_tokens"].map(|field| {
        let compactions = iterations.iter().filter(|iteration| iteration["type"] == "compaction");
        compactions.filter_map(|iteration| iteration[field].as_u64()).fold(0, u64::saturating_add)
    })
}

/// A block that is still being streamed.
enum Open {
    /// Text, thinking or a call of ours, at this place among the parts, with its citations so far.
    Shown(usize, Vec<Value>),
    /// Any other, with the text of its input so far. It becomes a part once it is whole.
    Held(Block, String),
}

#[derive(Default)]
pub(super) struct Decoder {
    open: BTreeMap<u64, Open>,
    /// The latest counts, less those of compaction.
    answer: Counts,
    compaction: Counts,
    has_stopped: bool,
}

impl Decoder {
    pub(super) fn whole(mut self, body: &str, response: &mut Accumulator) -> Result<(), ModelError> {
        match parse(body)? {
            Message { error: Some(_), .. } => Err(provider_error(body)),
            Message { content: None, .. } => Err(invalid_response("it has no `content`").with_body(body)),
            message => self.message(message, response),
        }
    }

    fn message(&mut self, message: Message, out: &mut Accumulator) -> Result<(), ModelError> {
        out.response.provider_response_id = message.id.or(out.response.provider_response_id.take());
        out.response.model_name = message.model.or(out.response.model_name.take());
        for block in message.content.into_iter().flatten() {
            out.push(Block(block).into_part()?);
        }
        if let Some(reason) = &message.stop_reason {
            out.response.finish_reason = match reason.as_str() {
                "end_turn" | "stop_sequence" | "compaction" => Some(FinishReason::Stop),
                "max_tokens" | "model_context_window_exceeded" => Some(FinishReason::Length),
                "tool_use" => Some(FinishReason::ToolCall),
                "refusal" => Some(FinishReason::ContentFilter),
                _ => None,
            };
        }
        note(out, "finish_reason", message.stop_reason.map(Value::from));
        note(out, "stop_sequence", message.stop_sequence);
        note(out, "stop_details", message.stop_details);
        note(out, "container_id", message.container.and_then(|container| container.get("id").cloned()));
        self.usage(message.usage, out);
        Ok(())
    }

    /// Each count replaces the one before it.
    fn usage(&mut self, told: Option<Usage>, out: &mut Accumulator) {
        let Some(told) = told else { return };
        let latest = [
            told.input_tokens,
            told.output_tokens,
            told.cache_read_input_tokens,
            told.cache_creation_input_tokens,
        ];
        self.answer = array::from_fn(|place| latest[place].unwrap_or(self.answer[place]));
        if let Some(Value::Array(iterations)) = &told.iterations {
            self.compaction = compaction_counts(iterations);
        }
        let [uncached, output, read, written] =
            array::from_fn(|place| self.answer[place].saturating_add(self.compaction[place]));
        let usage = &mut out.response.usage;
        usage.input_tokens = uncached.saturating_add(read).saturating_add(written);
        (usage.output_tokens, usage.cache_read_tokens, usage.cache_write_tokens) = (output, read, written);
        let thinking = told.output_tokens_details.and_then(|details| details["thinking_tokens"].as_u64());
        usage.reasoning_tokens = thinking.unwrap_or(usage.reasoning_tokens);
        note(out, "server_tool_use", told.server_tool_use);
        note(out, "iterations", told.iterations);
    }

    fn start(&mut self, index: u64, mut block: Block, out: &mut Accumulator) -> Result<(), ModelError> {
        self.stop(index, out)?;
        let open = if matches!(block.kind(), "text" | "thinking" | "tool_use") {
            // The empty object only stands in for the input that follows.
            block.0.retain(|field, value| {
                field != "input" || value.as_object().is_none_or(|input| !input.is_empty())
            });
            let citations = if let Value::Array(all) = block.take("citations") { all } else { Vec::new() };
            Open::Shown(out.push(block.into_part()?), citations)
        } else {
            Open::Held(block, String::new())
        };
        self.open.insert(index, open);
        Ok(())
    }

    fn delta(&mut self, index: u64, mut delta: Block, out: &mut Accumulator) -> Result<(), ModelError> {
        let Some(open) = self.open.get_mut(&index) else {
            return Err(invalid_response(format_args!("it adds to block {index}, which is not open")));
        };
        match (open, delta.kind()) {
            (Open::Shown(place, _), "text_delta") => out.append(*place, delta.text("text")?),
            (Open::Shown(place, _), "thinking_delta") => out.append(*place, delta.text("thinking")?),
            (Open::Shown(place, _), "input_json_delta") => out.append(*place, delta.text("partial_json")?),
            (Open::Shown(_, citations), "citations_delta") => citations.push(delta.take("citation")),
            (Open::Shown(place, _), "signature_delta") => {
                let more = delta.text("signature")?;
                if let Some(ResponsePart::Thinking(part)) =
                    out.response.parts.get_mut(*place).filter(|_| !more.is_empty())
                {
                    part.signature.get_or_insert_default().push_str(&more);
                }
            }
            (Open::Held(_, input), "input_json_delta") => input.push_str(&delta.text("partial_json")?),
            (Open::Held(block, _), "compaction_delta") => {
                block
                    .0
                    .extend(delta.0.into_iter().filter(|(field, value)| field != "type" && !value.is_null()));
            }
            _ => {}
        }
        Ok(())
    }

    fn stop(&mut self, index: u64, out: &mut Accumulator) -> Result<(), ModelError> {
        match self.open.remove(&index) {
            Some(Open::Shown(place, citations)) => {
                if let Some(ResponsePart::Text(part)) = out.response.parts.get_mut(place) {
                    cite(part, citations);
                }
            }
            Some(Open::Held(mut block, input)) => {
                if let Ok(input) = serde_json::from_str(&input) {
                    block.0.insert("input".to_owned(), input);
                }
                out.push(block.into_part()?);
            }
            None => {}
        }
        Ok(())
    }
}

fn note(out: &mut Accumulator, key: &str, value: Option<Value>) {
    if let Some(value) = value {
        *out.detail(key) = value;
    }
}

impl EventDecoder for Decoder {
    fn event(&mut self, sent: &SseEvent<'_>, out: &mut Accumulator) -> Result<(), ModelError> {
        let event: Event = parse(&sent.data)?;
        let index = event.index.unwrap_or_default();
        match (event.kind.as_deref().unwrap_or_default(), event.message, event.content_block, event.delta) {
            (kind, ..) if kind == "error" || event.error.is_some() => return Err(provider_error(&sent.data)),
            ("message_start", Some(message), ..) => self.message(parse(&message.to_string())?, out)?,
            ("content_block_start", _, Some(block), _) => self.start(index, Block(block), out)?,
            ("content_block_delta", .., Some(delta)) => self.delta(index, Block(delta), out)?,
            ("content_block_stop", ..) => self.stop(index, out)?,
            ("message_delta", .., Some(delta)) => {
                self.message(parse(&Value::from(delta).to_string())?, out)?
            }
            ("message_stop", ..) => self.has_stopped = true,
            _ => {}
        }
        self.usage(event.usage, out);
        Ok(())
    }

    fn finish(&mut self, done: bool, out: &mut Accumulator) -> Result<bool, ModelError> {
        while let Some(&index) = self.open.keys().next() {
            self.stop(index, out)?;
        }
        Ok(self.has_stopped || done && out.response.finish_reason.is_some())
    }

    fn is_over(&self) -> bool {
        self.has_stopped
    }
}
