//! Writes the body of a request.

use std::{borrow::Cow, sync::Arc};

use bytes::Bytes;
use serde::Serialize;
use serde_json::{json, value::RawValue};
use typed_agent_core::{
    model::{ModelError, OutputMode, ToolChoice},
    tool::ToolDefinition,
};

use super::{
    dialect::{Dialect, Vendor},
    hosted_tools, input, options,
};
use crate::{
    OpenAiSettings,
    openai_chat::{
        schemas::{of_output, of_tool},
        write_response_format,
    },
    wire::{Body, Call, Force, ToolPlan, to_json},
};

pub(super) fn body(dialect: &Dialect, call: &Call<'_>) -> Result<Bytes, ModelError> {
    let own = match dialect.vendor {
        Vendor::OpenAi => call.request.settings.for_provider()?,
        _ => OpenAiSettings::default(),
    };
    let mut body = Body::default();
    body.set("model", call.model);
    body.set("stream", (call.stream || dialect.codex).then_some(true));
    options::write(dialect, call, &own, &mut body)?;
    let text = Text { format: output_format(call)?, verbosity: own.verbosity };
    if text.format.is_some() || text.verbosity.is_some() {
        body.raw("text", to_json(&text)?);
    }
    if dialect.vendor == Vendor::LlamaCpp {
        write_response_format(call, &mut body)?;
    }
    write_tools(dialect, call, &mut body)?;
    input::write(dialect, call, &mut body)?;
    body.finish(call)
}

fn write_tools(dialect: &Dialect, call: &Call<'_>, body: &mut Body) -> Result<(), ModelError> {
    let settings = &call.request.settings;
    let thinking_forbids_forcing = match dialect.vendor {
        Vendor::DeepSeek => call.thinks() != Some(false),
        Vendor::OpenRouter => call.thinks() == Some(true) && call.model.contains("anthropic/"),
        _ => false,
    };
    let ToolPlan { tools, force } = call.plan_tools(thinking_forbids_forcing)?;
    let mut tools = tools.into_iter().map(function).collect::<Result<Vec<_>, _>>()?;
    // Where the output tool must stay callable, the others are ruled out by not being offered.
    if settings.tool_choice != Some(ToolChoice::None) || force == Force::None {
        tools.extend(hosted_tools::write(dialect, call, body)?);
    }
    if tools.is_empty() {
        return Ok(());
    }
    body.list("tools", tools);
    body.set("parallel_tool_calls", settings.parallel_tool_calls);
    let choice = match force {
        Force::Auto => json!(null),
        Force::None => json!("none"),
        Force::Any => json!("required"),
        Force::Named(name) => json!({ "type": "function", "name": name }),
    };
    body.set("tool_choice", choice);
    Ok(())
}

#[derive(Serialize)]
struct Text<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    format: Option<Definition<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    verbosity: Option<String>,
}

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Definition<'a> {
    /// `strict` is always sent, since without it OpenAI makes every argument required.
    Function {
        name: &'a str,
        description: Cow<'a, str>,
        parameters: Arc<RawValue>,
        strict: bool,
    },
    JsonSchema {
        name: &'a str,
        #[serde(skip_serializing_if = "str::is_empty")]
        description: &'a str,
        schema: Arc<RawValue>,
        strict: bool,
    },
    JsonObject,
}

fn function(tool: &ToolDefinition) -> Result<Bytes, ModelError> {
    let (name, description, strict) = (&tool.name, tool.full_description(), tool.strict);
    to_json(&Definition::Function { name, description, parameters: of_tool(tool)?, strict })
}

fn output_format<'a>(call: &Call<'a>) -> Result<Option<Definition<'a>>, ModelError> {
    let Some(output) = &call.request.output else { return Ok(None) };
    let ToolDefinition { name, description, .. } = &*output.definition;
    Ok(match output.mode {
        OutputMode::Json => Some(Definition::JsonObject),
        OutputMode::JsonSchema => {
            let (schema, strict) = of_output(&output.definition)?;
            Some(Definition::JsonSchema { name, description, schema, strict })
        }
        _ => None,
    })
}
