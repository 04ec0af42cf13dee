//! Reads a response, whole or as events.

use std::collections::BTreeMap;

use serde_json::Value;
use typed_agent_core::{
    messages::{
        BinaryContent, FilePart, FinishReason, ResponsePart, TextPart, ThinkingPart, ToolArgs, ToolCallPart,
    },
    model::ModelError,
};

use super::{
    blocks,
    layout::{Block, Reasoning, Reply, ToolUse},
};
use crate::{
    error::invalid_response,
    media,
    wire::{Accumulator, parse},
};

/// A block that has not ended. What cannot be shown piece by piece waits here.
#[derive(Default)]
struct Open {
    text: Option<usize>,
    thinking: Option<usize>,
    call: Option<usize>,
    citations: Vec<Value>,
    redacted: Vec<String>,
    result: Option<(Value, Vec<Value>)>,
    image: Option<(String, Vec<u8>)>,
}

#[derive(Default)]
pub(super) struct Decoder {
    open: BTreeMap<u64, Open>,
    has_stopped: bool,
    has_metadata: bool,
}

impl Decoder {
    pub(super) fn whole(mut self, body: &str, out: &mut Accumulator) -> Result<(), ModelError> {
        let mut reply: Reply = parse(body)?;
        let output =
            reply.output.take().ok_or_else(|| invalid_response("it has no `output`").with_body(body))?;
        for block in output.message.and_then(|message| message.content).into_iter().flatten() {
            let mut open = Open::default();
            open.add(block, out)?;
            open.close(out);
        }
        self.summary(reply, out);
        Ok(())
    }

    pub(super) fn event(&mut self, name: &str, json: &str, out: &mut Accumulator) -> Result<(), ModelError> {
        if !(name.starts_with("contentBlock") || matches!(name, "messageStop" | "metadata")) {
            return Ok(());
        }
        let mut reply: Reply = parse(json)?;
        let index = reply.content_block_index.unwrap_or_default();
        if matches!(name, "contentBlockStart" | "contentBlockStop")
            && let Some(open) = self.open.remove(&index)
        {
            open.close(out);
        }
        if let Some(block) = reply.start.take().or(reply.delta.take()) {
            self.open.entry(index).or_default().add(block, out)?;
        }
        self.has_metadata |= name == "metadata";
        self.summary(reply, out);
        Ok(())
    }

    /// Tells whether the response is whole. Its usage comes after its stop.
    pub(super) fn finish(&mut self, out: &mut Accumulator) -> bool {
        std::mem::take(&mut self.open).into_values().for_each(|open| open.close(out));
        self.is_over()
    }

    pub(super) fn is_over(&self) -> bool {
        self.has_stopped && self.has_metadata
    }

    fn summary(&mut self, reply: Reply, out: &mut Accumulator) {
        if let Some(reason) = &reply.stop_reason {
            self.has_stopped = true;
            out.response.finish_reason = match reason.as_str() {
                "tool_use" => Some(FinishReason::ToolCall),
                "end_turn" | "stop_sequence" => Some(FinishReason::Stop),
                "guardrail_intervened" | "content_filtered" | "refusal" => Some(FinishReason::ContentFilter),
                "max_tokens" | "model_context_window_exceeded" => Some(FinishReason::Length),
                "malformed_model_output" | "malformed_tool_use" => Some(FinishReason::Error),
                _ => None,
            };
            if reason.starts_with("malformed_") {
                out.malformed_call(reason);
            }
        }
        let details = [
            ("finish_reason", reply.stop_reason.map(Value::from)),
            ("trace", reply.trace),
            ("additional_model_response_fields", reply.additional_model_response_fields),
        ];
        for (key, value) in details.into_iter().filter_map(|(key, value)| Some((key, value?))) {
            *out.detail(key) = value;
        }
        if let Some(told) = reply.usage {
            let usage = &mut out.response.usage;
            usage.output_tokens = told.output_tokens.unwrap_or_default();
            usage.cache_read_tokens = told.cache_read_input_tokens.unwrap_or_default();
            usage.cache_write_tokens = told.cache_write_input_tokens.unwrap_or_default();
            let cached = usage.cache_read_tokens.saturating_add(usage.cache_write_tokens);
            usage.input_tokens = cached.saturating_add(told.input_tokens.unwrap_or_default());
        }
    }
}

impl Open {
    fn add(&mut self, block: Block, out: &mut Accumulator) -> Result<(), ModelError> {
        if let Some(reasoning) = block.reasoning_content {
            self.reason(reasoning, out);
        }
        if let Some(text) = block.text.filter(|text| !text.is_empty()) {
            let place = *self.text.get_or_insert_with(|| out.push(TextPart::new("")));
            out.append(place, text);
        }
        if let Some(cited) = block.citations_content {
            cited.content.into_iter().flatten().try_for_each(|block| self.add(block, out))?;
            self.citations.extend(cited.citations.into_iter().flatten());
        }
        self.citations.extend(block.citation);
        if let Some(tool) = block.tool_use {
            self.call(tool, out)?;
        }
        match (block.tool_result, &mut self.result) {
            (Some(Value::Array(more)), Some((_, content))) => content.extend(more),
            (Some(mut start @ Value::Object(_)), _) => {
                let content = if let Value::Array(all) = start["content"].take() { all } else { Vec::new() };
                self.result = Some((start, content));
            }
            _ => {}
        }
        if let Some(image) = block.image {
            let (_, bytes) = self
                .image
                .get_or_insert_with(|| (image["format"].as_str().unwrap_or("png").to_owned(), Vec::new()));
            let more = media::from_base64(image["source"]["bytes"].as_str().unwrap_or_default());
            bytes.extend(more.ok_or_else(|| invalid_response("`image.source.bytes` is not base64"))?);
        }
        Ok(())
    }

    fn reason(&mut self, mut reasoning: Reasoning, out: &mut Accumulator) {
        self.redacted.extend(reasoning.redacted_content.take());
        let Reasoning { text, signature, .. } =
            reasoning.reasoning_text.take().map_or(reasoning, |whole| *whole);
        let (text, signature) = (text.unwrap_or_default(), signature.unwrap_or_default());
        if text.is_empty() && signature.is_empty() {
            return;
        }
        let place = *self.thinking.get_or_insert_with(|| out.push(ThinkingPart::new("")));
        out.append(place, text);
        if let (Some(ResponsePart::Thinking(part)), false) =
            (out.response.parts.get_mut(place), signature.is_empty())
        {
            part.signature.get_or_insert_default().push_str(&signature);
        }
    }

    fn call(&mut self, tool: ToolUse, out: &mut Accumulator) -> Result<(), ModelError> {
        match (self.call, tool.name, tool.input) {
            (Some(place), _, Some(Value::String(more))) => out.append(place, more),
            (Some(place), _, Some(whole)) => out.append(place, whole.to_string()),
            (Some(_), _, None) => {}
            (None, None, _) => return Err(invalid_response("a `toolUse` has no `name`")),
            (None, Some(name), input) => {
                let args = match input {
                    Some(Value::String(text)) => ToolArgs::Text(text),
                    input => input.unwrap_or_default().into(),
                };
                let mut call =
                    ToolCallPart::new(name, args).with_call_id(tool.tool_use_id.unwrap_or_default());
                self.call = Some(if tool.kind.as_deref() == Some("server_tool_use") {
                    call.tool_name = blocks::general_name(&call.tool_name).to_owned();
                    out.push(ResponsePart::ProviderToolCall(call))
                } else {
                    out.push(call)
                });
            }
        }
        Ok(())
    }

    fn close(self, out: &mut Accumulator) {
        if !self.citations.is_empty() {
            // Nova cites in a block of its own, after the text.
            let last_text =
                || out.response.parts.iter().rposition(|part| matches!(part, ResponsePart::Text(_)));
            let place = self.text.or_else(last_text).unwrap_or_else(|| out.push(TextPart::new("")));
            if let Some(ResponsePart::Text(part)) = out.response.parts.get_mut(place) {
                blocks::cite(part, &self.citations);
            }
        }
        if !self.redacted.is_empty() {
            out.push(blocks::read_redacted(&self.redacted));
        }
        if let Some((start, content)) = self.result {
            out.push(ResponsePart::ProviderToolReturn(blocks::read_server_result(&start, content)));
        }
        if let Some((format, bytes)) = self.image.filter(|(_, bytes)| !bytes.is_empty()) {
            out.push(FilePart::new(BinaryContent::new(bytes, format!("image/{format}"))));
        }
    }
}
