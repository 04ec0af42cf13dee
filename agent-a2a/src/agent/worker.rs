//! Does a task by running an agent.

use std::fmt;
use std::sync::Arc;

use async_trait::async_trait;
use futures_util::future::BoxFuture;
use typed_agent_core::messages::Prompt;
use typed_agent_core::{Agent, Outcome, RunErrorKind, ToolError};

use super::decisions;
use super::live::Live;
use super::progress::{Progress, Saved, Start};
use crate::runner::{SAFE_REASON, reply_to_error};
use crate::store::Memo;
use crate::{BoxError, Reply, TaskContext, Worker};

pub(super) type MakeDeps<Deps> =
    Box<dyn Fn(TaskContext) -> BoxFuture<'static, Result<Arc<Deps>, ToolError>> + Send + Sync>;
type Hook<Deps, T> = Box<dyn Fn(&TaskContext, &Deps) -> Result<T, ToolError> + Send + Sync>;
/// From a run's output to its task's reply.
pub type Render<Deps, Output> = Box<dyn Fn(Output, &Deps) -> Result<Reply, ToolError> + Send + Sync>;

/// The [`Worker`] that runs an agent. [`ToA2a`](super::ToA2a) makes it.
///
/// A run's metadata holds the task's `task_id` and `context_id`, for its tools to read.
pub struct AgentWorker<Deps = (), Output = String> {
    pub(super) agent: Agent<Deps, Output>,
    pub(super) deps: MakeDeps<Deps>,
    pub(super) skip: Option<Hook<Deps, Option<Reply>>>,
    pub(super) prompt: Hook<Deps, Prompt>,
    pub(super) render: Render<Deps, Output>,
    pub(super) live: Live,
}

#[async_trait]
impl<Deps: Send + Sync + 'static, Output: Send + 'static> Worker for AgentWorker<Deps, Output> {
    async fn run(&self, task: TaskContext) -> Result<Reply, BoxError> {
        let (progress, start) = Progress::read(&task).await?;
        let (waiting, usage_at_pause) = match &start {
            Start::Paused(state) => (state.pending(), state.usage()),
            _ => Default::default(),
        };
        let resume = async |state, task| -> Result<_, BoxError> {
            let deps = (self.deps)(task).await.map_err(ToolError::into_error)?;
            Ok((deps.clone(), self.agent.resume_with(state, deps)))
        };
        let (deps, mut run) = match start {
            Start::Paused(mut state) => {
                match decisions::apply(task.message(), &waiting, |id, it| state.decide(id, it)) {
                    Ok(()) => resume(state, task.as_opened()).await?,
                    Err(problem) => return Ok(decisions::ask(&waiting, Some(&problem))),
                }
            }
            Start::Interrupted { state, has_paused: true } => resume(state, task.as_opened()).await?,
            Start::Interrupted { state, has_paused: false } => resume(state, task.clone()).await?,
            Start::Fresh { history } => {
                let deps = (self.deps)(task.clone()).await.map_err(ToolError::into_error)?;
                if let Some(skip) = &self.skip
                    && let Some(reply) = skip(&task, &deps).map_err(ToolError::into_error)?
                {
                    return Ok(reply);
                }
                let prompt = (self.prompt)(&task, &deps).map_err(ToolError::into_error)?;
                let run = self.agent.run_with(prompt, deps.clone()).history(history);
                (deps, run.metadata("task_id", task.id()).metadata("context_id", task.context_id()))
            }
        };
        if task.is_durable() {
            run = run.save_progress_to(progress, task.id());
        }

        // A cancel drops this future, and a dropped run tells its tools that it is cancelled.
        match self.live.drive(run, &task).await {
            Ok(Outcome::Done(result)) => {
                let turn = Memo::new(result.new_messages())?;
                let mut reply = (self.render)(result.output, &deps).map_err(ToolError::into_error)?;
                // `render` may keep the task open, and its next message must then start a new run.
                reply.memos.checkpoint = Some(Memo::new(&Saved::Ended)?);
                reply.memos.turn = Some(turn);
                Ok(reply)
            }
            Ok(Outcome::Paused(state)) if task.is_durable() => Ok(decisions::ask(&state.pending(), None)),
            Ok(Outcome::Paused(state)) => {
                Ok(decisions::ask(&state.pending(), None).save(&Saved::Paused(Box::new(state)))?)
            }
            // The decisions were refused before any tool ran, so the saved run still stands.
            Err(error)
                if error.kind() == RunErrorKind::InvalidState
                    && waiting.iter().any(|call| Some(call.tool_name()) == error.tool_name())
                    && error.usage() == usage_at_pause =>
            {
                Ok(decisions::ask(&waiting, Some(&error.to_string())))
            }
            Err(error) => Ok(reply_to_error(&error, safe_reason(error.kind()))),
        }
    }
}

/// Fixed words for each kind of failure. An error's own text may quote a query, a prompt or a key.
pub fn safe_reason(kind: RunErrorKind) -> &'static str {
    match kind {
        RunErrorKind::Model => "The request to the agent's model failed.",
        RunErrorKind::UsageLimit => "The agent reached its usage limit before it had an answer.",
        RunErrorKind::RetriesExhausted => "The agent's model gave no valid answer.",
        RunErrorKind::Truncated => "The model's answer was cut off at its token limit.",
        RunErrorKind::Refused => "The agent's model refused to answer.",
        RunErrorKind::Deadline => "The agent ran out of time.",
        _ => SAFE_REASON,
    }
}

impl<Deps, Output> fmt::Debug for AgentWorker<Deps, Output> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AgentWorker").finish_non_exhaustive()
    }
}
