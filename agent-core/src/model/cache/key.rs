//! What makes two requests the same. Any change to what is hashed orphans every user's recordings.

use std::{collections::HashMap, fmt};

use hmac_sha256::Hash as Sha256;
use serde_json::{Value, json};

use crate::{
    messages::{Message, ToolArgs},
    model::{ModelRequest, ModelSettings, OutputMode},
    tool::ToolDefinition,
};

const VERSION: u32 = 1;

/// The SHA-256 of all that a model reads in a request. It displays as 64 hex digits, and is the same
/// in every run and process.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CacheKey([u8; 32]);

#[derive(Clone, Default)]
pub(super) struct Scope {
    pub(super) namespace: String,
    pub(super) ignore_credentials: bool,
}

impl CacheKey {
    pub(super) fn new(
        scope: &Scope,
        model: &str,
        mut layers: Vec<ModelSettings>,
        request: &ModelRequest,
    ) -> serde_json::Result<Self> {
        for settings in &mut layers {
            settings.timeout = None;
            if scope.ignore_credentials {
                settings.extra_headers.clear();
                settings.provider_tools.iter_mut().for_each(|tool| tool.token = None);
            }
        }
        // A layer that held only what is ignored counts for nothing.
        layers.retain(|layer| *layer != ModelSettings::new());
        let mut settings = serde_json::to_value(layers)?;
        settings.sort_all_objects();
        let output = request.output.as_ref().map(|output| {
            let mode = match output.mode {
                OutputMode::Tool => "tool",
                OutputMode::JsonSchema => "json_schema",
                OutputMode::Json => "json",
                OutputMode::Prompted => "prompted",
            };
            json!([mode, tool(&output.definition), output.allows_text])
        });
        let tools: Vec<_> = request.tools.iter().map(|definition| tool(definition)).collect();
        let head = json!([VERSION, scope.namespace, model, settings, request.instructions, tools, output]);
        let mut hash = Sha256::new();
        hash.update(head.to_string());
        let mut call_numbers = HashMap::new();
        for message in &request.messages {
            hash.update(content(message, &mut call_numbers)?.to_string());
        }
        Ok(Self(hash.finalize()))
    }
}

/// A schema is not sorted, since a model writes fields in the order in which it is shown them.
fn tool(tool: &ToolDefinition) -> Value {
    let returns = tool.return_schema.as_ref().map(|schema| schema.as_value());
    json!([tool.name, tool.description, tool.parameters.as_value(), returns, tool.strict])
}

/// A message less what differs from run to run, with calls numbered in place of their ids.
fn content(message: &Message, call_numbers: &mut HashMap<String, usize>) -> serde_json::Result<Value> {
    let (kind, mut parts) = match message {
        Message::Request(request) => ("request", serde_json::to_value(&request.parts)?),
        Message::Response(response) => ("response", serde_json::to_value(&response.parts)?),
    };
    for part in parts.as_array_mut().into_iter().flatten().filter_map(Value::as_object_mut) {
        part.retain(|field, _| !matches!(field.as_str(), "timestamp" | "metadata"));
        if let Some(id) = part.get_mut("tool_call_id") {
            let next = call_numbers.len();
            *id = (*call_numbers.entry(id.to_string()).or_insert(next)).into();
        }
        if let Some(args) = part.get_mut("args")
            && let Some(Ok(parsed)) = args.as_str().map(|text| ToolArgs::from(text).to_value())
        {
            *args = parsed;
        }
    }
    // A tool that returns a `HashMap` writes it in another order each time.
    parts.sort_all_objects();
    Ok(Value::Array(vec![kind.into(), parts]))
}

impl fmt::Display for CacheKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

impl fmt::Debug for CacheKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "CacheKey({self})")
    }
}
