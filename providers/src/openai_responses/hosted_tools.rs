//! Offers the tools that the provider runs itself.

use bytes::Bytes;
use serde_json::{Value, json};
use typed_agent_core::model::{ModelError, ProviderTool, ProviderToolKind as Kind};

use super::dialect::{Dialect, Vendor};
use crate::{
    error::config,
    wire::{Body, Call, to_json},
};

/// Their entries for `tools`.
pub(super) fn write(dialect: &Dialect, call: &Call<'_>, body: &mut Body) -> Result<Vec<Bytes>, ModelError> {
    let tools = &call.request.settings.provider_tools;
    match (dialect.vendor, &tools[..]) {
        (Vendor::OpenRouter, [search]) if search.kind == Kind::WebSearch => {}
        // This limit counts the calls of all the provider's tools together.
        (Vendor::OpenAi, [only]) => body.set("max_tool_calls", only.max_uses),
        _ if tools.iter().all(|tool| tool.max_uses.is_none()) => {}
        (Vendor::OpenAi, _) => return Err(call.cannot("keep `max_uses` for one of several provider tools")),
        _ => return Err(call.cannot("keep `max_uses` for a provider tool")),
    }
    tools.iter().map(|tool| to_json(&definition(dialect.vendor, call, tool)?)).collect()
}

fn definition(vendor: Vendor, call: &Call<'_>, tool: &ProviderTool) -> Result<Value, ModelError> {
    let [allowed, blocked] =
        [&tool.allowed, &tool.blocked].map(|names| Some(names).filter(|names| !names.is_empty()));
    let (can_allow, can_block) = match (tool.kind, vendor) {
        (Kind::WebSearch, Vendor::OpenRouter) => (true, true),
        (Kind::WebSearch | Kind::XSearch, Vendor::XAi) if allowed.and(blocked).is_some() => {
            return Err(call.cannot("take both `allow` and `block` for one search"));
        }
        (Kind::WebSearch, Vendor::XAi) | (Kind::XSearch, _) => (true, true),
        (Kind::WebSearch | Kind::Mcp, _) => (true, false),
        _ => (false, false),
    };
    for (rule, names, is_kept) in [("allow", allowed, can_allow), ("block", blocked, can_block)] {
        if names.is_some() && !is_kept {
            return Err(call.cannot(format_args!("keep `{rule}` for the provider tool {:?}", tool.kind)));
        }
    }
    let domains = json!({ "allowed_domains": allowed, "excluded_domains": blocked });
    let mut definition = match tool.kind {
        Kind::WebSearch if vendor == Vendor::OpenRouter => {
            let mut parameters = domains;
            parameters["max_uses"] = tool.max_uses.into();
            return Ok(
                json!({ "type": "openrouter:web_search", "parameters": with_options(parameters, tool) }),
            );
        }
        Kind::WebSearch => {
            json!({ "type": "web_search", "filters": allowed.or(blocked).map(|_| set_only(domains)) })
        }
        Kind::XSearch => {
            json!({ "type": "x_search", "allowed_x_handles": allowed, "excluded_x_handles": blocked })
        }
        Kind::CodeExecution => json!({ "type": "code_interpreter", "container": { "type": "auto" } }),
        Kind::ImageGeneration => json!({ "type": "image_generation" }),
        Kind::FileSearch if tool.stores.is_empty() => return Err(config("a file search names no store")),
        Kind::FileSearch => json!({ "type": "file_search", "vector_store_ids": tool.stores }),
        Kind::Mcp if tool.options.get("require_approval").is_some_and(|when| when != "never") => {
            return Err(call.cannot("wait for approval of a remote MCP call. Narrow the tools with `allow`"));
        }
        Kind::Mcp => json!({
            "type": "mcp",
            "server_label": tool.name,
            // One of OpenAI's connectors has an id in place of a URL.
            "server_url": tool.url.as_ref().filter(|_| !tool.options.contains_key("connector_id")),
            "authorization": tool.token,
            "allowed_tools": allowed,
            "require_approval": "never",
        }),
        kind => {
            return Err(call.cannot(format_args!("use the provider tool {kind:?} over the Responses API")));
        }
    };
    if let (Vendor::XAi, Some(fields)) = (vendor, definition.as_object_mut()) {
        fields.retain(|key, _| key != "container" && key != "require_approval");
    }
    Ok(with_options(definition, tool))
}

fn with_options(mut definition: Value, tool: &ProviderTool) -> Value {
    for (key, option) in &tool.options {
        match (&mut definition[key], option) {
            // So that an option under `filters` does not undo `allow`.
            (Value::Object(ours), Value::Object(more)) => ours.extend(more.clone()),
            (ours, _) => ours.clone_from(option),
        }
    }
    set_only(definition)
}

/// The object less its fields that are null.
pub(super) fn set_only(mut object: Value) -> Value {
    if let Value::Object(fields) = &mut object {
        fields.retain(|_, value| !value.is_null());
    }
    object
}
