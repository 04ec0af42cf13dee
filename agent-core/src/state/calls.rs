//! How far each tool call of the last response has come.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{PendingKind, RetryCause, Rules, RunState};
use crate::messages::{
    Message, RequestPart, ToolCallPart, ToolOutcome, ToolReturnPart, UserContent, UserPromptPart,
};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct CallState {
    pub(super) progress: Progress,
    /// Whether the tool's code may have run.
    started: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(tag = "status", rename_all = "snake_case")]
pub(crate) enum Progress {
    #[default]
    New,
    /// `args` have passed validation, so that what is approved is what runs.
    Waiting {
        kind: PendingKind,
        question: Option<String>,
        args: Value,
    },
    Approved {
        args: Value,
        edited: bool,
    },
    /// Denied, or given a result from outside.
    Answered {
        outcome: ToolOutcome,
        content: Value,
    },
    Done(Box<Finished>),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Finished {
    pub(crate) result: ToolReturnPart,
    pub(crate) files: Vec<UserContent>,
    pub(crate) retry: Option<RetryCause>,
}

impl Progress {
    pub(crate) fn done(call: &ToolCallPart, outcome: ToolOutcome, content: impl Into<Value>) -> Self {
        let result = ToolReturnPart::new(call, outcome, content);
        Self::Done(Box::new(Finished { result, files: Vec::new(), retry: None }))
    }

    pub(crate) fn retry(call: &ToolCallPart, cause: RetryCause, reason: &str) -> Self {
        let result = ToolReturnPart::new(call, ToolOutcome::Retried, reason);
        Self::Done(Box::new(Finished { result, files: Vec::new(), retry: Some(cause) }))
    }

    pub(crate) fn finished(&self) -> Option<&Finished> {
        match self {
            Self::Done(finished) => Some(finished),
            _ => None,
        }
    }
}

impl RunState {
    /// The results of the last response's calls that are in, while other calls keep them from joining
    /// the [messages](Self::messages).
    pub fn early_results(&self) -> impl Iterator<Item = &ToolReturnPart> {
        self.calls.iter().filter_map(|call| Some(&call.progress.finished()?.result))
    }

    pub(super) fn calls(&self) -> impl Iterator<Item = (&ToolCallPart, &Progress)> {
        let parts = self.messages.last().into_iter().flat_map(Message::tool_calls);
        parts.zip(self.calls.iter().map(|call| &call.progress))
    }

    pub(crate) fn has_calls(&self) -> bool {
        !self.calls.is_empty()
    }

    pub(crate) fn has_started(&self, index: usize) -> bool {
        self.calls.get(index).is_some_and(|call| call.started)
    }

    pub(crate) fn mark_started(&mut self, index: usize) {
        if let Some(call) = self.calls.get_mut(index) {
            call.started = true;
        }
    }

    pub(crate) fn record(&mut self, index: usize, progress: Progress) {
        if let Some(call) = self.calls.get_mut(index) {
            call.progress = progress;
        }
    }

    /// Hands all results to the model, and counts the retries among them.
    pub(crate) fn close_turn(&mut self, rules: &impl Rules) {
        let results = self.calls.iter().filter_map(|call| call.progress.finished());
        self.retries.count_turn(results.map(|done| (done.budget(rules), done)));
        self.close_calls();
    }

    pub(super) fn close_calls(&mut self) {
        let parts = self.take_results();
        self.push_request(parts);
    }

    pub(super) fn skip_open_calls(&mut self, reason: &str) {
        let parts = self.messages.last().into_iter().flat_map(Message::tool_calls);
        for (part, call) in parts.zip(&mut self.calls).filter(|(_, call)| call.progress.finished().is_none())
        {
            call.progress = Progress::done(part, ToolOutcome::Skipped, reason);
        }
    }

    /// One result for each call, in the calls' order, then the files among them.
    pub(super) fn take_results(&mut self) -> Vec<RequestPart> {
        let calls = std::mem::take(&mut self.calls);
        let (count, mut attached) = (calls.len(), Vec::<UserContent>::new());
        let parts = self.messages.last().into_iter().flat_map(Message::tool_calls);
        let results = parts.zip(calls).map(|(part, call)| match call.progress {
            Progress::Done(done) => {
                if !done.files.is_empty() {
                    attached.push(
                        format!("Attached to the result of `{}` ({}):", part.tool_name, part.tool_call_id)
                            .into(),
                    );
                    attached.extend(done.files);
                }
                done.result
            }
            Progress::Answered { outcome, content } => ToolReturnPart::new(part, outcome, content),
            _ if call.started => ToolReturnPart::interrupted(part),
            _ => {
                ToolReturnPart::new(part, ToolOutcome::Interrupted, "The call was interrupted before it ran.")
            }
        });
        let mut parts = Vec::with_capacity(count);
        parts.extend(results.map(RequestPart::from));
        if !attached.is_empty() {
            parts.push(UserPromptPart::new(attached).into());
        }
        parts
    }
}
