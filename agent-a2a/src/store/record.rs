//! A task as a store keeps it.

use std::sync::Arc;
use std::time::SystemTime;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Format, Key, TaskChange, TaskHead, Webhook};
use crate::task::system_time;
use crate::{Artifact, Caller, Message, Metadata, Task, TaskState};

/// A task, with what the server knows about it and callers do not see. It is serializable.
///
/// It holds the caller's id and claims, and never the credential that proved them. It does hold the
/// tokens that the caller gave for its webhooks.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TaskRecord {
    version: Format,
    pub(crate) revision: u64,
    pub(crate) lease: Option<Lease>,
    /// How many workers have taken the task since it was last submitted.
    pub(crate) attempts: u32,
    /// The metadata of the send that made the task.
    pub(crate) opening_metadata: Arc<Metadata>,
    pub(crate) request: Request,
    /// The ids of the artifacts whose last chunk has not come.
    drafts: Vec<String>,
    pub(crate) webhooks: Vec<Webhook>,
    pub(crate) task: Task,
}

/// The right of one holder to do a job, which anyone may take once its time has passed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Lease {
    pub(crate) holder: String,
    pub(crate) until: Timestamp,
}

/// The newest send to a task.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Request {
    /// Where its message is in the task's history.
    pub(crate) message: usize,
    pub(crate) metadata: Arc<Metadata>,
    pub(crate) caller: Caller,
    pub(crate) extensions: Vec<String>,
    /// False if the caller only waits for the result.
    pub(crate) watched: bool,
}

impl TaskRecord {
    pub(crate) fn new(task: Task, request: Request, webhooks: Vec<Webhook>) -> Self {
        let (opening_metadata, drafts) = (request.metadata.clone(), Vec::new());
        Self {
            version: Format,
            revision: 0,
            lease: None,
            attempts: 0,
            opening_metadata,
            request,
            drafts,
            webhooks,
            task,
        }
    }

    /// Moves the record on by one revision. The same changes in the same order give the same record.
    pub fn apply(&mut self, change: &TaskChange) {
        let earlier = self.task.state();
        self.revision += 1;
        self.task.apply_news(&change.news);
        self.drafts.retain(|id| !change.news.dropped.contains(id));
        for chunk in &change.news.chunks {
            self.drafts.retain(|id| id != chunk.artifact.id());
            self.drafts.extend((!chunk.last).then(|| chunk.artifact.id().to_owned()));
        }
        if let Some(request) = &change.request {
            self.request = request.clone();
        }
        if let Some(lease) = &change.lease {
            self.attempts += u32::from(!self.is_held_by(&lease.holder));
            self.lease = Some(lease.clone());
        }
        if self.task.state() != TaskState::Working {
            (self.lease, self.attempts) = (None, 0);
        }
        self.apply_to_webhooks(change, earlier);
    }

    pub(crate) fn is_held_by(&self, holder: &str) -> bool {
        self.lease.as_ref().is_some_and(|lease| lease.holder == holder)
    }

    pub(crate) fn is_draft(&self, artifact_id: &str) -> bool {
        self.drafts.iter().any(|id| id == artifact_id)
    }

    pub(crate) fn drafts(&self) -> impl Iterator<Item = &Artifact> {
        self.task.artifacts().iter().filter(|artifact| self.is_draft(artifact.id()))
    }

    pub(crate) fn message(&self) -> Option<&Message> {
        self.task.history().get(self.request.message)
    }

    /// Where the task comes in a listing.
    pub(crate) fn position(&self) -> (SystemTime, &str) {
        (self.task.status_time(), self.task.id())
    }

    pub(super) fn due(&self) -> Option<SystemTime> {
        let queued = (self.task.state() == TaskState::Submitted).then_some(self.task.status.timestamp);
        let leases = self.webhooks.iter().flat_map(|webhook| &webhook.lease).chain(&self.lease);
        leases.map(|lease| lease.until).chain(queued).min().map(system_time)
    }

    /// The task's key.
    pub fn key(&self) -> Key {
        self.request.caller.key(self.task.id.clone())
    }

    /// The key of the task's conversation.
    pub fn conversation(&self) -> Key {
        self.request.caller.key(self.task.context_id.clone())
    }

    /// How many times the task has changed.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// The task.
    pub fn task(&self) -> &Task {
        &self.task
    }

    /// What a store searches by.
    pub fn head(&self) -> TaskHead {
        TaskHead {
            key: self.key(),
            conversation: self.conversation(),
            revision: self.revision,
            state: self.task.state(),
            status_time: self.task.status_time(),
            due: self.due(),
        }
    }
}
