//! Judges what the model gave as its output.

use super::Driver;
use crate::{
    RunError, RunErrorKind, RunEvent,
    messages::{FinishReason, ModelResponse, ResponsePart, ToolOutcome},
    model::{ModelError, ModelErrorKind},
    output::AnyOutput,
    state::{Job, Progress, RetryCause},
    tool::Cause,
};

enum Verdict {
    Accepted(AnyOutput),
    Rejected(RetryCause, String),
}

impl<Deps: Send + Sync + 'static> Driver<Deps> {
    /// The output, or nothing if the model must try again.
    pub(super) async fn judge_text(&self, response: &ModelResponse) -> Result<Option<AnyOutput>, RunError> {
        if let Some(problem) = response.malformed_call() {
            let reason = format!(
                "Your tool call could not be read ({problem}). Call a tool that is offered, with valid JSON arguments."
            );
            return self.reject_response(RetryCause::Invalid, &reason).await.map(|()| None);
        }
        check_whole(response)?;
        let read = match response.parts.iter().any(|part| match part {
            ResponsePart::Text(text) => !text.content.trim().is_empty(),
            other => matches!(other, ResponsePart::File(_)),
        }) {
            true => self.agent().output.read_text(response.text(), self.mode),
            false => Err("The response was empty. Give an answer, or call a tool.".to_owned()),
        };
        match self.validate(read).await? {
            Verdict::Accepted(output) => Ok(Some(output)),
            Verdict::Rejected(cause, reason) => self.reject_response(cause, &reason).await.map(|()| None),
        }
    }

    /// The same, for a call of the output tool.
    pub(super) async fn judge_call(&self, job: Job) -> Result<Option<AnyOutput>, RunError> {
        if job.truncated {
            return Err(truncated());
        }
        match self.validate(self.agent().output.read_args(&job.call.args)).await? {
            Verdict::Accepted(output) => {
                let done = Progress::done(&job.call, ToolOutcome::Success, "The final result was accepted.");
                self.run.state().record(job.index, done);
                Ok(Some(output))
            }
            Verdict::Rejected(cause, reason) => {
                self.run.state().record(job.index, Progress::retry(&job.call, cause, &reason));
                self.emit(|| RunEvent::Retry(reason)).await.map(|()| None)
            }
        }
    }

    pub(super) async fn reject_response(&self, cause: RetryCause, reason: &str) -> Result<(), RunError> {
        let verdict = self.run.state().reject_response(cause, reason, self.agent().output_retries());
        self.emit(|| RunEvent::Retry(reason.to_owned())).await?;
        verdict
    }

    async fn validate(&self, read: Result<AnyOutput, String>) -> Result<Verdict, RunError> {
        let mut output = match read {
            Ok(output) => output,
            Err(problem) => return Ok(Verdict::Rejected(RetryCause::Invalid, problem)),
        };
        for validator in &self.agent().validators {
            output = match validator(self.ctx(), output).await {
                Ok(output) => output,
                Err(error) if matches!(error.0, Cause::Retry(_) | Cause::Failure(_)) => {
                    return Ok(Verdict::Rejected(RetryCause::Asked, error.to_string()));
                }
                Err(error) => return Err(error.into_run_error(RunErrorKind::Callback, "an output validator")),
            };
        }
        Ok(Verdict::Accepted(output))
    }
}

/// Fails on a response that stopped for a reason that asking again would not mend.
fn check_whole(response: &ModelResponse) -> Result<(), RunError> {
    let refused = |message: String| Err(RunError::new(RunErrorKind::Refused, message));
    match (&response.finish_reason, response.refusal()) {
        (_, Some(words)) => refused(format!("the model refused to answer: {words}")),
        (Some(FinishReason::ContentFilter), _) => {
            refused("the model refused to answer, or a filter stopped it".into())
        }
        (Some(FinishReason::Length), _) => Err(truncated()),
        (Some(FinishReason::Error), _) => {
            let error =
                ModelError::new(ModelErrorKind::Provider, "the provider failed while it was answering");
            Err(RunError::from_model(response.model_name.as_deref().unwrap_or_default(), error))
        }
        _ => Ok(()),
    }
}

fn truncated() -> RunError {
    let message = "the output was cut off by the token limit. Raise `max_tokens`, or ask for less.";
    RunError::new(RunErrorKind::Truncated, message)
}
