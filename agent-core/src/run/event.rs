//! What happens during a streamed run.

use super::{Outcome, RunResult};
use crate::{
    PartialOutput, RunState,
    capability::Event,
    messages::{ToolCallPart, ToolReturnPart},
};

/// One event of a [`RunStream`](super::RunStream). The last is `Done`, `Paused` or an error.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum RunEvent<Output = String> {
    /// More visible text. It is not validated yet, and may be a remark before a tool call.
    TextDelta(String),
    /// More of the model's thinking.
    ThinkingDelta(String),
    /// The typed output so far. It is not validated yet.
    PartialOutput(PartialOutput),
    /// The model called a tool. The arguments are not validated yet.
    ToolCall(Box<ToolCallPart>),
    /// What came of a call. Results come as they are ready, not in the calls' order.
    ToolResult(Box<ToolReturnPart>),
    /// The text and partial output of the current response are void, for this reason. Discard them.
    Retry(String),
    /// The run waits for decisions.
    Paused(RunState),
    /// The run has its output.
    Done(RunResult<Output>),
}

impl<Output> RunEvent<Output> {
    pub(super) fn from_driver(event: Event) -> Self {
        match event {
            RunEvent::TextDelta(text) => Self::TextDelta(text),
            RunEvent::ThinkingDelta(text) => Self::ThinkingDelta(text),
            RunEvent::PartialOutput(partial) => Self::PartialOutput(partial),
            RunEvent::ToolCall(call) => Self::ToolCall(call),
            RunEvent::ToolResult(result) => Self::ToolResult(result),
            RunEvent::Retry(reason) => Self::Retry(reason),
            RunEvent::Paused(state) => Self::Paused(state),
            RunEvent::Done(result) => match result.output {},
        }
    }

    pub(super) fn last(outcome: Outcome<Output>) -> Self {
        match outcome {
            Outcome::Done(result) => Self::Done(result),
            Outcome::Paused(state) => Self::Paused(state),
        }
    }
}
