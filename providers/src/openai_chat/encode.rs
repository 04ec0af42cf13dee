//! Writes the body of a request.

use std::{borrow::Cow, sync::Arc};

use bytes::Bytes;
use serde::Serialize;
use serde_json::{json, value::RawValue};
use typed_agent_core::{
    model::{ModelError, OutputMode},
    tool::ToolDefinition,
};

use super::{
    Dialect, messages, options, reasoning,
    schemas::{of_output, of_tool},
};
use crate::wire::{Body, Call, Force, ToolPlan, to_json};

pub(super) fn body(dialect: &Dialect, call: &Call<'_>) -> Result<Bytes, ModelError> {
    let mut body = Body::default();
    body.set("model", call.model);
    if call.stream {
        body.set("stream", true);
        body.set("stream_options", dialect.ask_for_usage.then(|| json!({ "include_usage": true })));
    }
    options::write(dialect, call, &mut body)?;
    reasoning::write_effort(dialect, call, &mut body)?;
    write_response_format(call, &mut body)?;

    let ToolPlan { tools, force } = call.plan_tools(reasoning::forbids_forcing(dialect, call))?;
    if !tools.is_empty() {
        body.set("parallel_tool_calls", call.request.settings.parallel_tool_calls);
        match force {
            Force::Auto => {}
            Force::None => body.set("tool_choice", "none"),
            Force::Any => body.set("tool_choice", if dialect.mistral { "any" } else { "required" }),
            Force::Named(name) => {
                body.set("tool_choice", json!({ "type": "function", "function": { "name": name } }))
            }
        }
    }
    let mut tools = tools.into_iter().map(tool).collect::<Result<Vec<_>, _>>()?;
    tools.extend(options::write_search(dialect, call, &mut body)?);
    if !tools.is_empty() {
        body.list("tools", tools);
    }
    body.list("messages", messages::encode(dialect, call)?);
    body.finish(call)
}

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Definition<'a> {
    Function { function: Described<'a> },
    JsonSchema { json_schema: Described<'a> },
}

#[derive(Serialize)]
struct Described<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    description: Cow<'a, str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    parameters: Option<Arc<RawValue>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    schema: Option<Arc<RawValue>>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    strict: bool,
}

/// A tool as it was first sent with its schema.
struct Sent {
    name: String,
    description: String,
    strict: bool,
    json: Option<Bytes>,
}

fn tool(tool: &ToolDefinition) -> Result<Bytes, ModelError> {
    let description = tool.full_description();
    let sent = tool.parameters.derived(|_| Sent {
        name: tool.name.clone(),
        description: description.to_string(),
        strict: tool.strict,
        json: write_tool(tool).ok(),
    });
    let is_unchanged =
        (&*sent.name, &*sent.description, sent.strict) == (&*tool.name, &*description, tool.strict);
    sent.json.clone().filter(|_| is_unchanged).map_or_else(|| write_tool(tool), Ok)
}

fn write_tool(tool: &ToolDefinition) -> Result<Bytes, ModelError> {
    let parameters = Some(of_tool(tool)?);
    let function = Described {
        name: &tool.name,
        description: tool.full_description(),
        parameters,
        schema: None,
        strict: tool.strict,
    };
    to_json(&Definition::Function { function })
}

pub(crate) fn write_response_format(call: &Call<'_>, body: &mut Body) -> Result<(), ModelError> {
    let Some(output) = &call.request.output else { return Ok(()) };
    let definition = &*output.definition;
    match output.mode {
        OutputMode::Json => body.set("response_format", json!({ "type": "json_object" })),
        OutputMode::JsonSchema => {
            let (schema, strict) = of_output(definition)?;
            let description = Cow::Borrowed(definition.description.as_str());
            let json_schema = Described {
                name: &definition.name,
                description,
                parameters: None,
                schema: Some(schema),
                strict,
            };
            body.raw("response_format", to_json(&Definition::JsonSchema { json_schema })?);
        }
        _ => {}
    }
    Ok(())
}
