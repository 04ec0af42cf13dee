//! Writes the functions and the tools that Google runs.

use std::{borrow::Cow, sync::Arc};

use bytes::Bytes;
use serde::Serialize;
use serde_json::{Value, json, value::RawValue};
use typed_agent_core::{
    messages::JsonMap,
    model::{ModelError, ProviderTool, ProviderToolKind},
    tool::ToolDefinition,
};

use super::{Family, Gemini, schemas::Subset};
use crate::{
    error::config,
    schema::rewritten,
    wire::{Call, Force, ToolPlan, to_json},
};

/// The request's `tools` and `toolConfig`.
pub(super) struct Offer {
    pub(super) tools: Vec<Bytes>,
    pub(super) config: JsonMap,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Functions<'a> {
    function_declarations: Vec<Declaration<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Declaration<'a> {
    name: &'a str,
    description: Cow<'a, str>,
    parameters_json_schema: Arc<RawValue>,
}

/// Whether Google's own tool runs come as parts of the model's turn, and go back as such.
pub(super) fn shows_runs(gemini: &Gemini, call: &Call<'_>) -> bool {
    let family = Family::of(call.model);
    !gemini.is_vertex() && family.is_modern() && !family.draws() && !family.is(&["gemma"])
}

pub(super) fn offer(gemini: &Gemini, call: &Call<'_>) -> Result<Offer, ModelError> {
    let settings = &call.request.settings;
    let mut offer = Offer { tools: Vec::new(), config: JsonMap::new() };
    for tool in &settings.provider_tools {
        offer.tools.extend(provider_tool(gemini, call, tool)?.as_ref().map(to_json).transpose()?);
    }
    if !offer.tools.is_empty() && shows_runs(gemini, call) {
        offer.config.insert("includeServerSideToolInvocations".to_owned(), true.into());
    }
    let ToolPlan { tools, force } = call.plan_tools(false)?;
    if tools.is_empty() {
        return if force == Force::Any {
            Err(call.cannot("be made to use a provider tool"))
        } else {
            Ok(offer)
        };
    }
    if !offer.tools.is_empty() && !Family::of(call.model).is_modern() {
        return Err(call.cannot(
            "use provider tools beside functions. Use Gemini 3, or for typed output `OutputMode::Prompted`",
        ));
    }
    if settings.parallel_tool_calls == Some(false) {
        return Err(call.cannot("be kept to one tool call at a time. Mark the tools `sequential`"));
    }
    let mode = match force {
        // A forced call is held to its schema too.
        Force::Auto => tools.iter().any(|tool| tool.strict).then(|| json!({ "mode": "VALIDATED" })),
        Force::None => Some(json!({ "mode": "NONE" })),
        Force::Any => Some(json!({ "mode": "ANY" })),
        Force::Named(name) => Some(json!({ "mode": "ANY", "allowedFunctionNames": [name] })),
    };
    offer.config.extend(mode.map(|mode| ("functionCallingConfig".to_owned(), mode)));
    let function_declarations = tools.into_iter().map(declaration).collect::<Result<_, _>>()?;
    offer.tools.insert(0, to_json(&Functions { function_declarations })?);
    Ok(offer)
}

fn declaration(tool: &ToolDefinition) -> Result<Declaration<'_>, ModelError> {
    let parameters_json_schema = rewritten::<Subset>(tool)?;
    Ok(Declaration { name: &tool.name, description: tool.full_description(), parameters_json_schema })
}

/// The entry for `tools`. Making pictures has none, since it is asked for in `generationConfig`.
fn provider_tool(gemini: &Gemini, call: &Call<'_>, tool: &ProviderTool) -> Result<Option<Value>, ModelError> {
    let can_block = gemini.is_vertex() && tool.kind == ProviderToolKind::WebSearch;
    let restrictions = [
        ("allow", !tool.allowed.is_empty()),
        ("block", !tool.blocked.is_empty() && !can_block),
        ("max_uses", tool.max_uses.is_some()),
    ];
    if let Some((name, _)) = restrictions.iter().find(|(_, is_set)| *is_set) {
        return Err(call.cannot(format_args!("keep to `{name}` on the provider tool {:?}", tool.kind)));
    }
    let mut fields = tool.options.clone();
    let mut set = |key: &str, value: Value| _ = fields.insert(key.to_owned(), value);
    let key = match tool.kind {
        ProviderToolKind::ImageGeneration => return Ok(None),
        ProviderToolKind::WebFetch => "urlContext",
        ProviderToolKind::CodeExecution => "codeExecution",
        ProviderToolKind::WebSearch => {
            if !tool.blocked.is_empty() {
                set("excludeDomains", json!(tool.blocked));
            }
            "googleSearch"
        }
        ProviderToolKind::FileSearch if tool.stores.is_empty() => {
            return Err(config("a file search names no store"));
        }
        ProviderToolKind::FileSearch => {
            set("fileSearchStoreNames", json!(tool.stores));
            "fileSearch"
        }
        ProviderToolKind::Mcp => {
            let mut transport = json!({ "url": tool.url });
            if let Some(token) = &tool.token {
                transport["headers"] = json!({ "Authorization": format!("Bearer {token}") });
            }
            set("name", json!(tool.name));
            set("streamableHttpTransport", transport);
            return Ok(Some(json!({ "mcpServers": [fields] })));
        }
        kind => return Err(call.cannot(format_args!("use the provider tool {kind:?}"))),
    };
    Ok(Some(json!({ key: fields })))
}
