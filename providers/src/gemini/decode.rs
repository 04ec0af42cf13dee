//! Reads a response, whole or streamed.

use serde_json::{Value, value::RawValue};
use typed_agent_core::{
    messages::{FinishReason, ModelResponse, RequestUsage},
    model::ModelError,
};
use typed_agent_http::SseEvent;

use super::{
    chunk::{Candidate, Chunk, Usage},
    grounding::Grounding,
    parts,
    provider_runs::Runs,
};
use crate::{
    error::invalid_response,
    wire::{Accumulator, EventDecoder, parse, provider_error},
};

#[derive(Default)]
pub(super) struct Decoder {
    /// Whether a finish reason has come, and no content since. One can come in the middle of a stream.
    is_finished: bool,
    has_answer: bool,
    runs: Runs,
    grounding: Grounding,
}

/// The token from which a paused answer goes on.
pub(super) fn continuation(response: &ModelResponse) -> Option<&str> {
    let details = response.provider_details.as_ref()?;
    details
        .get("continuation_token")?
        .as_str()
        .filter(|_| details.get("finish_reason").is_some_and(|reason| reason == "CONTINUATION"))
}

impl Decoder {
    pub(super) fn whole(mut self, body: &str, out: &mut Accumulator) -> Result<(), ModelError> {
        // A gateway that loses `alt=sse` gets a stream's events as a list.
        let chunks: Vec<&RawValue> = if body.starts_with('[') { parse(body)? } else { Vec::new() };
        match &chunks[..] {
            [] => self.chunk(body, out)?,
            _ => chunks.iter().try_for_each(|chunk| self.chunk(chunk.get(), out))?,
        }
        if !self.has_answer {
            return Err(invalid_response("it has no `candidates`").with_body(body));
        }
        self.finish(true, out).map(drop)
    }

    fn chunk(&mut self, json: &str, out: &mut Accumulator) -> Result<(), ModelError> {
        let chunk: Chunk = parse(json)?;
        if !chunk.error.is_null() {
            return Err(provider_error(json));
        }
        let response = &mut out.response;
        response.model_name = chunk.model_version.or(response.model_name.take());
        response.provider_response_id = chunk.response_id.or(response.provider_response_id.take());
        if let Some(usage) = chunk.usage_metadata {
            self.has_answer = true;
            count(&usage, &mut out.response.usage);
        }
        let feedback = chunk.prompt_feedback;
        if !feedback["blockReason"].is_null() {
            (self.has_answer, self.is_finished) = (true, true);
            out.response.finish_reason = Some(FinishReason::ContentFilter);
            note(out, "block_reason", feedback["blockReason"].clone());
            note(out, "block_reason_message", feedback["blockReasonMessage"].clone());
            note(out, "safety_ratings", feedback["safetyRatings"].clone());
        }
        let first = chunk.candidates.into_iter().flatten().find(|one| one.index.unwrap_or(0) == 0);
        first.map_or(Ok(()), |candidate| self.candidate(candidate, out))
    }

    fn candidate(&mut self, candidate: Candidate, out: &mut Accumulator) -> Result<(), ModelError> {
        self.has_answer = true;
        let parts = candidate.content.and_then(|content| content.parts).unwrap_or_default();
        for (place, part) in parts.into_iter().enumerate() {
            self.is_finished &= part.text.as_deref() == Some("");
            parts::read(part, place == 0, &mut self.runs, out)?;
        }
        self.grounding.add(
            candidate.grounding_metadata,
            candidate.citation_metadata,
            candidate.url_context_metadata,
        );
        note(out, "safety_ratings", candidate.safety_ratings);
        note(out, "logprobs", candidate.logprobs_result);
        note(out, "finish_message", candidate.finish_message.clone());
        note(out, "continuation_token", candidate.continuation_token);
        if let Some(reason) =
            candidate.finish_reason.filter(|reason| !matches!(&**reason, "" | "FINISH_REASON_UNSPECIFIED"))
        {
            self.is_finished = true;
            out.response.finish_reason = finish_reason(&reason);
            if matches!(&*reason, "MALFORMED_FUNCTION_CALL" | "UNEXPECTED_TOOL_CALL") {
                out.malformed_call(candidate.finish_message.as_str().unwrap_or(&reason));
            }
            note(out, "finish_reason", reason.into());
        }
        Ok(())
    }
}

impl EventDecoder for Decoder {
    fn event(&mut self, event: &SseEvent<'_>, out: &mut Accumulator) -> Result<(), ModelError> {
        self.chunk(&event.data, out)
    }

    fn finish(&mut self, _done: bool, out: &mut Accumulator) -> Result<bool, ModelError> {
        std::mem::take(&mut self.grounding).finish(&mut self.runs, out);
        Ok(self.is_finished)
    }
}

/// Each event counts afresh, so the last holds. A total that it has nothing of stays as it was.
fn count(new: &Usage, usage: &mut RequestUsage) {
    let sum = |one: Option<u64>, other: Option<u64>| one.unwrap_or(0).saturating_add(other.unwrap_or(0));
    if let input @ 1.. = sum(new.prompt_token_count, new.tool_use_prompt_token_count) {
        usage.input_tokens = input;
    }
    if let output @ 1.. = sum(new.candidates_token_count, new.thoughts_token_count) {
        (usage.output_tokens, usage.reasoning_tokens) = (output, new.thoughts_token_count.unwrap_or(0));
    }
    usage.cache_read_tokens = new.cached_content_token_count.unwrap_or(usage.cache_read_tokens);
}

fn note(out: &mut Accumulator, key: &str, value: Value) {
    if !value.is_null() {
        *out.detail(key) = value;
    }
}

fn finish_reason(reason: &str) -> Option<FinishReason> {
    Some(match reason {
        "STOP" => FinishReason::Stop,
        "MAX_TOKENS" | "CONTINUATION" => FinishReason::Length,
        "SAFETY"
        | "RECITATION"
        | "BLOCKLIST"
        | "PROHIBITED_CONTENT"
        | "SPII"
        | "MODEL_ARMOR"
        | "ESCALATION"
        | "PUP_LIMITED_DISABLED"
        | "IMAGE_SAFETY"
        | "IMAGE_PROHIBITED_CONTENT"
        | "IMAGE_RECITATION" => FinishReason::ContentFilter,
        "LANGUAGE"
        | "NO_IMAGE"
        | "MALFORMED_FUNCTION_CALL"
        | "MALFORMED_RESPONSE"
        | "UNEXPECTED_TOOL_CALL"
        | "TOO_MANY_TOOL_CALLS"
        | "MISSING_THOUGHT_SIGNATURE" => FinishReason::Error,
        _ => return None,
    })
}
