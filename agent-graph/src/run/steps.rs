//! A graph's run one step at a time.

use std::{
    fmt,
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
};

use futures_util::{
    FutureExt, Stream, StreamExt,
    future::{self, BoxFuture},
    stream::{self, BoxStream},
};

use super::{GraphOutcome, GraphResult, Journal, driver::Driver};
use crate::{GraphError, GraphErrorKind, GraphState, Stored};

/// One step of a graph's run. The last is `Done`, `Paused` or an error.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "a box would be in every `match`")]
pub enum GraphStep<State = (), Output = String> {
    /// The node of this name has finished.
    Node(&'static str),
    /// All the branches of this name have finished. Their join is next.
    FanOut(&'static str),
    /// The run waits for decisions.
    Paused(GraphState),
    /// The run has its output.
    Done(GraphResult<State, Output>),
}

/// A graph's steps, as a stream. Between any two, its [state](Self::state) can be stored.
#[must_use = "a stream does nothing until it is polled"]
pub struct GraphSteps<State = (), Output = String> {
    steps: BoxStream<'static, Result<GraphStep<State, Output>, GraphError>>,
    journal: Option<Arc<Journal>>,
}

enum Stage<State> {
    Planned(Option<State>),
    Going(State),
}

impl<State: Stored, Output: Stored> GraphSteps<State, Output> {
    pub(super) fn new<Deps: Send + Sync + 'static>(
        driver: Driver<State, Deps>,
        given: Option<State>,
        signals: Vec<BoxFuture<'static, ()>>,
    ) -> Self {
        let journal = Some(driver.journal.clone());
        let stop = future::select_all(signals.into_iter().chain([future::pending().boxed()]));
        let steps = stream::try_unfold(Some((driver, stop, Stage::Planned(given))), async |going| {
            let Some((driver, mut stop, stage)) = going else { return Ok(None) };
            let step = async {
                match stage {
                    Stage::Planned(given) => {
                        let stored = driver.begin().await?;
                        driver.step(given.unwrap_or(stored)).await
                    }
                    Stage::Going(state) => driver.step(state).await,
                }
            };
            let stepped = tokio::select! {
                biased;
                _ = &mut stop => Err(GraphError::new(GraphErrorKind::Cancelled, "the graph's run was cancelled")),
                stepped = step => stepped,
            };
            match stepped {
                Ok((step, state)) => Ok(Some((step, state.map(|state| (driver, stop, Stage::Going(state)))))),
                Err(error) => Err(error.with_state(driver.journal.settled().await)),
            }
        });
        Self { steps: steps.fuse().boxed(), journal }
    }

    pub(super) fn failed(error: GraphError) -> Self {
        Self { steps: stream::iter([Err(error)]).boxed(), journal: None }
    }

    /// The state after the latest step, from which [`resume`](crate::Graph::resume) goes on. There is none
    /// only if the first node or the first state cannot be stored.
    pub fn state(&self) -> Option<GraphState> {
        self.journal.as_deref().map(Journal::snapshot)
    }

    /// Takes the remaining steps and gives the result, as `.await` on the run would.
    pub async fn finish(self) -> Result<GraphResult<State, Output>, GraphError> {
        self.outcome().await?.into_result()
    }

    /// Takes the remaining steps and gives the result, or the paused state.
    pub async fn outcome(mut self) -> Result<GraphOutcome<State, Output>, GraphError> {
        loop {
            match self.next().await.ok_or_else(super::over)?? {
                GraphStep::Done(result) => return Ok(GraphOutcome::Done(result)),
                GraphStep::Paused(state) => return Ok(GraphOutcome::Paused(state)),
                GraphStep::Node(_) | GraphStep::FanOut(_) => {}
            }
        }
    }
}

impl<State, Output> Stream for GraphSteps<State, Output> {
    type Item = Result<GraphStep<State, Output>, GraphError>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.steps.poll_next_unpin(cx)
    }
}

impl<State, Output> fmt::Debug for GraphSteps<State, Output> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GraphSteps").finish_non_exhaustive()
    }
}
