//! How a worker's turn on a task ends.

use serde::Serialize;

use crate::news::{Chunk, News};
use crate::store::{Memo, Memos, TaskChange, TaskRecord};
use crate::task::Status;
use crate::{Artifact, Message, Part, TaskState};

/// The state that a task moves to, with its artifacts and its status message.
///
/// ```
/// use typed_agent_a2a::{Artifact, Reply};
///
/// let reply = Reply::completed()
///     .artifact(Artifact::markdown("report.md", "# All clear"))
///     .message("No faults found.");
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Reply {
    state: TaskState,
    artifacts: Vec<Artifact>,
    message: Option<Message>,
    pub(crate) memos: Memos,
}

impl Reply {
    pub(crate) fn new(state: TaskState) -> Self {
        Self { state, artifacts: Vec::new(), message: None, memos: Memos::default() }
    }

    /// The task is done.
    pub fn completed() -> Self {
        Self::new(TaskState::Completed)
    }

    /// The task waits. The caller's next message to it runs the worker again.
    pub fn input_required(question: impl Into<Part>) -> Self {
        Self::new(TaskState::InputRequired).message(question)
    }

    /// The task waits, as for [`input_required`](Self::input_required), while the caller signs in somewhere.
    pub fn auth_required(instructions: impl Into<Part>) -> Self {
        Self::new(TaskState::AuthRequired).message(instructions)
    }

    /// The task has failed, for a reason that the caller sees.
    pub fn failed(reason: impl Into<Part>) -> Self {
        Self::new(TaskState::Failed).message(reason)
    }

    /// Adds a result. It takes the place of one of the same name that is being [streamed](crate::TaskContext::append).
    pub fn artifact(mut self, artifact: Artifact) -> Self {
        self.artifacts.push(artifact);
        self
    }

    /// Adds text, or any other part, to the task's status message.
    pub fn message(mut self, part: impl Into<Part>) -> Self {
        self.message = Some(match self.message {
            Some(message) => message.with_part(part),
            None => Message::agent(part),
        });
        self
    }

    /// Sets the one value that this reply adds to the conversation, for later tasks to
    /// [recall](crate::TaskContext::recall). It is stored together with the reply or not at all, and
    /// callers never see it. An agent's worker sets it to the run's new messages.
    ///
    /// # Errors
    ///
    /// If the value has no JSON form.
    pub fn remember<T: Serialize + ?Sized>(mut self, value: &T) -> Result<Self, serde_json::Error> {
        self.memos.turn = Some(Memo::new(value)?);
        Ok(self)
    }

    /// Sets what a task that waits will find [saved](crate::TaskContext::saved) when it goes on, in place
    /// of all that it saved before. Callers never see it.
    ///
    /// # Errors
    ///
    /// If the value has no JSON form.
    pub fn save<T: Serialize + ?Sized>(mut self, value: &T) -> Result<Self, serde_json::Error> {
        self.memos.checkpoint = Some(Memo::new(value)?);
        Ok(self)
    }

    /// The change that ends the turn. A half-streamed artifact is closed if the task completes, and
    /// otherwise dropped, so that nobody takes it for an answer.
    pub(crate) fn change(&self, record: &TaskRecord) -> TaskChange {
        let mut drafts = Vec::from_iter(record.drafts());
        let mut news = News::of_status(Status::now(self.state, self.message.clone()));
        for artifact in &self.artifacts {
            news.chunks.push(match drafts.iter().position(|draft| draft.name() == artifact.name()) {
                Some(position) => Chunk::finishing(drafts.remove(position), artifact),
                None => Chunk::whole(artifact.clone()),
            });
        }
        for draft in drafts {
            match self.state {
                TaskState::Completed => news.chunks.push(Chunk::finishing(draft, draft)),
                _ => news.dropped.push(draft.id().to_owned()),
            }
        }
        TaskChange::of(news)
    }
}
