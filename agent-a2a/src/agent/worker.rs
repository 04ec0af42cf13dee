//! Does a task by running an agent.

use std::fmt;
use std::sync::Arc;

use async_trait::async_trait;
use futures_util::future::BoxFuture;
use typed_agent_core::messages::{Message, Prompt};
use typed_agent_core::{Agent, Outcome, RunErrorKind, RunState, ToolError};

use crate::runner::{SAFE_REASON, reply_to_error};
use crate::store::Turn;
use crate::{BoxError, Reply, TaskContext, Worker};

pub(super) type MakeDeps<Deps> =
    Box<dyn Fn(TaskContext) -> BoxFuture<'static, Result<Arc<Deps>, ToolError>> + Send + Sync>;
type MakePrompt<Deps> = Box<dyn Fn(&TaskContext, &Deps) -> Result<Prompt, ToolError> + Send + Sync>;
pub(super) type Render<Deps, Output> = Box<dyn Fn(Output, &Deps) -> Result<Reply, ToolError> + Send + Sync>;

/// The [`Worker`] that runs an agent. [`ToA2a`](super::ToA2a) makes it.
///
/// A run's metadata holds the task's `task_id` and `context_id`, for its tools to read.
pub struct AgentWorker<Deps = (), Output = String> {
    pub(super) agent: Agent<Deps, Output>,
    pub(super) deps: MakeDeps<Deps>,
    pub(super) prompt: MakePrompt<Deps>,
    pub(super) render: Render<Deps, Output>,
}

#[async_trait]
impl<Deps: Send + Sync + 'static, Output: Send + 'static> Worker for AgentWorker<Deps, Output> {
    async fn run(&self, task: TaskContext) -> Result<Reply, BoxError> {
        let deps = (self.deps)(task.clone()).await.map_err(ToolError::into_error)?;
        let prompt = (self.prompt)(&task, &deps).map_err(ToolError::into_error)?;
        let history: Vec<Message> = task.recall::<Vec<Message>>().await?.into_iter().flatten().collect();

        // A cancel drops this future, and a dropped run tells its tools that it is cancelled.
        let run = self.agent.run_with(prompt, deps.clone()).history(history);
        match run.metadata("task_id", task.id()).metadata("context_id", task.context_id()).outcome().await {
            Ok(Outcome::Done(result)) => {
                let turn = Turn::new(result.new_messages())?;
                let reply = (self.render)(result.output, &deps).map_err(ToolError::into_error)?;
                Ok(reply.with_turn(turn))
            }
            Ok(Outcome::Paused(state)) => Ok(reply_to_pause(&state)),
            Err(error) => Ok(reply_to_error(&error, safe_reason(error.kind()))),
        }
    }
}

fn reply_to_pause(state: &RunState) -> Reply {
    let tools: Vec<String> = state.pending().iter().map(|call| call.tool_name().to_owned()).collect();
    tracing::error!(?tools, "the run paused for these tools, and a served run cannot be resumed");
    Reply::failed("The agent stopped to wait for an approval or an answer, which this server cannot pass on.")
}

/// Fixed words for each kind of failure. An error's own text may quote a query, a prompt or a key.
fn safe_reason(kind: RunErrorKind) -> &'static str {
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
