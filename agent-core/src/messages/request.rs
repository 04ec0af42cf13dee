//! The message that goes to a model, and its parts.

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Value, json};

use super::{JsonMap, Prompt, Tagged, Timestamp, ToolOutcome, ToolReturnPart, tool_parts::feedback};

/// What one step adds for the model to read.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RequestMessage {
    /// Prompts and tool results, in order.
    pub parts: Vec<RequestPart>,
    /// The run that made this message.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub run_id: Option<String>,
    /// Other fields.
    #[serde(flatten)]
    pub extra: JsonMap,
}

impl RequestMessage {
    /// A message of these parts.
    pub fn new(parts: impl IntoIterator<Item = RequestPart>) -> Self {
        Self { parts: parts.into_iter().collect(), run_id: None, extra: JsonMap::new() }
    }
}

/// One part of a [`RequestMessage`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "part_kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RequestPart {
    /// A system prompt.
    SystemPrompt(SystemPromptPart),
    /// What a user said.
    UserPrompt(UserPromptPart),
    /// What came of a tool call, a request to call it again included.
    ToolReturn(ToolReturnPart),
    /// What to mend in an answer that was not a tool call.
    RetryFeedback(RetryFeedbackPart),
    /// A part of a kind that this version does not know.
    #[serde(untagged)]
    Unknown(JsonMap),
}

impl<'de> Deserialize<'de> for RequestPart {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let tagged = Tagged::new(JsonMap::deserialize(deserializer)?, "part_kind")?;
        match tagged.kind() {
            "system-prompt" => tagged.read().map(Self::SystemPrompt),
            "user-prompt" => tagged.read().map(Self::UserPrompt),
            "tool-return" => tagged.read().map(Self::ToolReturn),
            // PydanticAI 1 wrote both kinds of retry as `retry-prompt`.
            "retry-prompt" if tagged.has("tool_name") => tagged
                .read()
                .map(|part| Self::ToolReturn(ToolReturnPart { outcome: ToolOutcome::Retried, ..part })),
            "retry-feedback" | "retry-prompt" => tagged.read().map(Self::RetryFeedback),
            _ => Ok(Self::Unknown(tagged.into_fields())),
        }
    }
}

/// A system prompt. Unlike instructions, it stays in the history.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SystemPromptPart {
    /// The text.
    pub content: String,
    /// When it was made.
    #[serde(default = "Timestamp::now")]
    pub timestamp: Timestamp,
    /// Other fields.
    #[serde(flatten)]
    pub extra: JsonMap,
}

impl SystemPromptPart {
    /// A system prompt made now.
    pub fn new(content: impl Into<String>) -> Self {
        Self { content: content.into(), timestamp: Timestamp::now(), extra: JsonMap::new() }
    }
}

/// What a user said.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UserPromptPart {
    /// The text and files.
    pub content: Prompt,
    /// When it was said.
    #[serde(default = "Timestamp::now")]
    pub timestamp: Timestamp,
    /// Other fields.
    #[serde(flatten)]
    pub extra: JsonMap,
}

impl UserPromptPart {
    /// A prompt made now.
    pub fn new(content: impl Into<Prompt>) -> Self {
        Self { content: content.into(), timestamp: Timestamp::now(), extra: JsonMap::new() }
    }
}

/// What to mend in an answer that was not a tool call.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RetryFeedbackPart {
    /// The reason: a string, or PydanticAI's list of errors.
    pub content: Value,
    #[serde(default = "default_retry")]
    retry: Value,
    /// When it was made.
    #[serde(default = "Timestamp::now")]
    pub timestamp: Timestamp,
    /// Other fields.
    #[serde(flatten)]
    pub extra: JsonMap,
}

/// PydanticAI requires a cause on this part.
fn default_retry() -> Value {
    json!({ "cause": "model_retry" })
}

impl RetryFeedbackPart {
    /// Feedback made now.
    pub fn new(reason: impl Into<String>) -> Self {
        let content = Value::String(reason.into());
        Self { content, retry: default_retry(), timestamp: Timestamp::now(), extra: JsonMap::new() }
    }

    /// The text that the model reads.
    pub fn text(&self) -> String {
        feedback(&self.content)
    }
}

impl From<SystemPromptPart> for RequestPart {
    fn from(part: SystemPromptPart) -> Self {
        Self::SystemPrompt(part)
    }
}

impl From<UserPromptPart> for RequestPart {
    fn from(part: UserPromptPart) -> Self {
        Self::UserPrompt(part)
    }
}

impl From<ToolReturnPart> for RequestPart {
    fn from(part: ToolReturnPart) -> Self {
        Self::ToolReturn(part)
    }
}

impl From<RetryFeedbackPart> for RequestPart {
    fn from(part: RetryFeedbackPart) -> Self {
        Self::RetryFeedback(part)
    }
}
