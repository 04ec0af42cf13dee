//! The one task model behind every protocol version.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{Artifact, Message};

/// A random id. It cannot be guessed, since knowing an id is all that an anonymous caller needs.
pub(crate) fn new_id() -> String {
    (*uuid::Uuid::new_v4().hyphenated().encode_lower(&mut uuid::Uuid::encode_buffer())).to_owned()
}

/// Where a [`Task`] stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TaskState {
    /// Stored, and waiting for a worker.
    Submitted,
    /// A worker has it.
    Working,
    /// Waiting for the caller's next message.
    InputRequired,
    /// Waiting for the caller to get a credential, and to say so in its next message.
    AuthRequired,
    /// Done, with its results.
    Completed,
    /// Ended by an error.
    Failed,
    /// Ended by the caller.
    Canceled,
    /// Refused by the agent.
    Rejected,
}

impl TaskState {
    /// Whether the task has ended. A final state never changes.
    pub fn is_final(self) -> bool {
        matches!(self, Self::Completed | Self::Failed | Self::Canceled | Self::Rejected)
    }

    /// Whether the next move is the server's: the task is submitted or working.
    pub fn is_active(self) -> bool {
        matches!(self, Self::Submitted | Self::Working)
    }

    /// The state's name, such as `input-required`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Submitted => "submitted",
            Self::Working => "working",
            Self::InputRequired => "input-required",
            Self::AuthRequired => "auth-required",
            Self::Completed => "completed",
            Self::Failed => "failed",
            Self::Canceled => "canceled",
            Self::Rejected => "rejected",
        }
    }
}

impl fmt::Display for TaskState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Status {
    pub(crate) state: TaskState,
    pub(crate) message: Option<Message>,
    pub(crate) timestamp: Timestamp,
}

/// A unit of work, as its caller sees it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Task {
    pub(crate) id: Arc<str>,
    pub(crate) context_id: Arc<str>,
    pub(crate) status: Status,
    pub(crate) artifacts: Vec<Artifact>,
    pub(crate) history: Vec<Message>,
}

impl Status {
    pub(crate) fn now(state: TaskState, message: Option<Message>) -> Self {
        Self { state, message, timestamp: now() }
    }
}

/// The time in whole microseconds, which every database can hold as it is.
pub(crate) fn now() -> Timestamp {
    let now = Timestamp::now();
    Timestamp::from_microsecond(now.as_microsecond()).unwrap_or(now)
}

pub(crate) fn from_now(span: Duration) -> Timestamp {
    now().checked_add(span).unwrap_or(Timestamp::MAX)
}

pub(crate) fn system_time(time: Timestamp) -> SystemTime {
    time.try_into().unwrap_or(SystemTime::UNIX_EPOCH)
}

impl Task {
    pub(crate) fn submitted(context_id: String, message: Message) -> Self {
        let id = new_id();
        let history = vec![message.within(&context_id, Some(&id))];
        Self {
            id: id.into(),
            context_id: context_id.into(),
            status: Status::now(TaskState::Submitted, None),
            artifacts: Vec::new(),
            history,
        }
    }

    /// Keeps the newest `length` messages, or all if there is no limit.
    pub(crate) fn with_history_length(mut self, length: Option<usize>) -> Self {
        if let Some(length) = length {
            self.history.drain(..self.history.len().saturating_sub(length));
        }
        self
    }

    /// The id, which the server chose.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The id of the conversation that the task belongs to.
    pub fn context_id(&self) -> &str {
        &self.context_id
    }

    /// Where the task stands.
    pub fn state(&self) -> TaskState {
        self.status.state
    }

    /// What the agent said when the task reached this state.
    pub fn status_message(&self) -> Option<&Message> {
        self.status.message.as_ref()
    }

    /// When the task reached this state.
    pub fn status_time(&self) -> SystemTime {
        system_time(self.status.timestamp)
    }

    /// The results so far.
    pub fn artifacts(&self) -> &[Artifact] {
        &self.artifacts
    }

    /// The caller's messages and the agent's status messages, oldest first. Notes of progress are left out.
    pub fn history(&self) -> &[Message] {
        &self.history
    }
}
