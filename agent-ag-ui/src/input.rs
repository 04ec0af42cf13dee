//! The protocol's `RunAgentInput`, as far as it is used. Other fields are ignored.

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

use crate::Rejection;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "an object")]
pub(crate) struct Input {
    pub(crate) thread_id: String,
    pub(crate) run_id: String,
    pub(crate) messages: Vec<UiMessage>,
    #[serde(default, deserialize_with = "or_empty")]
    pub(crate) tools: Vec<UiTool>,
    #[serde(default, deserialize_with = "or_empty")]
    pub(crate) context: Vec<Context>,
    #[serde(default, deserialize_with = "or_empty")]
    pub(crate) resume: Vec<Answer>,
}

#[derive(Deserialize)]
#[serde(tag = "role", rename_all = "lowercase", rename_all_fields = "camelCase")]
pub(crate) enum UiMessage {
    User {
        id: String,
        content: Value,
    },
    Assistant {
        id: String,
        content: Option<String>,
        #[serde(default, deserialize_with = "or_empty")]
        tool_calls: Vec<UiCall>,
    },
    Tool(UiResult),
    /// System and developer messages, which are the server's alone to write; reasoning and activity.
    #[serde(other)]
    Ignored,
}

#[derive(Deserialize)]
pub(crate) struct UiCall {
    pub(crate) id: String,
    pub(crate) function: Function,
}

#[derive(Deserialize)]
pub(crate) struct Function {
    pub(crate) name: String,
    pub(crate) arguments: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct UiResult {
    pub(crate) tool_call_id: String,
    #[serde(default)]
    pub(crate) content: Value,
    pub(crate) error: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct UiTool {
    pub(crate) name: String,
    pub(crate) description: Option<String>,
    #[serde(default)]
    pub(crate) parameters: Value,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Context {
    description: String,
    value: Value,
}

/// An entry of `resume`.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Answer {
    pub(crate) interrupt_id: String,
    pub(crate) status: Status,
    #[serde(default)]
    pub(crate) payload: Value,
}

#[derive(PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    Resolved,
    Cancelled,
}

/// Clients in other languages write `null` for a list that they lack.
fn or_empty<'de, D: Deserializer<'de>, T: Deserialize<'de>>(deserializer: D) -> Result<Vec<T>, D::Error> {
    Option::deserialize(deserializer).map(Option::unwrap_or_default)
}

impl Input {
    pub(crate) fn read(body: &Value) -> Result<Self, Rejection> {
        serde_path_to_error::deserialize(body)
            .map_err(|error| Rejection::new(format!("The body is not an AG-UI `RunAgentInput`: {error}.")))
    }

    /// The id of the user's last message.
    pub(crate) fn prompt_id(&self) -> Option<&str> {
        self.messages.iter().rev().find_map(|message| match message {
            UiMessage::User { id, .. } => Some(id.as_str()),
            _ => None,
        })
    }

    /// The id of the assistant's last message.
    pub(crate) fn reply_id(&self) -> Option<&str> {
        self.messages.iter().rev().find_map(|message| match message {
            UiMessage::Assistant { id, .. } => Some(id.as_str()),
            _ => None,
        })
    }

    pub(crate) fn call_ids(&self) -> impl Iterator<Item = &str> {
        let calls = self.messages.iter().flat_map(|message| match message {
            UiMessage::Assistant { tool_calls, .. } => &tool_calls[..],
            _ => &[],
        });
        calls.map(|call| call.id.as_str())
    }

    pub(crate) fn results(&self) -> impl Iterator<Item = &UiResult> {
        self.messages.iter().filter_map(|message| match message {
            UiMessage::Tool(result) => Some(result),
            _ => None,
        })
    }
}
