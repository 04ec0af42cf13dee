//! A task's push configs, each with its undelivered pushes. Those follow from the changes that call
//! for them, so a state and its push are stored together or not at all.

use std::collections::VecDeque;
use std::fmt;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Lease, TaskChange, TaskRecord};
use crate::task::Status;
use crate::{Task, TaskState};

/// Longer than a pause between two attempts and an attempt, taken together.
const LEASE: SignedDuration = SignedDuration::from_secs(90);

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct WebhookConfig {
    pub(crate) id: String,
    pub(crate) url: String,
    pub(crate) token: Option<String>,
    pub(crate) schemes: Vec<String>,
    pub(crate) credentials: Option<String>,
    pub(crate) style: PushStyle,
}

impl WebhookConfig {
    pub(crate) fn bytes(&self) -> usize {
        let texts = [&self.id, &self.url]
            .into_iter()
            .chain(&self.token)
            .chain(&self.schemes)
            .chain(&self.credentials);
        let call_id = if let PushStyle::Response(Value::String(id)) = &self.style { id.len() } else { 0 };
        texts.map(|text| size_of::<String>() + text.len()).sum::<usize>() + call_id
    }
}

/// Leaves out the URL too, which is often a secret.
impl fmt::Debug for WebhookConfig {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WebhookConfig").field("id", &self.id).finish_non_exhaustive()
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum PushStyle {
    /// A2A 1.0: stream events.
    Events,
    /// A2A 0.3: the task, at each state.
    Tasks,
    /// The task once it has stopped, as the response to the JSON-RPC call with this id.
    Response(Value),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Webhook {
    pub(crate) config: WebhookConfig,
    pub(crate) undelivered: VecDeque<Notice>,
    /// Held while anything is undelivered. The holder is named after the revision that gave it.
    pub(crate) lease: Option<Lease>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Notice {
    /// The artifact with this id is whole.
    Artifact(String),
    /// The task reached a state, when it had this many messages and artifacts.
    Status { status: Status, messages: usize, artifacts: usize },
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum WebhookChange {
    Set(WebhookConfig),
    Delete(String),
    /// The oldest push of this config was delivered, or given up.
    Settle(String),
    Renew(String),
    TakeOver(String),
}

impl Webhook {
    pub(crate) fn new(config: WebhookConfig) -> Self {
        Self { config, undelivered: VecDeque::new(), lease: None }
    }

    fn notify<'a>(&mut self, task: &Task, artifact_ids: impl Iterator<Item = &'a str>, state_is_new: bool) {
        let wants_state = match self.config.style {
            PushStyle::Events | PushStyle::Tasks => task.state() != TaskState::Submitted,
            PushStyle::Response(_) => !task.state().is_active(),
        };
        if self.config.style == PushStyle::Events {
            self.undelivered.extend(artifact_ids.map(|id| Notice::Artifact(id.to_owned())));
        }
        if state_is_new && wants_state {
            let (status, messages, artifacts) =
                (task.status.clone(), task.history.len(), task.artifacts.len());
            self.undelivered.push_back(Notice::Status { status, messages, artifacts });
        }
    }
}

impl TaskRecord {
    pub(crate) fn webhook(&self, id: &str) -> Option<&Webhook> {
        self.webhooks.iter().find(|webhook| webhook.config.id == id)
    }

    pub(super) fn apply_to_webhooks(&mut self, change: &TaskChange, earlier: TaskState) {
        let until = change.at.checked_add(LEASE).unwrap_or(Timestamp::MAX);
        match &change.webhook {
            Some(WebhookChange::Set(config)) => {
                match self.webhooks.iter_mut().find(|it| it.config.id == config.id) {
                    Some(known) => known.config = config.clone(),
                    None => {
                        let mut webhook = Webhook::new(config.clone());
                        // The task may have ended before its caller could ask to be told.
                        if earlier.is_final() {
                            webhook.notify(&self.task, self.task.artifacts.iter().map(|it| it.id()), true);
                        }
                        self.webhooks.push(webhook);
                    }
                }
            }
            Some(WebhookChange::Delete(id)) => self.webhooks.retain(|webhook| webhook.config.id != *id),
            _ => {}
        }
        for webhook in &mut self.webhooks {
            match &change.webhook {
                Some(WebhookChange::TakeOver(id)) if *id == webhook.config.id => webhook.lease = None,
                Some(step @ (WebhookChange::Settle(id) | WebhookChange::Renew(id)))
                    if *id == webhook.config.id =>
                {
                    webhook.undelivered.pop_front_if(|_| matches!(step, WebhookChange::Settle(_)));
                    webhook.lease.iter_mut().for_each(|lease| lease.until = until);
                }
                _ => {}
            }
            let whole = change.news.chunks.iter().filter(|chunk| chunk.last).map(|chunk| chunk.artifact.id());
            webhook.notify(&self.task, whole, self.task.state() != earlier);
            match webhook.undelivered.is_empty() {
                true => (webhook.lease, webhook.undelivered) = (None, VecDeque::new()),
                false => {
                    _ = webhook
                        .lease
                        .get_or_insert_with(|| Lease { holder: self.revision.to_string(), until })
                }
            }
        }
    }
}
