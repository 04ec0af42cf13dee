//! The errors by which a tool steers the run instead of ending it.

use thiserror::Error;

use crate::state::PendingKind;

/// Asks the model to try again, and says what to mend. It spends a retry.
#[derive(Debug, Clone, PartialEq, Eq, Error)]
#[error("{message}")]
pub struct ModelRetry {
    message: String,
}

impl ModelRetry {
    /// The model reads `message`.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into() }
    }

    /// What the model is told.
    pub fn message(&self) -> &str {
        &self.message
    }
}

/// Tells the model that a tool failed. The run goes on, and no retry is spent.
#[derive(Debug, Clone, PartialEq, Eq, Error)]
#[error("{message}")]
pub struct ToolFailure {
    message: String,
}

impl ToolFailure {
    /// The model reads `message`.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into() }
    }

    /// What the model is told.
    pub fn message(&self) -> &str {
        &self.message
    }
}

/// Pauses the run from inside a tool, or a hook around one.
#[derive(Debug, Clone, PartialEq, Eq, Error)]
#[error("the call waits for {kind}")]
pub struct Pause {
    pub(crate) kind: PendingKind,
    pub(crate) question: Option<String>,
}

impl Pause {
    /// Waits for approval. The tool then runs again from its start, with
    /// [`is_approved`](crate::RunContext::is_approved) true.
    pub fn approval() -> Self {
        Self { kind: PendingKind::Approval, question: None }
    }

    /// Waits for the caller to supply the tool's result.
    pub fn external() -> Self {
        Self { kind: PendingKind::External, question: None }
    }

    /// Waits for the user's answer, which becomes the tool's result.
    pub fn question(question: impl Into<String>) -> Self {
        Self { kind: PendingKind::Question, question: Some(question.into()) }
    }
}
