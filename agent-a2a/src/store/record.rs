//! What a store keeps, and the keys that it is kept under.

use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::{Message, Metadata, Task};

/// The version number inside all that is stored or passed between servers. Reading any other fails.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(into = "u32", try_from = "u32")]
pub(crate) struct Format;

impl From<Format> for u32 {
    fn from(_: Format) -> Self {
        1
    }
}

impl TryFrom<u32> for Format {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        let known = u32::from(Self);
        match version == known {
            true => Ok(Self),
            false => Err(format!("the data has format version {version}, and this release reads {known}")),
        }
    }
}

/// Names a task or a conversation. The same id under another owner names something else, so one
/// caller cannot reach what belongs to another.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Key {
    owner: String,
    id: String,
}

impl Key {
    /// The key of a task's id or a context's id.
    pub fn new(owner: impl Into<String>, id: impl Into<String>) -> Self {
        Self { owner: owner.into(), id: id.into() }
    }

    /// Whose it is. Anonymous callers share the empty owner.
    pub fn owner(&self) -> &str {
        &self.owner
    }

    /// The id. A context's id can be any text that a caller chose.
    pub fn id(&self) -> &str {
        &self.id
    }
}

/// A task, with what the server knows about it and callers do not see.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TaskRecord {
    version: Format,
    owner: String,
    pub(crate) revision: u64,
    /// Marks the claim of the one worker that may write to the task.
    pub(crate) claim: Option<String>,
    pub(crate) request: Request,
    pub(crate) task: Task,
}

/// The newest send to a task.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Request {
    /// Where its message is in the task's history.
    pub(crate) message: usize,
    pub(crate) metadata: Arc<Metadata>,
}

impl TaskRecord {
    pub(crate) fn new(owner: String, task: Task, metadata: Metadata) -> Self {
        let request = Request { message: 0, metadata: Arc::new(metadata) };
        Self { version: Format, owner, revision: 0, claim: None, request, task }
    }

    pub(crate) fn message(&self) -> Option<&Message> {
        self.task.history().get(self.request.message)
    }

    /// The task's key.
    pub fn key(&self) -> Key {
        Key::new(&self.owner, self.task.id())
    }

    /// The key of the task's conversation.
    pub fn conversation(&self) -> Key {
        Key::new(&self.owner, self.task.context_id())
    }

    /// How many times the task has changed.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// The task.
    pub fn task(&self) -> &Task {
        &self.task
    }
}

/// A conditional write, for [`Store::update`](super::Store::update).
#[derive(Debug, Clone)]
pub struct TaskUpdate {
    pub(crate) expected_revision: u64,
    pub(crate) record: TaskRecord,
    pub(crate) turn: Option<Turn>,
}

impl TaskUpdate {
    /// The revision that the stored task must have.
    pub fn expected_revision(&self) -> u64 {
        self.expected_revision
    }

    /// The task as it is to be.
    pub fn record(&self) -> &TaskRecord {
        &self.record
    }

    /// What to add to the task's conversation.
    pub fn turn(&self) -> Option<&Turn> {
        self.turn.as_ref()
    }
}

/// What one reply added to its conversation: JSON that only the worker understands. It is cheap to clone.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Turn {
    version: Format,
    pub(crate) value: Arc<RawValue>,
}

impl Turn {
    pub(crate) fn new<T: Serialize + ?Sized>(value: &T) -> Result<Self, serde_json::Error> {
        Ok(Self { version: Format, value: serde_json::value::to_raw_value(value)?.into() })
    }

    pub(crate) fn parse<T: DeserializeOwned>(&self) -> Result<T, serde_json::Error> {
        serde_json::from_str(self.value.get())
    }
}
