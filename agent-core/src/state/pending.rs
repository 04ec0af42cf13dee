//! The calls that a paused run waits on, and the decisions that let it go on.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use thiserror::Error;

use super::{Progress, RunState};
use crate::messages::{ToolCallPart, ToolOutcome};

/// What a pending call waits for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum PendingKind {
    /// Someone's approval.
    Approval,
    /// The result of a tool that the caller runs.
    External,
    /// The user's answer to a question.
    Question,
}

impl fmt::Display for PendingKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Approval => "approval",
            Self::External => "a result",
            Self::Question => "an answer",
        })
    }
}

/// A tool call that a paused run waits on.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PendingCall {
    id: String,
    tool_name: String,
    #[serde(default)]
    args: Value,
    kind: PendingKind,
    #[serde(skip_serializing_if = "Option::is_none")]
    question: Option<String>,
}

impl PendingCall {
    /// A call that something other than an agent's run waits on, such as a graph.
    pub fn new(id: impl Into<String>, tool_name: impl Into<String>, args: Value, kind: PendingKind) -> Self {
        Self { id: id.into(), tool_name: tool_name.into(), args, kind, question: None }
    }

    /// The same call under another id, for a list of the calls of several runs.
    #[must_use]
    pub fn with_id(self, id: impl Into<String>) -> Self {
        Self { id: id.into(), ..self }
    }

    /// The same call, with a question for the user.
    #[must_use]
    pub fn with_question(self, question: impl Into<String>) -> Self {
        Self { question: Some(question.into()), ..self }
    }

    /// The call's id, by which it is decided.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The tool.
    pub fn tool_name(&self) -> &str {
        &self.tool_name
    }

    /// The validated arguments.
    pub fn args(&self) -> &Value {
        &self.args
    }

    /// What the call waits for.
    pub fn kind(&self) -> PendingKind {
        self.kind
    }

    /// The question for the user, if it is one.
    pub fn question(&self) -> Option<&str> {
        self.question.as_deref()
    }
}

/// What to do with a [`PendingCall`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Decision {
    /// Run the tool.
    Approve,
    /// Run the tool with these arguments instead. They are validated as the model's are.
    ApproveWith(Value),
    /// Do not run the tool, and give the model this reason.
    Deny(String),
    /// Take this as the tool's result, or the user's answer.
    Supply(Value),
    /// Tell the model that the tool failed, with this reason.
    Fail(String),
    /// Leave the call pending.
    Wait,
}

/// A decision that does not fit the state. The state is unchanged.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum DecisionError {
    /// No call with this id is pending.
    #[error("no pending call has the id {0:?}. It is unknown, or was already decided.")]
    NotPending(String),
    /// The call was approved, but waits for something else.
    #[error("call {0:?} waits for {1}, not for approval. Use `supply` or `deny`.")]
    NotAnApproval(String, PendingKind),
    /// The value given cannot be written as JSON.
    #[error("the value cannot be written as JSON: {0}")]
    NotJson(#[from] serde_json::Error),
}

impl RunState {
    /// The calls that wait for a decision, in the order in which the model made them.
    pub fn pending(&self) -> Vec<PendingCall> {
        let pending = self.calls().filter_map(|(call, progress)| match progress {
            Progress::Waiting { kind, question, args } => Some(PendingCall {
                id: call.tool_call_id.clone(),
                tool_name: call.tool_name.clone(),
                args: args.clone(),
                kind: *kind,
                question: question.clone(),
            }),
            _ => None,
        });
        pending.collect()
    }

    /// Lets the call run.
    pub fn approve(&mut self, id: &str) -> Result<(), DecisionError> {
        self.decide(id, Decision::Approve)
    }

    /// Lets the call run with other arguments. If they are not valid, resuming fails before any
    /// tool runs.
    pub fn approve_with(&mut self, id: &str, args: impl Serialize) -> Result<(), DecisionError> {
        self.decide(id, Decision::ApproveWith(serde_json::to_value(args)?))
    }

    /// Refuses the call. The model reads `reason`.
    pub fn deny(&mut self, id: &str, reason: impl Into<String>) -> Result<(), DecisionError> {
        self.decide(id, Decision::Deny(reason.into()))
    }

    /// Gives the call its result, or the question its answer. The tool does not run.
    pub fn supply(&mut self, id: &str, result: impl Serialize) -> Result<(), DecisionError> {
        self.decide(id, Decision::Supply(serde_json::to_value(result)?))
    }

    /// Applies any decision. An approval can be replaced for as long as its call has not run.
    pub fn decide(&mut self, id: &str, decision: Decision) -> Result<(), DecisionError> {
        let found = self.calls().enumerate().find(|(_, (call, _))| call.tool_call_id == id);
        let (index, kind, args, edited) = match found {
            Some((index, (_, Progress::Waiting { kind, args, .. }))) => (index, kind, args, false),
            Some((index, (_, Progress::Approved { args, edited }))) => {
                (index, &PendingKind::Approval, args, *edited)
            }
            _ => return Err(DecisionError::NotPending(id.to_owned())),
        };
        let progress = match decision {
            Decision::Approve | Decision::ApproveWith(_) if *kind != PendingKind::Approval => {
                return Err(DecisionError::NotAnApproval(id.to_owned(), *kind));
            }
            Decision::Approve => Progress::Approved { args: args.clone(), edited },
            Decision::ApproveWith(args) => Progress::Approved { args, edited: true },
            Decision::Deny(reason) => {
                Progress::Answered { outcome: ToolOutcome::Denied, content: reason.into() }
            }
            Decision::Fail(reason) => {
                Progress::Answered { outcome: ToolOutcome::Failed, content: reason.into() }
            }
            Decision::Supply(content) => Progress::Answered { outcome: ToolOutcome::Success, content },
            Decision::Wait => return Ok(()),
        };
        self.record(index, progress);
        Ok(())
    }

    /// The calls that may still need their tool, each with any arguments that were approved.
    pub(crate) fn held_calls(&self) -> Vec<(ToolCallPart, Option<Value>)> {
        let held = self.calls().filter_map(|(call, progress)| match progress {
            Progress::Waiting { .. } => Some((call.clone(), None)),
            Progress::Approved { args, .. } => Some((call.clone(), Some(args.clone()))),
            _ => None,
        });
        held.collect()
    }
}
