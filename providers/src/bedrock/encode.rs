//! Writes the body of a request.

use bytes::Bytes;
use serde_json::{Value, json};
use typed_agent_core::{
    messages::JsonMap,
    model::{ModelError, OutputMode},
};

use super::{BedrockSettings, Maker, messages::Writer, tools};
use crate::{
    claude::{self, Claude, schemas, turns},
    wire::{Body, Call},
};

pub(super) fn body(call: &Call<'_>) -> Result<Bytes, ModelError> {
    let settings = &call.request.settings;
    let own: BedrockSettings = settings.for_provider()?;
    let maker = Maker::of(call.model);
    let claude = (maker == Maker::Anthropic).then(|| Claude::named(call.model));
    claude::refuse_seed_and_penalties(call)?;
    let (mut native, max_tokens, forbids_forcing) = match claude {
        Some(claude) => {
            claude.check_sampling(call)?;
            let effort = claude.effort(call)?;
            let config = effort.level.map(|level| json!({ "effort": level }));
            let native = json!({ "thinking": effort.thinking, "output_config": config });
            (native, Some(effort.max_tokens), effort.forbids_forcing)
        }
        None => (maker.thinking(call)?, settings.max_tokens, false),
    };

    let mut body = Body::default();
    let stops = settings.stop_sequences.as_ref().filter(|texts| !texts.is_empty());
    let inference = json!({ "maxTokens": max_tokens, "temperature": settings.temperature, "topP": settings.top_p, "stopSequences": stops });
    body.set("inferenceConfig", without_nulls(inference));
    body.set("outputConfig", output_config(call)?);
    let guardrail =
        own.guardrail.map(|(id, version)| json!({ "guardrailIdentifier": id, "guardrailVersion": version }));
    body.set("guardrailConfig", guardrail);
    body.set("performanceConfig", own.latency.map(|latency| json!({ "latency": latency })));
    body.set("serviceTier", own.service_tier.map(|tier| json!({ "type": tier })));

    let cache_point = settings.prompt_cache.map(|_| {
        match claude::wants_long_cache(call) && claude.is_some_and(|claude| claude.is_at_least((4, 5))) {
            true => json!({ "cachePoint": { "type": "default", "ttl": "1h" } }),
            false => json!({ "cachePoint": { "type": "default" } }),
        }
    });
    let texts = turns::system(call).filter(|_| call.profile.system_messages);
    let mut system: Vec<_> = texts.map(|text| json!({ "text": text })).collect();
    if !system.is_empty() {
        system.extend(cache_point.clone());
        body.set("system", system);
    }
    let has_tools = tools::write(call, maker, forbids_forcing, &mut native, &mut body)?;
    body.set("additionalModelRequestFields", without_nulls(native));
    let writer = Writer { call, maker, has_tools, citations: own.citations == Some(true), documents: 0 };
    body.list("messages", writer.encode(cache_point)?);
    body.finish(call)
}

/// An object less its fields that are null, unless that leaves none.
fn without_nulls(object: Value) -> Option<JsonMap> {
    let Value::Object(mut fields) = object else { return None };
    fields.retain(|_, value| !value.is_null());
    Some(fields).filter(|fields| !fields.is_empty())
}

fn output_config(call: &Call<'_>) -> Result<Value, ModelError> {
    match call.request.output.as_ref().map(|output| (output.mode, &output.definition)) {
        Some((OutputMode::Json, _)) => Err(call.cannot("be held to JSON without a schema")),
        Some((OutputMode::JsonSchema, definition)) => {
            let description = Some(&definition.description).filter(|text| !text.is_empty());
            // The schema goes as a string.
            let schema = schemas::of_output(definition)?;
            let schema = without_nulls(
                json!({ "name": definition.name, "description": description, "schema": schema.get() }),
            );
            Ok(json!({ "textFormat": { "type": "json_schema", "structure": { "jsonSchema": schema } } }))
        }
        _ => Ok(Value::Null),
    }
}
