//! Decides a run's next step from its state.

use std::sync::Arc;

use super::{Budget, Progress, RunState};
use crate::{
    EndStrategy, RunError, RunErrorKind,
    messages::{FinishReason, Message, ModelResponse, ToolCallPart, ToolOutcome},
};

/// What the decision needs to know about the agent.
pub(crate) trait Rules {
    fn end_strategy(&self) -> EndStrategy;
    fn is_output(&self, tool: &str) -> bool;
    fn is_sequential(&self, tool: &str) -> bool;
    fn retry_limit(&self, budget: Budget<'_>) -> u32;
}

pub(crate) enum Action {
    /// Ask the model.
    Request,
    /// See whether a response with no call to run is the output.
    JudgeText(Arc<ModelResponse>),
    /// See whether a call of the output tool is the output.
    JudgeCall(Box<Job>),
    /// Run these calls at the same time.
    RunTools(Vec<Job>),
    /// Nothing can go on until someone decides.
    Wait,
    /// Every call has its result.
    CloseTurn,
}

/// A call to work on.
pub(crate) struct Job {
    pub(crate) index: usize,
    pub(crate) call: ToolCallPart,
    pub(crate) progress: Progress,
    /// The token limit cut its arguments.
    pub(crate) truncated: bool,
    /// It must follow a call that did not succeed.
    pub(crate) blocked: bool,
}

impl RunState {
    /// The next step, or the reason why there is none.
    pub(crate) fn next(&self, rules: &impl Rules) -> Result<Action, RunError> {
        let Some(Message::Response(response)) = self.messages.last() else {
            return match &self.last_answer {
                Some(last) if last.received => Err(RunError::new(RunErrorKind::UsageLimit, &last.limit)),
                _ => Ok(Action::Request),
            };
        };
        let last = self.calls.len().saturating_sub(1);
        let unfinished = |index: usize, call: &ToolCallPart| {
            call.args.to_value().is_err() || (call.args.is_empty() && index == last)
        };
        let broken_off =
            matches!(response.finish_reason, Some(FinishReason::Error | FinishReason::ContentFilter))
                && response.tool_calls().enumerate().any(|(index, call)| unfinished(index, call));
        if self.calls.is_empty() || broken_off {
            return Ok(Action::JudgeText(response.clone()));
        }
        let job = |(index, (call, progress)): (usize, (&ToolCallPart, &Progress))| Job {
            index,
            call: call.clone(),
            progress: progress.clone(),
            truncated: response.finish_reason == Some(FinishReason::Length) && unfinished(index, call),
            blocked: false,
        };
        let open = || self.calls().enumerate().filter(|(_, (_, progress))| progress.finished().is_none());
        let output = open().find(|(_, (call, _))| rules.is_output(&call.tool_name));
        if let Some(output) = output.filter(|_| rules.end_strategy() == EndStrategy::Early) {
            return Ok(Action::JudgeCall(Box::new(job(output))));
        }
        self.check_retries(rules, output.is_some())?;

        let (mut jobs, mut waiting) = (Vec::with_capacity(self.calls.len()), false);
        let (mut any_failed, mut sequential_failed) = (false, false);
        for entry @ (_, (call, progress)) in
            self.calls().enumerate().filter(|(_, (call, _))| !rules.is_output(&call.tool_name))
        {
            let sequential = rules.is_sequential(&call.tool_name);
            if let Some(done) = progress.finished() {
                any_failed |= done.result.outcome != ToolOutcome::Success;
                sequential_failed |= any_failed && sequential;
                continue;
            }
            if sequential && (waiting || !jobs.is_empty()) {
                break;
            }
            match progress {
                Progress::Waiting { .. } => waiting = true,
                _ => {
                    jobs.push(Job { blocked: sequential_failed || (sequential && any_failed), ..job(entry) })
                }
            }
            if sequential {
                break;
            }
        }
        Ok(match output {
            _ if !jobs.is_empty() => Action::RunTools(jobs),
            _ if waiting => Action::Wait,
            Some(output) => Action::JudgeCall(Box::new(job(output))),
            None => Action::CloseTurn,
        })
    }

    /// Fails on a retry that its budget does not cover. While another output call is open, that one
    /// may still be right.
    fn check_retries(&self, rules: &impl Rules, output_open: bool) -> Result<(), RunError> {
        for done in self.calls.iter().rev().filter_map(|call| call.progress.finished()) {
            let Some(cause) = done.retry else { continue };
            let budget = done.budget(rules);
            if !(output_open && budget == Budget::Output) {
                let (tool, reason) =
                    (&done.result.tool_name, done.result.content.as_str().unwrap_or_default());
                self.retries.check(budget, rules.retry_limit(budget), Some(tool), cause, reason)?;
            }
        }
        Ok(())
    }
}
