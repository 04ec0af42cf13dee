//! How a worker's turn on a task ends.

use serde::Serialize;

use crate::store::Turn;
use crate::task::Change;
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
    turn: Option<Turn>,
}

impl Reply {
    pub(crate) fn new(state: TaskState) -> Self {
        Self { state, artifacts: Vec::new(), message: None, turn: None }
    }

    /// The task is done.
    pub fn completed() -> Self {
        Self::new(TaskState::Completed)
    }

    /// The task waits. The caller's next message to it runs the worker again.
    pub fn input_required(question: impl Into<Part>) -> Self {
        Self::new(TaskState::InputRequired).message(question)
    }

    /// The task has failed, for a reason that the caller sees.
    pub fn failed(reason: impl Into<Part>) -> Self {
        Self::new(TaskState::Failed).message(reason)
    }

    /// Adds a result.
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
    pub fn remember<T: Serialize + ?Sized>(self, value: &T) -> Result<Self, serde_json::Error> {
        Ok(self.with_turn(Turn::new(value)?))
    }

    pub(crate) fn with_turn(mut self, turn: Turn) -> Self {
        self.turn = Some(turn);
        self
    }

    pub(crate) fn into_change(self) -> (Change, Option<Turn>) {
        let mut change = Change::to(self.state);
        change.status.message = self.message;
        change.artifacts = self.artifacts;
        (change, self.turn)
    }
}
