//! One run of a graph: its options and the ways to drive it.

mod driver;
mod fan_out;
mod fit;
mod journal;
mod result;
mod steps;

use std::{
    fmt,
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
};

use futures_util::{FutureExt, future::BoxFuture};
use typed_agent_core::{UsageLimits, checkpoint::Checkpoints};

pub(crate) use journal::Journal;
pub use result::{GraphOutcome, GraphResult};
pub use steps::{GraphStep, GraphSteps};

use crate::{GraphError, GraphState, Stored, layout::Layout};

#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    pub(crate) max_steps: u64,
    pub(crate) concurrency: usize,
    pub(crate) limits: UsageLimits,
}

/// A graph's run that has not started. Options chain on it, and it ends in one of three ways:
///
/// | end | gives |
/// | --- | --- |
/// | `.await` | the result; a pause is an error that carries the state |
/// | [`outcome`](Self::outcome) | the result, or the paused state |
/// | [`steps`](Self::steps) | one step at a time |
///
/// It is a `Future` that is `Send + 'static`. Dropping it stops its nodes and their agents.
#[must_use = "a run does nothing until it is awaited"]
pub struct GraphRun<State = (), Deps = (), Output = String> {
    plan: Option<Box<Plan<State, Deps>>>,
    running: Option<BoxFuture<'static, Result<GraphResult<State, Output>, GraphError>>>,
}

struct Plan<State, Deps> {
    layout: Arc<Layout<State, Deps>>,
    bounds: Bounds,
    deps: Arc<Deps>,
    start: Result<GraphState, GraphError>,
    /// A new run's state as it was given, with any fields that serde skips.
    given: Option<State>,
    destination: Option<journal::Destination>,
    signals: Vec<BoxFuture<'static, ()>>,
}

fn over() -> GraphError {
    GraphError::invalid("this run is under way or over. Start another.")
}

impl<State: Stored, Deps: Send + Sync + 'static, Output: Stored> GraphRun<State, Deps, Output> {
    pub(crate) fn new(
        layout: Arc<Layout<State, Deps>>,
        bounds: Bounds,
        deps: Arc<Deps>,
        start: Result<GraphState, GraphError>,
        given: Option<State>,
    ) -> Self {
        let plan = Plan { layout, bounds, deps, start, given, destination: None, signals: Vec::new() };
        Self { plan: Some(Box::new(plan)), running: None }
    }

    fn edit(mut self, change: impl FnOnce(&mut Plan<State, Deps>)) -> Self {
        self.plan.as_deref_mut().map(change);
        self
    }

    /// A step limit in place of [the graph's](crate::Graph::max_steps).
    pub fn max_steps(self, most: u64) -> Self {
        self.edit(|plan| plan.bounds.max_steps = most)
    }

    /// Usage limits in place of [the graph's](crate::Graph::limits).
    pub fn limits(self, limits: UsageLimits) -> Self {
        self.edit(|plan| plan.bounds.limits = limits)
    }

    /// Saves the run under `id`: at its start, and after each node, each branch and each step of an agent.
    /// [`GraphState::load`] gets it back; give the resumed run this option too.
    ///
    /// The run fails if it cannot save, or if another run has saved under `id`.
    pub fn save_to(self, store: impl Checkpoints, id: impl Into<String>) -> Self {
        self.edit(|plan| plan.destination = Some((Arc::new(store), id.into())))
    }

    /// Stops the run when `signal` completes, such as `tokio::signal::ctrl_c()` or `tokio::time::sleep(..)`.
    /// The error's state can be resumed.
    pub fn cancel_on(self, signal: impl Future + Send + 'static) -> Self {
        self.edit(|plan| plan.signals.push(signal.map(drop).boxed()))
    }

    /// Runs until the graph ends or pauses.
    pub fn outcome(
        self,
    ) -> impl Future<Output = Result<GraphOutcome<State, Output>, GraphError>> + Send + Unpin + 'static {
        self.steps().outcome().boxed()
    }

    /// Gives the run one step at a time. Nothing happens between two steps until the next is asked for.
    pub fn steps(self) -> GraphSteps<State, Output> {
        match self.plan.map(|plan| *plan) {
            Some(Plan { layout, bounds, deps, start: Ok(state), given, destination, signals }) => {
                let journal = Arc::new(Journal::new(state, bounds.limits, destination));
                GraphSteps::new(driver::Driver { layout, bounds, deps, journal }, given, signals)
            }
            Some(Plan { start: Err(error), .. }) => GraphSteps::failed(error),
            None => GraphSteps::failed(over()),
        }
    }
}

impl<State: Stored, Deps: Send + Sync + 'static, Output: Stored> Future for GraphRun<State, Deps, Output> {
    type Output = Result<GraphResult<State, Output>, GraphError>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let planned = Self { plan: self.plan.take(), running: None };
        let mut running = self.running.take().unwrap_or_else(|| planned.steps().finish().boxed());
        let polled = running.poll_unpin(cx);
        self.running = polled.is_pending().then_some(running);
        polled
    }
}

impl<State, Deps, Output> fmt::Debug for GraphRun<State, Deps, Output> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GraphRun").finish_non_exhaustive()
    }
}
