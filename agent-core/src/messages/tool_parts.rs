//! A tool call and its result.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{JsonMap, Timestamp};

/// A model's call of a tool.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ToolCallPart {
    /// The tool.
    pub tool_name: String,
    /// The arguments as the model gave them, not yet validated.
    #[serde(default)]
    pub args: ToolArgs,
    /// What pairs the call with its result. A run fills in one that is blank or used twice.
    #[serde(default)]
    pub tool_call_id: String,
    /// The provider's own id for this part, where it has a second one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    /// The provider that `id` and `provider_details` belong to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub provider_name: Option<String>,
    /// What that provider needs back with this part.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub provider_details: Option<JsonMap>,
    /// Other fields.
    #[serde(flatten)]
    pub extra: JsonMap,
}

impl ToolCallPart {
    /// A call with no id yet. A string is taken as JSON text.
    pub fn new(tool_name: impl Into<String>, args: impl Into<ToolArgs>) -> Self {
        Self {
            tool_name: tool_name.into(),
            args: args.into(),
            tool_call_id: String::new(),
            id: None,
            provider_name: None,
            provider_details: None,
            extra: JsonMap::new(),
        }
    }

    /// Sets the id that pairs the call with its result.
    #[must_use]
    pub fn with_call_id(mut self, tool_call_id: impl Into<String>) -> Self {
        self.tool_call_id = tool_call_id.into();
        self
    }
}

/// A call's arguments, in the form that the provider used.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum ToolArgs {
    /// JSON text, which may be broken or cut off.
    Text(String),
    /// A parsed value.
    Value(Value),
}

impl ToolArgs {
    /// Whether the model gave nothing at all, which counts as `{}`.
    pub fn is_empty(&self) -> bool {
        match self {
            Self::Text(text) => text.trim().is_empty(),
            Self::Value(value) => value.is_null(),
        }
    }

    /// The arguments as a value.
    ///
    /// # Errors
    /// When they are text that is not JSON.
    pub fn to_value(&self) -> Result<Value, serde_json::Error> {
        match self {
            _ if self.is_empty() => Ok(Value::Object(JsonMap::new())),
            Self::Text(text) => serde_json::from_str(text),
            Self::Value(value) => Ok(value.clone()),
        }
    }

    /// The arguments as text.
    pub fn to_text(&self) -> Cow<'_, str> {
        match self {
            _ if self.is_empty() => "{}".into(),
            Self::Text(text) => text.into(),
            Self::Value(value) => value.to_string().into(),
        }
    }
}

impl Default for ToolArgs {
    fn default() -> Self {
        Self::Value(Value::Null)
    }
}

impl From<Value> for ToolArgs {
    fn from(value: Value) -> Self {
        match value {
            Value::Object(_) | Value::Null => Self::Value(value),
            // The stored layout has only objects and text.
            other => Self::Text(other.to_string()),
        }
    }
}

impl From<String> for ToolArgs {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for ToolArgs {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

/// What came of a tool call.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ToolOutcome {
    /// The tool gave a result.
    #[default]
    Success,
    /// The tool reported a failure.
    Failed,
    /// Approval was refused.
    Denied,
    /// The run ended before the tool did.
    Interrupted,
    /// The model is asked to mend the call.
    Retried,
    /// The tool was not run.
    Skipped,
    /// An outcome that this version does not know.
    #[serde(untagged)]
    Unknown(String),
}

/// The result of a tool call.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ToolReturnPart {
    /// The tool.
    pub tool_name: String,
    /// The call that this answers.
    #[serde(default)]
    pub tool_call_id: String,
    /// The result, or the reason why there is none.
    #[serde(default)]
    pub content: Value,
    /// What came of the call.
    #[serde(default)]
    pub outcome: ToolOutcome,
    /// Data for the application. The model never sees it.
    #[serde(default, skip_serializing_if = "Value::is_null")]
    pub metadata: Value,
    /// When the call ended.
    #[serde(default = "Timestamp::now")]
    pub timestamp: Timestamp,
    /// Other fields.
    #[serde(flatten)]
    pub extra: JsonMap,
}

impl ToolReturnPart {
    /// The result of `call`.
    pub fn new(call: &ToolCallPart, outcome: ToolOutcome, content: impl Into<Value>) -> Self {
        Self {
            tool_name: call.tool_name.clone(),
            tool_call_id: call.tool_call_id.clone(),
            content: crate::json::storable(content.into()),
            outcome,
            metadata: Value::Null,
            timestamp: Timestamp::now(),
            extra: JsonMap::new(),
        }
    }

    pub(crate) fn interrupted(call: &ToolCallPart) -> Self {
        let reason = "The call was interrupted before it gave a result. It may or may not have taken effect.";
        Self::new(call, ToolOutcome::Interrupted, reason)
    }

    /// The text that the model reads: a string as it is, anything else as JSON, and a failure
    /// marked as one.
    pub fn text(&self) -> Cow<'_, str> {
        match self.outcome {
            ToolOutcome::Retried => feedback(&self.content).into(),
            ToolOutcome::Failed => format!("The tool failed: {}", plain(&self.content)).into(),
            ToolOutcome::Denied => format!("The call was denied. {}", plain(&self.content)).into(),
            _ => plain(&self.content),
        }
    }
}

fn plain(content: &Value) -> Cow<'_, str> {
    match content {
        Value::String(text) => text.into(),
        other => other.to_string().into(),
    }
}

pub(super) fn feedback(reason: &Value) -> String {
    format!("{}\n\nMend this and try again.", plain(reason))
}
