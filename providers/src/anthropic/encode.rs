//! Writes a request.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use typed_agent_core::{
    messages::{JsonMap, Message, ModelResponse, ResponsePart},
    model::{ModelError, OutputMode, ProviderToolKind},
};

use super::{AnthropicSettings, blocks, messages, server_tools, tools};
use crate::{
    claude::{self, Claude, Effort, schemas, turns},
    http::HttpRequest,
    wire::{Body, Call, parse},
};

pub(super) const LEAST_COMPACTED: u32 = 50_000;

pub(super) fn request(call: &Call<'_>) -> Result<HttpRequest, ModelError> {
    let settings = &call.request.settings;
    let own: AnthropicSettings = settings.for_provider()?;
    let citations = own.citations == Some(true);
    let mut betas: BTreeSet<&str> = own.betas.iter().flatten().map(String::as_str).collect();
    let model = Claude::named(call.model);
    claude::refuse_seed_and_penalties(call)?;
    model.check_sampling(call)?;
    let Effort { mut thinking, level, max_tokens, forbids_forcing } = model.effort(call)?;
    if model.binds_thinking() && (thinking.is_null() || thinking["type"] == "adaptive") {
        // Dynamic instructions or a trimmed history would otherwise fail the request.
        thinking["type"] = "adaptive".into();
        thinking["block_binding"] = json!({ "prefix_mismatch_behavior": "drop_block" });
        betas.insert("thinking-binding-controls-2026-08-01");
    }

    let mut body = Body::default();
    body.set("model", call.model);
    body.set("max_tokens", max_tokens);
    body.set("stream", call.stream.then_some(true));
    body.set("temperature", settings.temperature);
    body.set("top_p", settings.top_p);
    body.set("stop_sequences", settings.stop_sequences.clone().filter(|texts| !texts.is_empty()));
    body.set("thinking", thinking);
    body.set("output_config", output_config(call, level, citations)?);
    body.set("service_tier", own.service_tier.as_deref());
    body.set("metadata", own.user_id.as_ref().map(|id| json!({ "user_id": id })));
    write_system_and_cache(call, &mut body);
    write_compaction(call, &mut body, &mut betas)?;
    if settings.provider_tools.iter().any(|tool| tool.kind == ProviderToolKind::CodeExecution) {
        let container = own_responses(call)
            .rev()
            .find_map(|response| response.provider_details.as_ref()?.get("container_id"));
        body.set("container", container.cloned());
    }
    if settings.provider_tools.iter().any(|tool| tool.kind == ProviderToolKind::Mcp)
        || own_parts(call).any(server_tools::is_mcp_call)
    {
        betas.insert("mcp-client-2025-11-20");
    }
    tools::write(call, forbids_forcing, citations, &mut body)?;
    body.list("messages", messages::encode(call, citations)?);

    let mut request = HttpRequest::new("/v1/messages", Some(body.finish(call)?));
    request.headers.push(("anthropic-version", "2023-06-01".to_owned()));
    if !betas.is_empty() {
        request.headers.push(("anthropic-beta", Vec::from_iter(betas).join(",")));
    }
    Ok(request)
}

fn own_responses<'a>(call: &'a Call<'_>) -> impl DoubleEndedIterator<Item = &'a ModelResponse> {
    call.messages
        .iter()
        .filter_map(Message::as_response)
        .filter(|response| call.issued(&response.provider_name))
}

fn own_parts<'a>(call: &'a Call<'_>) -> impl Iterator<Item = &'a ResponsePart> {
    own_responses(call).flat_map(|response| &response.parts)
}

fn output_config(
    call: &Call<'_>,
    effort: Option<&str>,
    citations: bool,
) -> Result<Option<JsonMap>, ModelError> {
    let mut config = JsonMap::from_iter(effort.map(|effort| ("effort".to_owned(), effort.into())));
    match call.request.output.as_ref().map(|output| (output.mode, &output.definition)) {
        Some((OutputMode::Json, _)) => return Err(call.cannot("be held to JSON without a schema")),
        Some((OutputMode::JsonSchema, _)) if citations => {
            return Err(call.cannot("give citations while it is held to a JSON Schema"));
        }
        Some((OutputMode::JsonSchema, definition)) => {
            let schema: Value = parse(schemas::of_output(definition)?.get())?;
            config.insert("format".to_owned(), json!({ "type": "json_schema", "schema": schema }));
        }
        _ => {}
    }
    Ok(Some(config).filter(|config| !config.is_empty()))
}

/// The mark on the system prompt lets other conversations share it and the tools. The mark on the request
/// caches the whole conversation for its next step.
fn write_system_and_cache(call: &Call<'_>, body: &mut Body) {
    let texts = turns::system(call).filter(|_| call.profile.system_messages);
    let mut system: Vec<_> = texts.map(|text| json!({ "type": "text", "text": text })).collect();
    if call.request.settings.prompt_cache.is_some() {
        let mark =
            json!({ "type": "ephemeral", "ttl": if claude::wants_long_cache(call) { "1h" } else { "5m" } });
        if let Some(last) = system.last_mut() {
            last["cache_control"] = mark.clone();
        }
        body.set("cache_control", mark);
    }
    body.set("system", Some(system).filter(|system| !system.is_empty()));
}

/// A history that holds a compaction is only taken with compaction turned on.
fn write_compaction(call: &Call<'_>, body: &mut Body, betas: &mut BTreeSet<&str>) -> Result<(), ModelError> {
    let mut edit = json!({ "type": "compact_20260112" });
    // A signed one was asked for by another client, through a beta of its own.
    let (signed, unsigned): (Vec<_>, Vec<_>) =
        own_parts(call).filter_map(|part| blocks::compaction(call, part)).partition(|fields| {
            fields.get("provider_details").is_some_and(|details| details["signature"].is_string())
        });
    betas.extend(signed.first().map(|_| "compact-2026-09-04"));
    match call.request.settings.compact_at {
        Some(..LEAST_COMPACTED) => {
            return Err(
                call.cannot(format_args!("compact a conversation at less than {LEAST_COMPACTED} tokens"))
            );
        }
        Some(tokens) => edit["trigger"] = json!({ "type": "input_tokens", "value": tokens }),
        None if !unsigned.is_empty() => {}
        None => return Ok(()),
    }
    betas.insert("compact-2026-01-12");
    body.set("context_management", json!({ "edits": [edit] }));
    Ok(())
}
