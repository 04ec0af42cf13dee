//! Reads a response, whole or streamed.

use serde_json::Value;
use typed_agent_core::{
    messages::{FinishReason, RequestUsage},
    model::ModelError,
};
use typed_agent_http::SseEvent;

use super::{
    calls::Calls,
    chunk::{CallDelta, Choice, Chunk, Content, Delta, Function, Usage, read},
    extras::Extras,
    frame::{Field, Frame},
    think_tags::ThinkTags,
};
use crate::{
    error::invalid_response,
    wire::{Accumulator, EventDecoder, excerpt, parse, provider_error},
};

#[derive(Default)]
pub(super) struct Decoder {
    tags: ThinkTags,
    calls: Calls,
    extras: Extras,
    frame: Frame,
    has_choice: bool,
    has_delta: bool,
    has_finish_reason: bool,
}

impl Decoder {
    pub(super) fn whole(mut self, body: &str, out: &mut Accumulator) -> Result<(), ModelError> {
        self.chunk(body, out)?;
        if !self.has_choice {
            return Err(invalid_response(format_args!("it has no `choices[0].message`: {}", excerpt(body)))
                .with_body(body));
        }
        self.finish(true, out).map(drop)
    }

    fn chunk(&mut self, json: &str, out: &mut Accumulator) -> Result<(), ModelError> {
        match self.frame.read(json) {
            Some((Field::Text, text)) => self.tags.text(text, out),
            Some((Field::Arguments { index }, arguments)) => {
                let function = Some(Function { name: None, arguments: Some(arguments.into()) });
                self.call(CallDelta { index, id: None, function, extra_content: None }, false, out);
            }
            None => return self.parse_chunk(json, out),
        }
        Ok(())
    }

    fn parse_chunk(&mut self, json: &str, out: &mut Accumulator) -> Result<(), ModelError> {
        let chunk: Chunk<'_> = parse(json)?;
        self.frame.learn(json, &chunk);
        let (groq_usage, groq_error) = chunk.x_groq.map(|groq| (groq.usage, groq.error)).unwrap_or_default();
        if chunk.error.is_some() || chunk.choices.is_none() && chunk.message.or(chunk.detail).is_some() {
            return Err(provider_error(json));
        } else if let Some(reason) = groq_error {
            return Err(provider_error(&reason));
        }
        let response = &mut out.response;
        for (known, given) in
            [(&mut response.provider_response_id, chunk.id), (&mut response.model_name, chunk.model)]
        {
            if known.is_none() {
                *known = read::<String>(given).filter(|text| !text.is_empty());
            }
        }
        if let Some(usage) = chunk.usage.or(groq_usage) {
            read_usage(*usage, &mut response.usage);
        }
        self.extras.sources(chunk.search_results, chunk.citations);
        let mut choices = chunk.choices.into_iter().flatten();
        choices
            .find(|choice| choice.index.unwrap_or(0) == 0)
            .map_or(Ok(()), |choice| self.choice(choice, out))
    }

    fn choice(&mut self, choice: Choice<'_>, out: &mut Accumulator) -> Result<(), ModelError> {
        if let Some(error) = choice.error {
            return Err(provider_error(&format!(r#"{{"error":{error}}}"#)));
        }
        match (choice.delta, choice.message) {
            // A whole response may carry an empty delta, and a chunk a message that repeats the deltas.
            (_, Some(message)) if !self.has_delta && choice.finish_reason.is_some() => {
                self.delta(*message, true, out)
            }
            (Some(delta), _) => {
                self.has_delta = true;
                self.delta(*delta, false, out);
            }
            (None, Some(message)) if !self.has_delta => self.delta(*message, true, out),
            (None, _) => {}
        }
        self.extras.logprobs(choice.logprobs, out);
        if let Some(reason) = choice.finish_reason.filter(|reason| !reason.is_empty()) {
            self.has_finish_reason = true;
            out.response.finish_reason = finish_reason(&reason);
            *out.detail("finish_reason") =
                read::<String>(choice.native_finish_reason).unwrap_or(reason).into();
        }
        Ok(())
    }

    fn delta(&mut self, delta: Delta<'_>, is_whole: bool, out: &mut Accumulator) {
        self.has_choice = true;
        let fields = [("reasoning_content", &delta.reasoning_content), ("reasoning", &delta.reasoning)];
        let thinking = fields
            .into_iter()
            .find_map(|(field, text)| Some((field, text.clone().filter(|text| !text.is_empty())?)));
        // Where several fields are filled, they repeat one another.
        match thinking {
            Some((field, text)) => out.thinking(Some(field), text),
            None => {
                let details = delta.reasoning_details.iter().flatten();
                let texts =
                    details.filter_map(|detail| detail["text"].as_str().or(detail["summary"].as_str()));
                out.thinking(Some("reasoning"), texts.collect());
            }
        }
        self.extras.delta(&delta, is_whole, out);
        match delta.content {
            Some(Content::Text(text)) => self.tags.text(text, out),
            Some(Content::Parts(parts)) => parts.iter().for_each(|part| self.content_part(part, out)),
            None => {}
        }
        out.refusal(delta.refusal.as_deref().unwrap_or_default());
        for call in delta.tool_calls.into_iter().flatten() {
            self.call(call, is_whole, out);
        }
    }

    fn call(&mut self, call: CallDelta<'_>, is_whole: bool, out: &mut Accumulator) {
        self.tags.flush(out);
        self.calls.delta(call, is_whole, out);
    }

    fn content_part(&mut self, part: &Value, out: &mut Accumulator) {
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        match &part["thinking"] {
            Value::Array(pieces) => {
                out.thinking(Some("content"), pieces.iter().map(|piece| text(&piece["text"])).collect())
            }
            thinking => out.thinking(Some("content"), text(thinking)),
        }
        self.tags.text(text(&part["text"]), out);
        out.refusal(&text(&part["refusal"]));
    }
}

impl EventDecoder for Decoder {
    fn event(&mut self, event: &SseEvent<'_>, out: &mut Accumulator) -> Result<(), ModelError> {
        match &*event.name {
            "error" => Err(provider_error(&event.data)),
            "ping" => Ok(()),
            _ => self.chunk(&event.data, out),
        }
    }

    fn finish(&mut self, done: bool, out: &mut Accumulator) -> Result<bool, ModelError> {
        if done && !self.has_choice && !self.has_finish_reason {
            return Err(invalid_response("the stream ended with no `choices[0].delta`"));
        }
        let is_whole = done || self.has_finish_reason;
        self.tags.flush(out);
        std::mem::take(&mut self.extras).finish(out);
        if is_whole && self.calls.has_nameless() {
            return Err(invalid_response("a tool call has no `function.name`"));
        }
        Ok(is_whole)
    }
}

fn finish_reason(reason: &str) -> Option<FinishReason> {
    match reason.to_ascii_lowercase().as_str() {
        "stop" | "eos" | "eos_token" | "end_turn" | "stop_sequence" => Some(FinishReason::Stop),
        "length" | "model_length" | "max_tokens" | "model_context_window_exceeded" => {
            Some(FinishReason::Length)
        }
        "tool_calls" | "function_call" | "tool_use" => Some(FinishReason::ToolCall),
        "content_filter" | "sensitive" => Some(FinishReason::ContentFilter),
        "error" | "abort" | "network_error" | "insufficient_system_resource" => Some(FinishReason::Error),
        _ => None,
    }
}

/// Every report is of the whole request so far, so a later one replaces an earlier one.
fn read_usage(given: Usage, usage: &mut RequestUsage) {
    let (input, output) = (
        given.prompt_tokens_details.unwrap_or_default(),
        given.completion_tokens_details.unwrap_or_default(),
    );
    // Some services count reasoning only in the total.
    let after_prompt =
        given.total_tokens.zip(given.prompt_tokens).map(|(total, prompt)| total.saturating_sub(prompt));
    let cached =
        [input.cached_tokens, given.num_cached_tokens, given.prompt_cache_hit_tokens, given.cached_tokens];
    for (count, reported) in [
        (&mut usage.input_tokens, given.prompt_tokens),
        (&mut usage.output_tokens, given.completion_tokens.max(after_prompt)),
        (&mut usage.cache_read_tokens, cached.into_iter().flatten().max()),
        (&mut usage.cache_write_tokens, input.cache_write_tokens.max(given.cache_creation_input_tokens)),
        (&mut usage.reasoning_tokens, output.reasoning_tokens.max(given.reasoning_tokens)),
    ] {
        *count = reported.filter(|reported| *reported > 0).unwrap_or(*count);
    }
}
