//! Does a task by running a graph.

use std::{fmt, sync::Arc};

use async_trait::async_trait;
use futures_util::future::BoxFuture;
use serde_json::Value;
use typed_agent_a2a::{
    __private as served, BoxError, Content, Message, Rejection, Reply, TaskContext, Worker,
};
use typed_agent_core::{RunError, ToolError, state::Decision};

use super::progress::{Progress, Turn};
use crate::{Graph, GraphError, GraphErrorKind, GraphOutcome, GraphState, Node, Stored, json};

pub(super) type MakeDeps<Deps> =
    Box<dyn Fn(TaskContext) -> BoxFuture<'static, Result<Arc<Deps>, ToolError>> + Send + Sync>;

/// The [`Worker`] that runs a graph. [`Graph::to_a2a`] makes it.
pub struct GraphWorker<Start, State = (), Deps = (), Output = String> {
    pub(super) graph: Graph<Start, State, Deps, Output>,
    pub(super) deps: MakeDeps<Deps>,
    pub(super) render: served::Render<Deps, Output>,
}

impl<Start, State, Deps, Output> served::Renders for GraphWorker<Start, State, Deps, Output> {
    type Deps = Deps;
    type Output = Output;

    fn render_with(&mut self, render: served::Render<Deps, Output>) {
        self.render = render;
    }
}

#[async_trait]
impl<Start, State, Deps, Output> Worker for GraphWorker<Start, State, Deps, Output>
where
    Start: Node<State, Deps>,
    State: Stored + Default,
    Deps: Send + Sync + 'static,
    Output: Stored,
{
    async fn run(&self, task: TaskContext) -> Result<Reply, BoxError> {
        let progress = Progress(task.clone());
        let deps = async || (self.deps)(served::as_opened(&task)).await.map_err(ToolError::into_error);
        let mut pending = Vec::new();
        let resume = async |state| -> Result<_, BoxError> {
            let deps = deps().await?;
            Ok((self.graph.resume_with(state, deps.clone()), deps))
        };
        let (run, deps) = match progress.read().await? {
            Turn::Fresh => {
                let deps = deps().await?;
                (self.graph.run_with(first_node(task.message())?, State::default(), deps.clone()), deps)
            }
            Turn::Interrupted(state) => resume(state).await?,
            Turn::Answer(mut state) => {
                pending = state.pending();
                if let Err(problem) = decide(task.message(), &mut state) {
                    return Ok(served::ask(&pending, Some(&problem)));
                }
                resume(state).await?
            }
        };
        match run.save_to(progress, task.id()).outcome().await {
            Ok(GraphOutcome::Done(result)) => {
                (self.render)(result.output, &deps).map_err(ToolError::into_error)
            }
            Ok(GraphOutcome::Paused(state)) => Ok(served::ask(&state.pending(), None)),
            Err(error) => Ok(match (error.kind(), error.state()) {
                (GraphErrorKind::Decision, Some(state)) if state.pending() != pending => {
                    // Other agents have acted on their decisions, so it cannot be said that nothing was done.
                    served::ask_after(Some(format!("A decision was refused: {error}")), &state.pending())
                }
                (GraphErrorKind::Decision, Some(state)) => {
                    served::ask(&state.pending(), Some(&error.to_string()))
                }
                (GraphErrorKind::Cancelled, _) => Reply::failed("The question was denied."),
                _ => served::reply_to_error(&error, safe_reason(&error)),
            }),
        }
    }
}

/// The message's data. Of several parts, or beside a file, some would go unread.
fn data(message: &Message) -> Result<Option<&Value>, &'static str> {
    message.parts().iter().try_fold(None, |found, part| match (part.content(), found) {
        (Content::Text(_), _) => Ok(found),
        (Content::Data(data), None) => Ok(Some(data)),
        _ => Err("this agent takes text or one data part, and no files."),
    })
}

fn first_node<Start: Stored>(message: &Message) -> Result<Start, Rejection> {
    let unfit = |why: &str| Rejection::new(format!("The message is not this agent's input: {why}"));
    let given = data(message).map_err(unfit)?.map_or_else(|| message.text().into(), served::with_integers);
    let node = json::as_given(given, json::fits::<Start>).and_then(serde_json::from_value);
    node.map_err(|error| unfit(&format!("{}.", json::brief(&error))))
}

fn decide(message: &Message, state: &mut GraphState) -> Result<(), String> {
    let bare = data(message)?.filter(|data| data.get("decisions").is_none());
    if let Some((question, answer)) = state.question().zip(bare) {
        return state.supply(question.id(), served::with_integers(answer)).map_err(|error| error.to_string());
    }
    let is_question = state.question().is_some();
    served::apply(message, &state.pending(), |id, decision| match decision {
        Decision::Supply(answer) if is_question => state.supply(id, served::with_integers(&answer)),
        decision => state.decide(id, decision),
    })
}

/// Fixed words, since an error's own text may quote a query, a prompt or a key.
fn safe_reason(error: &GraphError) -> &'static str {
    match (error.kind(), error.downcast_ref::<RunError>()) {
        (GraphErrorKind::StepLimit, _) => "The agent reached its step limit before it had an answer.",
        (_, Some(error)) => served::safe_reason(error.kind()),
        _ => served::SAFE_REASON,
    }
}

impl<Start, State, Deps, Output> fmt::Debug for GraphWorker<Start, State, Deps, Output> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GraphWorker").field("graph", &self.graph).finish_non_exhaustive()
    }
}
