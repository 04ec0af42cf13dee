//! Writes the body of a request.

use std::{borrow::Cow, collections::BTreeSet, sync::Arc};

use bytes::Bytes;
use serde::Serialize;
use serde_json::{Value, json, value::RawValue};
use typed_agent_core::{
    messages::Message,
    model::{ModelError, OutputMode, Thinking},
};

use super::{CohereSettings, messages, schemas::Structured};
use crate::{
    openai_chat::schemas::Plain,
    schema::rewritten,
    wire::{Body, Call, Force, ToolPlan, to_json},
};

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Typed<'a> {
    Function { function: Function<'a> },
    JsonObject { json_schema: Arc<RawValue> },
}

#[derive(Serialize)]
struct Function<'a> {
    name: &'a str,
    description: Cow<'a, str>,
    parameters: Arc<RawValue>,
}

pub(super) fn body(call: &Call<'_>) -> Result<Bytes, ModelError> {
    let settings = &call.request.settings;
    if settings.compact_at.is_some() || !settings.provider_tools.is_empty() {
        return Err(call.cannot("compact a conversation, or run tools itself"));
    }
    let own: CohereSettings = settings.for_provider()?;
    let mut body = Body::default();
    let is_json = write_output_format(call, &mut body)?;
    if is_json && (!call.request.tools.is_empty() || own.documents.is_some()) {
        return Err(call.cannot("be held to JSON while it has tools or documents. Use `OutputMode::Tool`"));
    }
    write_tools(call, is_json, &mut body)?;
    body.set("model", call.model);
    body.set("stream", call.stream);
    body.set("max_tokens", settings.max_tokens);
    body.set("stop_sequences", settings.stop_sequences.clone().filter(|texts| !texts.is_empty()));
    body.set("temperature", settings.temperature);
    body.set("p", settings.top_p);
    body.set("k", own.top_k);
    body.set("seed", settings.seed);
    body.set("frequency_penalty", settings.frequency_penalty);
    body.set("presence_penalty", settings.presence_penalty);
    body.set("thinking", thinking(call));
    body.set("documents", own.documents);
    body.set("citation_options", own.citation_mode.map(|mode| json!({ "mode": mode })));
    body.set("safety_mode", own.safety_mode);
    body.list("messages", messages::encode(call)?);
    body.finish(call)
}

fn thinking(call: &Call<'_>) -> Option<Value> {
    let settings = &call.request.settings;
    if !call.thinks().filter(|_| call.profile.thinking)? {
        return Some(json!({ "type": "disabled" }));
    }
    let by_effort = match settings.thinking {
        Some(Thinking::Minimal) => 512,
        Some(Thinking::Low) => 2048,
        Some(Thinking::Medium) => 8192,
        Some(Thinking::High) => 16384,
        _ => 31000,
    };
    // Thinking counts toward the limit, so an effort leaves room for the answer.
    let room = settings.max_tokens.map_or(u32::MAX, |most| most - most / 4);
    Some(
        json!({ "type": "enabled", "token_budget": settings.thinking_budget.unwrap_or(by_effort.min(room)) }),
    )
}

/// Tells whether the answer is held to JSON.
fn write_output_format(call: &Call<'_>, body: &mut Body) -> Result<bool, ModelError> {
    match call.request.output.as_ref().map(|output| (output.mode, &output.definition)) {
        Some((OutputMode::Json, _)) => body.set("response_format", json!({ "type": "json_object" })),
        Some((OutputMode::JsonSchema, definition)) => {
            let json_schema = rewritten::<Structured>(definition)?;
            body.raw("response_format", to_json(&Typed::JsonObject { json_schema })?);
        }
        _ => return Ok(false),
    }
    Ok(true)
}

fn write_tools(call: &Call<'_>, is_json: bool, body: &mut Body) -> Result<(), ModelError> {
    let ToolPlan { tools, force } = call.plan_tools(false)?;
    let takes_choice = call.profile.forced_tool_choice;
    if tools.is_empty() || force == Force::None && !takes_choice {
        if takes_choice && !is_json && call.profile.tools {
            write_past_tools(call, body)?;
        }
        return Ok(());
    }
    if call.request.settings.parallel_tool_calls == Some(false) {
        return Err(call.cannot("be kept to one tool call at a time. Mark the tools `sequential`"));
    }
    let is_offered = |name: &str| !matches!(force, Force::Named(only) if only != name);
    // It holds for all tools or for none.
    let strict = tools.iter().any(|tool| tool.strict);
    let written = tools.iter().filter(|tool| is_offered(&tool.name)).map(|tool| {
        let parameters = if strict { rewritten::<Structured>(tool)? } else { rewritten::<Plain>(tool)? };
        let function = Function { name: &tool.name, description: tool.full_description(), parameters };
        to_json(&Typed::Function { function })
    });
    body.list("tools", written.collect::<Result<_, _>>()?);
    body.set("strict_tools", strict.then_some(true));
    match force {
        Force::Auto => {}
        Force::None => body.set("tool_choice", "NONE"),
        Force::Any | Force::Named(_) => body.set("tool_choice", "REQUIRED"),
    }
    Ok(())
}

/// Declares and forbids the tools that the history calls, which is Cohere's way to ask for a last answer.
fn write_past_tools(call: &Call<'_>, body: &mut Body) -> Result<(), ModelError> {
    let names: BTreeSet<_> =
        call.messages.iter().flat_map(Message::tool_calls).map(|past| &past.tool_name).collect();
    if !names.is_empty() {
        let parameters = json!({ "type": "object", "properties": {} });
        let declare = |name| {
            let function =
                json!({ "name": name, "description": "No longer offered.", "parameters": parameters });
            to_json(&json!({ "type": "function", "function": function }))
        };
        body.list("tools", names.into_iter().map(declare).collect::<Result<_, _>>()?);
        body.set("tool_choice", "NONE");
    }
    Ok(())
}
