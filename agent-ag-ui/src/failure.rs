//! What a front end is told of an error.

use std::fmt::Display;

use typed_agent_core::{RunError, RunErrorKind};

use crate::input::UiTool;

const INTERNAL: &str = "The agent failed. The server's log has the cause.";

/// The content of a `RUN_ERROR`.
#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) code: &'static str,
    pub(crate) message: String,
}

impl Failure {
    pub(crate) fn invalid_input(message: impl Into<String>) -> Self {
        Self { code: "invalid_input", message: message.into() }
    }

    pub(crate) fn internal(cause: impl Display) -> Self {
        tracing::error!(error = ?cause.to_string(), "an AG-UI request failed");
        Self { code: "internal", message: INTERNAL.to_owned() }
    }

    /// Fixed words, since an error's own may quote a query, a prompt or a key.
    pub(crate) fn of_run(error: &RunError, front_end_tools: &[UiTool]) -> Self {
        let (code, message) = match error.kind() {
            RunErrorKind::Model => ("model", "The model could not be asked."),
            RunErrorKind::Refused => ("refused", "The model refused to answer."),
            RunErrorKind::Truncated => ("truncated", "The model reached its token limit."),
            RunErrorKind::RetriesExhausted => ("retries_exhausted", "The model gave no valid answer."),
            RunErrorKind::UsageLimit => ("usage_limit", "The run reached its usage limit."),
            RunErrorKind::Deadline => ("deadline", "The run took too long."),
            RunErrorKind::Cancelled => ("cancelled", "The run was cancelled."),
            RunErrorKind::DuplicateTool => {
                // An agent's tools are known only step by step, so a clash shows only in the run.
                return match front_end_tools.iter().find(|tool| Some(&*tool.name) == error.tool_name()) {
                    Some(UiTool { name, .. }) => {
                        Self::invalid_input(format!("The agent has a tool named `{name}`. Rename yours."))
                    }
                    None => Self::internal(error),
                };
            }
            _ => return Self::internal(error),
        };
        tracing::warn!(error = ?error.to_string(), "an AG-UI run failed");
        Self { code, message: message.to_owned() }
    }
}
