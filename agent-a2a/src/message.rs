//! What a caller and an agent say to each other.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::task::new_id;
use crate::{Content, Metadata, Part};

/// Who sent a [`Message`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Role {
    /// The caller.
    User,
    /// The server.
    Agent,
}

/// One A2A message, made of [`Part`]s. It is cheap to clone.
///
/// ```
/// use typed_agent_a2a::{Message, Part};
///
/// let message = Message::user("Review this.").with_part(Part::url("https://example.com/a.diff"));
/// assert_eq!(message.text(), "Review this.");
/// assert_eq!(message.parts().len(), 2);
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Message(pub(crate) Arc<MessageFields>);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct MessageFields {
    pub(crate) id: String,
    pub(crate) role: Role,
    pub(crate) parts: Vec<Part>,
    pub(crate) context_id: Option<String>,
    pub(crate) task_id: Option<String>,
    pub(crate) metadata: Metadata,
    pub(crate) extensions: Vec<String>,
    pub(crate) reference_task_ids: Vec<String>,
}

impl Message {
    fn new(role: Role, part: Part) -> Self {
        Self(Arc::new(MessageFields {
            id: new_id(),
            role,
            parts: vec![part],
            context_id: None,
            task_id: None,
            metadata: Metadata::new(),
            extensions: Vec::new(),
            reference_task_ids: Vec::new(),
        }))
    }

    /// A caller's message, from text or any other part.
    pub fn user(part: impl Into<Part>) -> Self {
        Self::new(Role::User, part.into())
    }

    /// An agent's message, from text or any other part.
    pub fn agent(part: impl Into<Part>) -> Self {
        Self::new(Role::Agent, part.into())
    }

    /// Adds a part.
    #[must_use]
    pub fn with_part(mut self, part: impl Into<Part>) -> Self {
        Arc::make_mut(&mut self.0).parts.push(part.into());
        self
    }

    /// Files the message under a conversation, and under a task if it has one.
    pub(crate) fn within(mut self, context_id: &str, task_id: Option<&str>) -> Self {
        let fields = Arc::make_mut(&mut self.0);
        fields.context_id = Some(context_id.to_owned());
        fields.task_id = task_id.map(str::to_owned);
        self
    }

    /// The id that the sender chose. Senders do not always keep it unique.
    pub fn id(&self) -> &str {
        &self.0.id
    }

    /// Who sent it.
    pub fn role(&self) -> Role {
        self.0.role
    }

    /// Its parts, of which there is at least one.
    pub fn parts(&self) -> &[Part] {
        &self.0.parts
    }

    /// Its text parts, joined by line breaks. Data and file parts are left out.
    pub fn text(&self) -> String {
        let texts = self.parts().iter().filter_map(|part| match part.content() {
            Content::Text(text) => Some(text.as_str()),
            _ => None,
        });
        texts.collect::<Vec<_>>().join("\n")
    }

    /// The message's metadata.
    pub fn metadata(&self) -> &Metadata {
        &self.0.metadata
    }

    /// The tasks that the sender points to as background.
    pub fn reference_task_ids(&self) -> &[String] {
        &self.0.reference_task_ids
    }
}
