//! Writes the body of a request.

use std::sync::Arc;

use bytes::Bytes;
use serde::Serialize;
use serde_json::{Value, json, value::RawValue};
use typed_agent_core::{
    messages::{JsonMap, Message},
    model::{ModelError, OutputMode, ProviderToolKind},
};

use super::{Family, Gemini, GoogleSettings, contents, decode, schemas::Subset, thinking, tools};
use crate::{
    error::config,
    schema::rewritten,
    wire::{Body, Call, to_json},
};

pub(super) fn body(gemini: &Gemini, call: &Call<'_>) -> Result<Bytes, ModelError> {
    let own: GoogleSettings = call.request.settings.for_provider()?;
    if call.request.settings.compact_at.is_some() {
        return Err(call.cannot("compact a conversation"));
    }
    let mut body = Body::default();
    body.raw("generationConfig", generation_config(gemini, call, &own)?);

    let (instruction, offer) = (contents::system_instruction(call), tools::offer(gemini, call)?);
    if own.cached_content.is_none() {
        body.set("systemInstruction", instruction);
        body.set("toolConfig", Some(offer.config).filter(|config| !config.is_empty()));
        if !offer.tools.is_empty() {
            body.list("tools", offer.tools);
        }
    } else if own.cached_preamble != Some(true) && (instruction.is_some() || !offer.tools.is_empty()) {
        return Err(call.cannot(
            "take instructions or tools beside `cached_content`. Put them in the cache, and set `cached_preamble`",
        ));
    }
    let safety = own.safety.map(|all| {
        let each =
            all.iter().map(|(category, threshold)| json!({ "category": category, "threshold": threshold }));
        each.collect::<Value>()
    });
    body.set("safetySettings", safety);
    body.set("cachedContent", own.cached_content);
    body.set("labels", json!(own.labels));
    body.set("serviceTier", own.service_tier);

    // An answer that was paused goes on from its token, with the request that began it.
    let mut messages = call.messages;
    if let [earlier @ .., Message::Response(last)] = messages
        && let Some(token) = decode::continuation(last).filter(|_| call.issued(&last.provider_name))
    {
        body.set("continuationToken", token);
        messages = earlier;
    }
    body.list("contents", contents::encode(gemini, &Call { messages, ..*call })?);
    body.finish(call)
}

#[derive(Serialize)]
struct GenerationConfig {
    #[serde(flatten)]
    fields: JsonMap,
    #[serde(rename = "responseJsonSchema", skip_serializing_if = "Option::is_none")]
    schema: Option<Arc<RawValue>>,
}

fn generation_config(gemini: &Gemini, call: &Call<'_>, own: &GoogleSettings) -> Result<Bytes, ModelError> {
    let (request, settings) = (call.request, &call.request.settings);
    if !gemini.is_vertex() && settings.presence_penalty.or(settings.frequency_penalty).is_some() {
        return Err(call.cannot("take a presence or frequency penalty"));
    }
    if let Some(seed) = settings.seed.filter(|seed| i32::try_from(*seed).is_err()) {
        return Err(config(format!("the seed {seed} does not fit the 32 bits that Gemini takes")));
    }
    let json = request
        .output
        .as_ref()
        .filter(|output| matches!(output.mode, OutputMode::Json | OutputMode::JsonSchema));
    let has_tools = !(request.tools.is_empty() && settings.provider_tools.is_empty());
    if json.is_some() && has_tools && !Family::of(call.model).is_modern() {
        return Err(
            call.cannot("be held to JSON while it has tools. Use `OutputMode::Prompted`, or Gemini 3")
        );
    }
    let schema = json.filter(|output| output.mode == OutputMode::JsonSchema);
    let schema = schema.map(|output| rewritten::<Subset>(&output.definition)).transpose()?;
    let drawing = settings.provider_tools.iter().find(|tool| tool.kind == ProviderToolKind::ImageGeneration);
    let draws = drawing.is_some() || Family::of(call.model).draws();
    let fields: [(&str, Value); 13] = [
        ("maxOutputTokens", settings.max_tokens.into()),
        ("temperature", settings.temperature.into()),
        ("topP", settings.top_p.into()),
        ("topK", own.top_k.into()),
        ("seed", settings.seed.into()),
        ("presencePenalty", settings.presence_penalty.into()),
        ("frequencyPenalty", settings.frequency_penalty.into()),
        ("stopSequences", settings.stop_sequences.clone().filter(|texts| !texts.is_empty()).into()),
        ("mediaResolution", own.media_resolution.clone().into()),
        ("thinkingConfig", Some(thinking::config(call)?).filter(|config| !config.is_empty()).into()),
        ("responseMimeType", json.map(|_| "application/json").into()),
        ("responseModalities", draws.then(|| json!(["TEXT", "IMAGE"])).into()),
        (
            "imageConfig",
            drawing.map(|tool| tool.options.clone()).filter(|options| !options.is_empty()).into(),
        ),
    ];
    let fields = fields.into_iter().filter(|(_, value)| !value.is_null());
    to_json(&GenerationConfig {
        fields: fields.map(|(key, value)| (key.to_owned(), value)).collect(),
        schema,
    })
}
