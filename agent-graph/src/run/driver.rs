//! Performs a run's steps. Awaiting, stepping and resuming are views of it.

use std::{panic::AssertUnwindSafe, sync::Arc};

use futures_util::FutureExt;
use serde_json::Value;
use tracing::Instrument;
use typed_agent_core::{ToolError, state::Decision};

use super::{Bounds, GraphResult, GraphStep, Journal};
use crate::{
    GraphError, GraphErrorKind, NodeContext, Stored, json,
    layout::{AnyNode, Layout, Place},
};

pub(super) struct Driver<State, Deps> {
    pub(super) layout: Arc<Layout<State, Deps>>,
    pub(super) bounds: Bounds,
    pub(super) deps: Arc<Deps>,
    pub(super) journal: Arc<Journal>,
}

impl<State: Stored, Deps: Send + Sync + 'static> Driver<State, Deps> {
    /// Refuses a state that does not fit the graph before anything is saved or run.
    pub(super) async fn begin(&self) -> Result<State, GraphError> {
        let state = {
            let stored = self.journal.state();
            self.layout.check(&stored.at, &stored.input).map_err(GraphError::invalid)?;
            stored.parse().map_err(|error| {
                GraphError::invalid(format!("the run's state does not fit the graph's `State`: {error}"))
            })?
        };
        let answer = self.take_answer()?;
        self.journal.open().await?;
        if let Some((node, answer)) = answer {
            self.move_to(Place::Node(node.to_owned()), &answer, None).await?;
        }
        Ok(state)
    }

    fn take_answer(&self) -> Result<Option<(&'static str, Value)>, GraphError> {
        let mut stored = self.journal.state();
        let Some(question) = stored.question() else { return Ok(None) };
        let node = self.layout.node(question.tool_name()).map_err(GraphError::invalid)?;
        let name = node.name;
        match stored.decision(question.id()).cloned() {
            None => Ok(None),
            Some(Decision::Supply(answer)) => match json::as_given(answer, node.fits) {
                Ok(answer) => Ok(Some((name, answer))),
                Err(error) => {
                    stored.decisions.clear();
                    let message = format!("the answer does not fit `{name}`: {}.", json::brief(&error));
                    Err(GraphError::new(GraphErrorKind::Decision, message))
                }
            },
            Some(_) => {
                stored.decisions.clear();
                Err(GraphError::new(
                    GraphErrorKind::Cancelled,
                    format!("the question for `{name}` was denied"),
                ))
            }
        }
    }

    /// Takes one step, and gives the state back unless that was the last.
    pub(super) async fn step<Output: Stored>(
        &self,
        mut state: State,
    ) -> Result<(GraphStep<State, Output>, Option<State>), GraphError> {
        // Nodes that never wait must neither starve other tasks nor outrun a stop signal.
        tokio::task::yield_now().await;
        let (at, input, steps) = {
            let stored = self.journal.state();
            (stored.at.clone(), stored.input.clone(), stored.steps())
        };
        let most = self.bounds.max_steps;
        let done = match &at {
            Place::End => {
                let output = serde_json::from_value(input).map_err(|e| GraphError::invalid(e.to_string()))?;
                let usage = self.journal.account.usage();
                return Ok((GraphStep::Done(GraphResult { output, state, usage, steps }), None));
            }
            Place::Ask(_) => None,
            Place::Node(name) | Place::FanOut { branch: name, .. } if steps >= most => {
                let message =
                    format!("the graph took its {most} steps, and `{name}` is next. Raise `max_steps`.");
                return Err(GraphError::new(GraphErrorKind::StepLimit, message));
            }
            Place::Node(name) => {
                let node = self.layout.node(name).map_err(GraphError::invalid)?;
                self.run_node(node, input, &mut state).await?.then_some(GraphStep::Node(node.name))
            }
            Place::FanOut { branch, join } => self.fan_out(branch, join, input, &state).await?,
        };
        Ok(match done {
            Some(step) => (step, Some(state)),
            None => (GraphStep::Paused(self.journal.settled().await), None),
        })
    }

    /// Says whether the node finished, or paused.
    async fn run_node(
        &self,
        node: &AnyNode<State, Deps>,
        input: Value,
        state: &mut State,
    ) -> Result<bool, GraphError> {
        let culprit = format!("node `{}`", node.name);
        let visit = self.visit(&culprit, 0, |ctx| async {
            let (index, input) = (node.run)(input, state, ctx).await?;
            let to = node.next.get(index).ok_or("it chose a successor that it does not have")?;
            let input = input.map_err(|error| format!("what it goes to cannot be stored: {error}"))?;
            self.layout.check(to, &input)?;
            let state = json::write_readable(state)
                .map_err(|error| format!("the state cannot be stored: {error}"))?;
            Ok((to.clone(), input, state))
        });
        let Some((to, input, state)) = visit.await? else { return Ok(false) };
        self.move_to(to, &input, Some(&state)).await.map(|()| true)
    }

    /// Runs a node or a branch. `None` is a pause.
    pub(super) async fn visit<T, Work: Future<Output = Result<T, ToolError>>>(
        &self,
        culprit: &str,
        branch: usize,
        work: impl FnOnce(NodeContext<Deps>) -> Work,
    ) -> Result<Option<T>, GraphError> {
        if self.journal.state().is_undecided(branch) {
            return Ok(None);
        }
        let scope = self.journal.state().scope(branch);
        let ctx = NodeContext::new(self.deps.clone(), self.journal.clone(), scope);
        let visit = ctx.visit.clone();
        let span = tracing::info_span!("graph step", otel.name = culprit);
        let Some(caught) = visit.perform(AssertUnwindSafe(work(ctx).instrument(span)).catch_unwind()).await?
        else {
            return Ok(None);
        };
        let result = caught.map_err(|panic| GraphError::from_panic(culprit, &*panic))?;
        result.map(Some).map_err(|error| GraphError::from_node(culprit, error))
    }

    pub(super) async fn move_to(
        &self,
        to: Place,
        input: &Value,
        state: Option<&Value>,
    ) -> Result<(), GraphError> {
        let change = self.journal.state().move_to(to, input, state);
        self.journal.commit(change).await
    }
}
