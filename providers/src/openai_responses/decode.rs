//! Reads a response object, which is a whole answer and also the last event of a stream.

use serde::Deserialize;
use serde_json::Value;
use typed_agent_core::{
    messages::{FinishReason, JsonMap, ModelResponse},
    model::{ModelError, ModelErrorKind},
};

use super::item::{self, text};
use crate::{
    error::invalid_response,
    wire::{Accumulator, excerpt, parse, provider_error},
};

const STATUS: &str = "status";

#[derive(Deserialize)]
pub(super) struct Response {
    id: Option<String>,
    model: Option<String>,
    pub(super) status: Option<String>,
    pub(super) background: Option<bool>,
    pub(super) output: Option<Vec<JsonMap>>,
    usage: Option<Usage>,
    incomplete_details: Option<Value>,
    error: Option<Value>,
    moderation: Option<Value>,
    service_tier: Option<Value>,
}

#[derive(Deserialize)]
struct Usage {
    input_tokens: Option<u64>,
    output_tokens: Option<u64>,
    input_tokens_details: Option<Details>,
    output_tokens_details: Option<Details>,
}

#[derive(Default, Deserialize)]
struct Details {
    cached_tokens: Option<u64>,
    cache_write_tokens: Option<u64>,
    reasoning_tokens: Option<u64>,
}

pub(super) fn whole(body: &str, out: &mut Accumulator) -> Result<(), ModelError> {
    let mut response: Response = parse(body)?;
    let output = response.output.take();
    response.read(body, out)?;
    match output {
        // What it has so far comes again with the next poll.
        _ if is_pending(&out.response) && out.response.provider_response_id.is_some() => Ok(()),
        _ if is_pending(&out.response) => Err(invalid_response("it is unfinished, and has no `id` to poll")),
        Some(output) => item::read_all(output.into_iter().map(Value::Object), out),
        None if ["message", "detail"]
            .iter()
            .any(|key| parse::<Value>(body).is_ok_and(|json| json.get(key).is_some())) =>
        {
            Err(provider_error(body))
        }
        None => Err(invalid_response(format_args!("it has no `output`: {}", excerpt(body))).with_body(body)),
    }
}

/// Whether the provider is still making it.
pub(super) fn is_pending(response: &ModelResponse) -> bool {
    let status = response.provider_details.as_ref().and_then(|details| details.get(STATUS)?.as_str());
    matches!(status, Some("queued" | "in_progress"))
}

impl Response {
    /// Reads all but the output. `json` is the text that held it.
    pub(super) fn read(self, json: &str, out: &mut Accumulator) -> Result<(), ModelError> {
        let status = self.status.as_deref().unwrap_or("completed");
        let has_error =
            self.error.is_some_and(|error| error.as_object().is_none_or(|fields| !fields.is_empty()));
        let reason =
            text(self.incomplete_details.as_ref().map_or(&Value::Null, |details| &details["reason"]));
        out.response.finish_reason = match status {
            _ if has_error => return Err(provider_error(json)),
            "failed" | "cancelled" => {
                let message = format!("the provider ended the response as {status}, and gave no reason");
                return Err(ModelError::new(ModelErrorKind::Provider, message).with_body(json));
            }
            "completed" => Some(FinishReason::Stop),
            "incomplete" if reason == Some("content_filter") => Some(FinishReason::ContentFilter),
            "incomplete" => Some(FinishReason::Length),
            _ => None,
        };
        *out.detail(STATUS) = status.into();
        let reason = reason.map(Value::from);
        for (key, value) in
            [("finish_reason", reason), ("moderation", self.moderation), ("service_tier", self.service_tier)]
        {
            if let Some(value) = value {
                *out.detail(key) = value;
            }
        }
        let response = &mut out.response;
        for (known, given) in
            [(&mut response.provider_response_id, self.id), (&mut response.model_name, self.model)]
        {
            *known = given.filter(|given| !given.is_empty()).or(known.take());
        }
        if let Some(given) = self.usage {
            let (usage, input) = (&mut response.usage, given.input_tokens_details.unwrap_or_default());
            usage.input_tokens = given.input_tokens.unwrap_or(0);
            usage.output_tokens = given.output_tokens.unwrap_or(0);
            usage.cache_read_tokens = input.cached_tokens.unwrap_or(0);
            usage.cache_write_tokens = input.cache_write_tokens.unwrap_or(0);
            usage.reasoning_tokens =
                given.output_tokens_details.and_then(|output| output.reasoning_tokens).unwrap_or(0);
        }
        Ok(())
    }
}
