//! A write to a task: only what is new.

use std::time::SystemTime;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Format, Key, Lease, Memo, Memos, Request, WebhookChange};
use crate::TaskState;
use crate::news::News;
use crate::task::now;

/// One step in a task's life, for [`TaskRecord::apply`](super::TaskRecord::apply). It is serializable,
/// and its size does not depend on the task's.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TaskChange {
    version: Format,
    pub(crate) at: Timestamp,
    pub(crate) news: News,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) request: Option<Request>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) lease: Option<Lease>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) webhook: Option<WebhookChange>,
}

impl TaskChange {
    pub(crate) fn of(news: News) -> Self {
        Self { version: Format, at: now(), news, request: None, lease: None, webhook: None }
    }

    pub(crate) fn of_webhook(change: WebhookChange) -> Self {
        Self { webhook: Some(change), ..Self::of(News::default()) }
    }
}

/// All that a store needs to know of a task in order to find it: the columns to index.
/// Times are in whole microseconds.
#[derive(Debug, Clone, PartialEq)]
pub struct TaskHead {
    pub(super) key: Key,
    pub(super) conversation: Key,
    pub(super) revision: u64,
    pub(super) state: TaskState,
    pub(super) status_time: SystemTime,
    pub(super) due: Option<SystemTime>,
}

impl TaskHead {
    /// The task's key.
    pub fn key(&self) -> &Key {
        &self.key
    }

    /// The key of its conversation.
    pub fn conversation(&self) -> &Key {
        &self.conversation
    }

    /// How many times it has changed.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// Where it stands.
    pub fn state(&self) -> TaskState {
        self.state
    }

    /// When its status last changed.
    pub fn status_time(&self) -> SystemTime {
        self.status_time
    }

    /// From when it needs a server's attention: it is queued, or the lease of its worker or of an
    /// undelivered push has run out. A finished task with no such time can be dropped without loss of work.
    pub fn due(&self) -> Option<SystemTime> {
        self.due
    }
}

/// A conditional write, for [`Store::update`](super::Store::update).
#[derive(Debug, Clone)]
pub struct TaskUpdate {
    pub(crate) head: TaskHead,
    pub(crate) change: TaskChange,
    pub(crate) memos: Memos,
}

impl TaskUpdate {
    /// The revision that the stored task must have.
    pub fn expected_revision(&self) -> u64 {
        self.head.revision.saturating_sub(1)
    }

    /// The task's head as it is to be.
    pub fn head(&self) -> &TaskHead {
        &self.head
    }

    /// What to add to the task.
    pub fn change(&self) -> &TaskChange {
        &self.change
    }

    /// What to add to the task's conversation.
    pub fn turn(&self) -> Option<&Memo> {
        self.memos.turn.as_ref()
    }

    /// Whether the task's checkpoints so far are to be deleted, before this update's is added.
    pub fn clears_checkpoints(&self) -> bool {
        let ends_turn = self.change.news.status.as_ref().is_some_and(|status| !status.state.is_active());
        ends_turn && (self.head.state.is_final() || self.memos.checkpoint.is_some())
    }

    /// What to add to the task's checkpoints.
    pub fn checkpoint(&self) -> Option<&Memo> {
        self.memos.checkpoint.as_ref().filter(|_| !self.head.state.is_final())
    }
}
