//! A message on its way to an agent.

use std::sync::Arc;

use serde_json::{Value, json};

use super::Webhook;
use super::call::present;
use crate::card::strings;
use crate::codec::{Dialect, Wire};
use crate::{Message, Metadata, Part};

/// A message with the options of its request. Text, a [`Part`] and a [`Message`] each turn into one.
///
/// ```
/// use typed_agent_a2a::{Part, client::Outgoing};
///
/// let message = Outgoing::new("Review this.")
///     .part(Part::bytes(*b"+eval(x)\n").with_filename("a.diff").with_media_type("text/x-diff"))
///     .context("pull-request-17");
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Outgoing {
    message: Message,
    metadata: Metadata,
    output_modes: Vec<String>,
    history_length: Option<u32>,
    webhook: Option<Webhook>,
}

impl Outgoing {
    /// A message of text, or of any other part.
    pub fn new(part: impl Into<Part>) -> Self {
        Message::user(part).into()
    }

    /// Adds a part.
    pub fn part(self, part: impl Into<Part>) -> Self {
        Self { message: self.message.with_part(part), ..self }
    }

    /// Continues a conversation, in a new task.
    pub fn context(mut self, context_id: impl Into<String>) -> Self {
        Arc::make_mut(&mut self.message.0).context_id = Some(context_id.into());
        self
    }

    /// Continues a task that waits for input.
    pub fn task(mut self, task_id: impl Into<String>) -> Self {
        Arc::make_mut(&mut self.message.0).task_id = Some(task_id.into());
        self
    }

    /// Points to an earlier task as background.
    pub fn reference(mut self, task_id: impl Into<String>) -> Self {
        Arc::make_mut(&mut self.message.0).reference_task_ids.push(task_id.into());
        self
    }

    /// Sets one entry of the request's metadata.
    pub fn metadata(mut self, key: impl Into<String>, value: impl Into<Value>) -> Self {
        self.metadata.insert(key.into(), value.into());
        self
    }

    /// Sets the media types that the answer should have.
    pub fn output_modes(mut self, media_types: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.output_modes = strings(media_types);
        self
    }

    /// Asks for only the newest `messages` of the task's history.
    pub fn history(mut self, messages: u32) -> Self {
        self.history_length = Some(messages);
        self
    }

    /// Has the agent post the task's updates to a webhook.
    pub fn webhook(mut self, webhook: Webhook) -> Self {
        self.webhook = Some(webhook);
        self
    }

    pub(super) fn task_id(&self) -> Option<&str> {
        self.message.0.task_id.as_deref()
    }

    pub(super) fn params(&self, dialect: Dialect, wait: bool) -> Value {
        let webhook = self.webhook.as_ref().map(|webhook| webhook.write(dialect));
        let mut configuration = match dialect {
            Dialect::V1_0 => json!({ "returnImmediately": !wait, "taskPushNotificationConfig": webhook }),
            Dialect::V0_3 => json!({ "blocking": wait, "pushNotificationConfig": webhook }),
        };
        configuration["acceptedOutputModes"] = json!(self.output_modes);
        configuration["historyLength"] = json!(self.history_length);
        present(json!({
            "message": Wire(dialect, &self.message),
            "configuration": present(configuration),
            "metadata": (!self.metadata.is_empty()).then_some(&self.metadata),
        }))
    }
}

impl From<Message> for Outgoing {
    fn from(message: Message) -> Self {
        Self {
            message,
            metadata: Metadata::new(),
            output_modes: Vec::new(),
            history_length: None,
            webhook: None,
        }
    }
}

impl From<Part> for Outgoing {
    fn from(part: Part) -> Self {
        Self::new(part)
    }
}

impl From<String> for Outgoing {
    fn from(text: String) -> Self {
        Self::new(text)
    }
}

impl From<&String> for Outgoing {
    fn from(text: &String) -> Self {
        Self::new(text.as_str())
    }
}

impl From<&str> for Outgoing {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}
