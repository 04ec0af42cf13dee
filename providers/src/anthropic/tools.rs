//! Writes the tools of a request: ours, and those that Anthropic runs.

use std::{borrow::Cow, sync::Arc};

use bytes::Bytes;
use serde::Serialize;
use serde_json::{Value, json, value::RawValue};
use typed_agent_core::{
    messages::JsonMap,
    model::{ModelError, ProviderTool, ProviderToolKind},
    tool::ToolDefinition,
};

use crate::{
    claude::{schemas, turns},
    error::config,
    wire::{Body, Call, Force, ToolPlan, to_json},
};

/// The tool of the user's that carries out the commands of Anthropic's memory tool.
const MEMORY: &str = "memory";

pub(super) fn write(
    call: &Call<'_>,
    forbids_forcing: bool,
    citations: bool,
    body: &mut Body,
) -> Result<(), ModelError> {
    let settings = &call.request.settings;
    let ToolPlan { mut tools, mut force } = call.plan_tools(forbids_forcing)?;
    let mut provided = Vec::new();
    for tool in &settings.provider_tools {
        if tool.kind == ProviderToolKind::Memory {
            match tools.iter().position(|tool| tool.name == MEMORY) {
                Some(place) => _ = tools.remove(place),
                // It is withheld for this step, as for the last answer at a limit.
                None if turns::has_tool_calls(call)
                    || call.request.tools.iter().any(|tool| tool.name == MEMORY) =>
                {
                    continue;
                }
                None => return Err(config("`ProviderTool::memory` needs a tool of yours named `memory`")),
            }
        }
        provided.push(to_json(&provider_tool(call, tool, citations)?)?);
    }
    if tools.is_empty() && provided.is_empty() {
        if !turns::has_tool_calls(call) {
            return Ok(());
        }
        let (name, description, schema) = turns::placeholder_tool();
        provided.push(to_json(&json!({ "name": name, "input_schema": schema, "description": description }))?);
        force = Force::None;
    }

    let mut choice = match force {
        Force::Auto => json!({ "type": "auto" }),
        Force::None => json!({ "type": "none" }),
        Force::Any => json!({ "type": "any" }),
        Force::Named(name) => json!({ "type": "tool", "name": name }),
    };
    if let Some(parallel) = settings.parallel_tool_calls.filter(|_| force != Force::None) {
        choice["disable_parallel_tool_use"] = (!parallel).into();
    }
    body.set("tool_choice", choice);
    let servers = settings.provider_tools.iter().filter(|tool| tool.kind == ProviderToolKind::Mcp);
    body.set(
        "mcp_servers",
        Some(servers.map(mcp_server).collect::<Vec<_>>()).filter(|servers| !servers.is_empty()),
    );
    body.list(
        "tools",
        tools.into_iter().map(own_tool).chain(provided.into_iter().map(Ok)).collect::<Result<_, _>>()?,
    );
    Ok(())
}

fn own_tool(tool: &ToolDefinition) -> Result<Bytes, ModelError> {
    #[derive(Serialize)]
    struct Declared<'a> {
        name: &'a str,
        input_schema: Arc<RawValue>,
        #[serde(skip_serializing_if = "str::is_empty")]
        description: Cow<'a, str>,
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        strict: bool,
    }
    let (input_schema, description) = (schemas::of_tool(tool)?, tool.full_description());
    to_json(&Declared { name: &tool.name, input_schema, description, strict: tool.strict })
}

fn provider_tool(call: &Call<'_>, tool: &ProviderTool, citations: bool) -> Result<Value, ModelError> {
    let ProviderTool { kind, allowed, blocked, max_uses, .. } = tool;
    let mut declared = match kind {
        ProviderToolKind::WebSearch => json!({ "type": "web_search_20250305", "name": "web_search" }),
        ProviderToolKind::WebFetch => {
            json!({ "type": "web_fetch_20250910", "name": "web_fetch", "citations": { "enabled": citations } })
        }
        ProviderToolKind::CodeExecution => {
            json!({ "type": "code_execution_20250825", "name": "code_execution" })
        }
        ProviderToolKind::Memory => json!({ "type": "memory_20250818", "name": MEMORY }),
        ProviderToolKind::Mcp => json!({ "type": "mcp_toolset", "mcp_server_name": tool.name }),
        _ => return Err(call.cannot(format_args!("use the provider tool {kind:?}"))),
    };
    match kind {
        ProviderToolKind::WebSearch | ProviderToolKind::WebFetch => {
            match (&allowed[..], &blocked[..]) {
                ([], []) => {}
                (_, []) => declared["allowed_domains"] = json!(allowed),
                ([], _) => declared["blocked_domains"] = json!(blocked),
                _ => return Err(call.cannot("both allow and block domains")),
            }
            if let Some(uses) = max_uses {
                declared["max_uses"] = json!(uses);
            }
        }
        _ if max_uses.is_some() => return Err(call.cannot(format_args!("limit how often it uses {kind:?}"))),
        _ if allowed.is_empty() && blocked.is_empty() => {}
        ProviderToolKind::Mcp => {
            let named =
                allowed.iter().map(|name| (name, true)).chain(blocked.iter().map(|name| (name, false)));
            let configs = named.map(|(name, enabled)| (name.clone(), json!({ "enabled": enabled })));
            declared["configs"] = JsonMap::from_iter(configs).into();
            declared["default_config"] = json!({ "enabled": allowed.is_empty() });
        }
        _ => return Err(call.cannot(format_args!("keep {kind:?} to some names"))),
    }
    for (key, value) in &tool.options {
        declared[key] = value.clone();
    }
    Ok(declared)
}

fn mcp_server(tool: &ProviderTool) -> Value {
    let mut server = json!({ "type": "url", "name": tool.name, "url": tool.url });
    if let Some(token) = &tool.token {
        server["authorization_token"] = token.as_str().into();
    }
    server
}
