//! Reads a response, whole or streamed.

use std::collections::HashMap;

use serde_json::{Value, json, value::RawValue};
use typed_agent_core::{
    messages::{FinishReason, JsonMap, ResponsePart, TextPart, ThinkingPart, ToolCallPart},
    model::{Citation, ModelError},
};
use typed_agent_http::SseEvent;

use super::{
    PLAN,
    chunk::{Answer, Block, Called, Event, Function, Said},
};
use crate::{
    error::invalid_response,
    wire::{Accumulator, EventDecoder, parse, provider_error},
};

/// Each map gives the place among the parts for an index on the wire.
#[derive(Default)]
pub(super) struct Decoder {
    plan: Option<usize>,
    /// By index, and by whether it is thinking.
    blocks: HashMap<(u64, bool), usize>,
    last_text: Option<usize>,
    calls: HashMap<u64, usize>,
    has_ended: bool,
}

impl Decoder {
    pub(super) fn whole(mut self, body: &str, out: &mut Accumulator) -> Result<(), ModelError> {
        if parse::<Event<'_>>(body)?.is_error() {
            return Err(provider_error(body));
        }
        let mut answer: Answer<Said<Vec<Block>, Vec<Called>, Vec<Value>>> = parse(body)?;
        let said =
            answer.message.take().ok_or_else(|| invalid_response("it has no `message`").with_body(body))?;
        out.response.provider_response_id = answer.id.take();
        self.plan(said.tool_plan, out);
        (0..)
            .zip(said.content.into_iter().flatten())
            .for_each(|(index, block)| self.block(index, block, out));
        (0..)
            .zip(said.tool_calls.into_iter().flatten())
            .for_each(|(index, call)| self.call(index, call, out));
        said.citations.iter().flatten().for_each(|citation| self.cite(citation, out));
        end(answer, out)
    }

    fn plan(&mut self, text: Option<String>, out: &mut Accumulator) {
        let Some(text) = text.filter(|text| !text.is_empty()) else { return };
        let place = *self.plan.get_or_insert_with(|| {
            let mut part = ThinkingPart::new("");
            part.provider_details = Some(JsonMap::from_iter([(PLAN.to_owned(), true.into())]));
            out.push(part)
        });
        out.append(place, text);
    }

    fn block(&mut self, index: u64, block: Block, out: &mut Accumulator) {
        if let Some(thinking) = block.thinking.filter(|thinking| !thinking.is_empty()) {
            let place = *self.blocks.entry((index, true)).or_insert_with(|| out.push(ThinkingPart::new("")));
            out.append(place, thinking);
        }
        if let Some(text) = block.text.filter(|text| !text.is_empty()) {
            let place = *self.blocks.entry((index, false)).or_insert_with(|| out.push(TextPart::new("")));
            self.last_text = Some(place);
            out.append(place, text);
        }
    }

    fn call(&mut self, index: u64, call: Called, out: &mut Accumulator) {
        let Function { name, arguments } = call.function.unwrap_or_default();
        if let Some(name) = name.filter(|name| !name.is_empty()) {
            self.calls.insert(
                index,
                out.push(ToolCallPart::new(name, "").with_call_id(call.id.unwrap_or_default())),
            );
        }
        let Some((&place, arguments)) = self.calls.get(&index).zip(arguments) else { return };
        let arguments = arguments.as_str().map_or_else(|| arguments.to_string(), str::to_owned);
        // A call without arguments may say `null`.
        let is_first = matches!(out.response.parts.get(place), Some(ResponsePart::ToolCall(call)) if call.args.is_empty());
        if !(is_first && arguments == "null") {
            out.append(place, arguments);
        }
    }

    fn cite(&self, cited: &Value, out: &mut Accumulator) {
        let named =
            cited["content_index"].as_u64().and_then(|index| self.blocks.get(&(index, false)).copied());
        let part = named.or(self.last_text).and_then(|place| out.response.parts.get_mut(place));
        let is_of_text = cited["type"].as_str().is_none_or(|kind| kind == "TEXT_CONTENT");
        let Some(ResponsePart::Text(text)) = part.filter(|_| is_of_text) else { return };
        let offset = |key: &str| usize::try_from(cited[key].as_u64()?).ok();
        for source in cited["sources"].as_array().into_iter().flatten() {
            let data = source.get("document").unwrap_or(&source["tool_output"]);
            let owned = |value: &Value| value.as_str().map(str::to_owned);
            let mut citation = Citation::default();
            (citation.document_id, citation.url, citation.title) =
                (owned(&source["id"]), owned(&data["url"]), owned(&data["title"]));
            citation.excerpts.extend(["text", "snippet", "content"].iter().find_map(|key| owned(&data[key])));
            citation.span = offset("end").map(|end| offset("start").unwrap_or(0)..end);
            text.cite(citation);
        }
    }
}

impl EventDecoder for Decoder {
    fn event(&mut self, sse: &SseEvent<'_>, out: &mut Accumulator) -> Result<(), ModelError> {
        let event: Event<'_> = parse(&sse.data)?;
        if event.is_error() {
            return Err(provider_error(&sse.data));
        }
        let delta = || parse::<Answer<Said<Block, Called, Value>>>(event.delta.map_or("{}", RawValue::get));
        match event.kind.as_deref().unwrap_or_default() {
            "message-start" => out.response.provider_response_id.clone_from(&event.id),
            "message-end" => {
                self.has_ended = true;
                end(delta()?, out)?;
            }
            "content-start" | "content-delta" | "tool-plan-delta" | "tool-call-start" | "tool-call-delta"
            | "citation-start" => {
                let (Some(said), index) = (delta()?.message, event.index.unwrap_or(0)) else { return Ok(()) };
                self.plan(said.tool_plan, out);
                said.content.into_iter().for_each(|block| self.block(index, block, out));
                said.tool_calls.into_iter().for_each(|call| self.call(index, call, out));
                said.citations.iter().for_each(|citation| self.cite(citation, out));
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(&mut self, _done: bool, _out: &mut Accumulator) -> Result<bool, ModelError> {
        Ok(self.has_ended)
    }

    fn is_over(&self) -> bool {
        self.has_ended
    }
}

fn end<M>(answer: Answer<M>, out: &mut Accumulator) -> Result<(), ModelError> {
    if let Some(error) = answer.error.filter(|error| error != "") {
        return Err(provider_error(&json!({ "error": error }).to_string()));
    }
    // Counts may be written as fractions.
    let count = |value: &Value| value.as_f64().unwrap_or_default() as u64;
    let (tokens, usage) = (&answer.usage["tokens"], &mut out.response.usage);
    (usage.input_tokens, usage.output_tokens) =
        (count(&tokens["input_tokens"]), count(&tokens["output_tokens"]));
    usage.reasoning_tokens = count(&tokens["reasoning_tokens"]);
    usage.cache_read_tokens = count(&answer.usage["cached_tokens"]);
    if let Some(billed) = answer.usage.get("billed_units") {
        *out.detail("billed_units") = billed.clone();
    }
    let Some(reason) = answer.finish_reason else { return Ok(()) };
    out.response.finish_reason = match reason.as_str() {
        "COMPLETE" | "STOP_SEQUENCE" => Some(FinishReason::Stop),
        "MAX_TOKENS" => Some(FinishReason::Length),
        "TOOL_CALL" => Some(FinishReason::ToolCall),
        "ERROR" | "TIMEOUT" => Some(FinishReason::Error),
        _ => None,
    };
    *out.detail("finish_reason") = reason.into();
    Ok(())
}
