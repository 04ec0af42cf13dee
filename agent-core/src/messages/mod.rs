//! The conversation between an agent and its model.
//!
//! As JSON, messages have PydanticAI's layout (`kind`, `parts`, `part_kind`), so a conversation can
//! pass between a Python and a Rust service. Fields and part kinds that this version does not know
//! are kept, in `extra` and in the `Unknown` variants.
//!
//! ```
//! # use typed_agent_core as typed_agent;
//! use typed_agent::messages::Message;
//!
//! let stored = serde_json::to_string(&[Message::user("Hello"), Message::assistant("Hi!")])?;
//! let history: Vec<Message> = serde_json::from_str(&stored)?;
//! assert_eq!(history[1].as_response().unwrap().text(), "Hi!");
//! # Ok::<(), serde_json::Error>(())
//! ```

mod content;
mod history;
mod mend;
mod prompt;
mod request;
mod response;
mod tagged;
mod timestamp;
mod tokens;
mod tool_parts;

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, de};

pub use content::{BinaryContent, Download, FileKind, FileUrl, UserContent};
pub use history::History;
pub(crate) use mend::mend;
pub use prompt::Prompt;
pub use request::{RequestMessage, RequestPart, RetryFeedbackPart, SystemPromptPart, UserPromptPart};
pub use response::{
    FilePart, FinishReason, ModelResponse, RequestUsage, ResponsePart, TextPart, ThinkingPart,
};
use tagged::Tagged;
pub use timestamp::Timestamp;
pub(crate) use tokens::estimate_tokens;
pub use tool_parts::{ToolArgs, ToolCallPart, ToolOutcome, ToolReturnPart};

/// A JSON object.
pub type JsonMap = serde_json::Map<String, serde_json::Value>;

/// One message of a conversation. Cloning it copies a pointer.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Message {
    /// What was sent to the model: prompts and tool results.
    Request(Arc<RequestMessage>),
    /// What the model answered: text, thinking and tool calls.
    Response(Arc<ModelResponse>),
}

impl Message {
    /// A user's prompt.
    pub fn user(prompt: impl Into<Prompt>) -> Self {
        RequestMessage::new([UserPromptPart::new(prompt).into()]).into()
    }

    /// A system prompt.
    pub fn system(text: impl Into<String>) -> Self {
        RequestMessage::new([SystemPromptPart::new(text).into()]).into()
    }

    /// A model's answer in text.
    pub fn assistant(text: impl Into<String>) -> Self {
        ModelResponse::from_text(text).into()
    }

    /// The request, if this is one.
    pub fn as_request(&self) -> Option<&RequestMessage> {
        match self {
            Self::Request(request) => Some(request),
            Self::Response(_) => None,
        }
    }

    /// The response, if this is one.
    pub fn as_response(&self) -> Option<&ModelResponse> {
        match self {
            Self::Request(_) => None,
            Self::Response(response) => Some(response),
        }
    }

    /// The parts of a request; none for a response.
    pub fn request_parts(&self) -> &[RequestPart] {
        self.as_request().map_or(&[], |request| &request.parts)
    }

    /// The tool calls of a response; none for a request.
    pub fn tool_calls(&self) -> impl Iterator<Item = &ToolCallPart> {
        self.as_response().into_iter().flat_map(ModelResponse::tool_calls)
    }

    /// The tool results of a request; none for a response.
    pub fn tool_returns(&self) -> impl Iterator<Item = &ToolReturnPart> {
        self.request_parts().iter().filter_map(|part| match part {
            RequestPart::ToolReturn(result) => Some(result),
            _ => None,
        })
    }

    /// Whether a user speaks here. Files that a tool returned also travel as a user prompt, but
    /// beside the tool's result.
    pub(crate) fn opens_turn(&self) -> bool {
        self.tool_returns().next().is_none()
            && self.request_parts().iter().any(|part| matches!(part, RequestPart::UserPrompt(_)))
    }
}

impl From<RequestMessage> for Message {
    fn from(request: RequestMessage) -> Self {
        Self::Request(Arc::new(request))
    }
}

impl From<ModelResponse> for Message {
    fn from(response: ModelResponse) -> Self {
        Self::Response(Arc::new(response))
    }
}

impl<'de> Deserialize<'de> for Message {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let tagged = Tagged::new(JsonMap::deserialize(deserializer)?, "kind")?;
        match tagged.kind() {
            "request" => tagged.read().map(Self::Request),
            "response" => tagged.read().map(Self::Response),
            other => Err(de::Error::unknown_variant(other, &["request", "response"])),
        }
    }
}
