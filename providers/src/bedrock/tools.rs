//! Writes the tools of a request.

use std::{borrow::Cow, sync::Arc};

use serde::Serialize;
use serde_json::{Value, json, value::RawValue};
use typed_agent_core::{
    model::{ModelError, ProviderTool, ProviderToolKind},
    tool::ToolDefinition,
};

use super::{Maker, blocks};
use crate::{
    claude::{schemas, turns},
    wire::{Body, Call, Force, ToolPlan, to_json},
};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Config<'a> {
    tools: Vec<Tool<'a>>,
    #[serde(skip_serializing_if = "Value::is_null")]
    tool_choice: Value,
}

#[derive(Serialize)]
#[serde(rename_all_fields = "camelCase")]
enum Tool<'a> {
    #[serde(rename = "systemTool")]
    System(Value),
    #[serde(rename = "toolSpec")]
    Placeholder(Value),
    #[serde(rename = "toolSpec")]
    Own {
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        strict: bool,
        name: &'a str,
        #[serde(skip_serializing_if = "str::is_empty")]
        description: Cow<'a, str>,
        input_schema: Schema,
    },
}

#[derive(Serialize)]
struct Schema {
    json: Arc<RawValue>,
}

/// Tells whether the request declares any tool. `native` holds the model's own fields.
pub(super) fn write(
    call: &Call<'_>,
    maker: Maker,
    forbids_forcing: bool,
    native: &mut Value,
    body: &mut Body,
) -> Result<bool, ModelError> {
    let settings = &call.request.settings;
    let ToolPlan { tools, mut force } = call.plan_tools(forbids_forcing)?;
    let mut placeholder = None;
    let is_claude = maker == Maker::Anthropic;
    // Converse cannot forbid calls, but Claude's own `tool_choice` can. Other models are offered no tool.
    if force == Force::None || tools.is_empty() && settings.provider_tools.is_empty() {
        if [call.extra_body, &settings.extra_body].iter().any(|extra| extra.contains_key("toolConfig")) {
            return Ok(true);
        } else if !(is_claude && turns::has_tool_calls(call)) {
            return Ok(false);
        } else if tools.is_empty() {
            let (name, description, schema) = turns::placeholder_tool();
            let spec = json!({ "name": name, "description": description, "inputSchema": { "json": schema } });
            placeholder = Some(Ok(Tool::Placeholder(spec)));
        }
        force = Force::None;
    }
    let one_at_a_time = settings.parallel_tool_calls == Some(false);
    let (choice, native_choice) = match force {
        Force::None => (Value::Null, json!({ "type": "none" })),
        _ if one_at_a_time && !is_claude => return Err(call.cannot("be kept to one tool call at a time")),
        Force::Auto => (Value::Null, json!({ "type": "auto" })),
        Force::Any => (json!({ "any": {} }), json!({ "type": "any" })),
        Force::Named(name) => (json!({ "tool": { "name": name } }), json!({ "type": "tool", "name": name })),
    };
    // Bedrock refuses a choice that is made in both places.
    let is_native = one_at_a_time || force == Force::None;
    if is_native {
        native["tool_choice"] = native_choice;
        if force != Force::None {
            native["tool_choice"]["disable_parallel_tool_use"] = true.into();
        }
    }
    let provided = settings.provider_tools.iter().map(|tool| system_tool(call, tool));
    let tools =
        tools.into_iter().map(own_tool).chain(placeholder).chain(provided).collect::<Result<_, _>>()?;
    body.raw(
        "toolConfig",
        to_json(&Config { tools, tool_choice: if is_native { Value::Null } else { choice } })?,
    );
    Ok(true)
}

fn own_tool(tool: &ToolDefinition) -> Result<Tool<'_>, ModelError> {
    let input_schema = Schema { json: schemas::of_tool(tool)? };
    Ok(Tool::Own {
        strict: tool.strict,
        name: &tool.name,
        description: tool.full_description(),
        input_schema,
    })
}

fn system_tool<'a>(call: &Call<'_>, tool: &ProviderTool) -> Result<Tool<'a>, ModelError> {
    let mut declared = match tool.kind {
        kind if !tool.allowed.is_empty() || !tool.blocked.is_empty() || tool.max_uses.is_some() => {
            return Err(
                call.cannot(format_args!("keep {kind:?} to some names, or limit how often it is used"))
            );
        }
        ProviderToolKind::CodeExecution => json!({ "name": blocks::CODE_INTERPRETER }),
        ProviderToolKind::WebSearch => json!({ "name": blocks::GROUNDING }),
        kind => return Err(call.cannot(format_args!("use the provider tool {kind:?}"))),
    };
    tool.options.iter().for_each(|(key, value)| declared[key] = value.clone());
    Ok(Tool::System(declared))
}
