//! [`Graph`]: a checked set of nodes, and the ways to start it.

use std::{fmt, marker::PhantomData, sync::Arc};

use typed_agent_core::{NoDeps, UsageLimits};

use crate::{GraphBuildError, GraphRun, GraphState, Node, Stored, layout::Layout, mermaid, run::Bounds};

/// The node `Start` and all that it leads to. Its nodes share a `State` and `Deps`, and end with an `Output`.
///
/// It is immutable and cheap to clone. The [crate's page](crate) has an example.
/// [`GraphBuildError`] lists how building fails, and [`GraphErrorKind`](crate::GraphErrorKind) how a run does.
pub struct Graph<Start, State = (), Deps = (), Output = String> {
    layout: Arc<Layout<State, Deps>>,
    bounds: Bounds,
    types: PhantomData<fn(Start) -> Output>,
}

impl<Start, State, Deps, Output> Graph<Start, State, Deps, Output>
where
    Start: Node<State, Deps>,
    State: Stored,
    Deps: Send + Sync + 'static,
    Output: Stored,
{
    /// Finds the nodes by following each one's [`Next`](Node::Next).
    ///
    /// # Errors
    /// When two have one name, none ends, or one ends with another type than `Output`.
    pub fn new() -> Result<Self, GraphBuildError> {
        let bounds = Bounds { max_steps: 100, concurrency: 8, limits: UsageLimits::unlimited() };
        Ok(Self { layout: Arc::new(Layout::new::<Start, Output>()?), bounds, types: PhantomData })
    }

    /// The most steps of a run, over all its resumes. A step is a node or a whole fan-out. The default is 100.
    #[must_use]
    pub fn max_steps(mut self, most: u64) -> Self {
        self.bounds.max_steps = most;
        self
    }

    /// The most branches of a fan-out that run at one time. The default is 8, and the least is 1.
    #[must_use]
    pub fn concurrency(mut self, most: usize) -> Self {
        self.bounds.concurrency = most.max(1);
        self
    }

    /// Limits on what all the [agents](crate::NodeContext::agent) of a run use together, over all its
    /// resumes. By default each agent has only its own.
    #[must_use]
    pub fn limits(mut self, limits: UsageLimits) -> Self {
        self.bounds.limits = limits;
        self
    }

    /// A run from this node and this state.
    pub fn run(&self, start: Start, state: State) -> GraphRun<State, Deps, Output>
    where
        Deps: NoDeps,
    {
        self.run_with(start, state, Deps::none())
    }

    /// [`run`](Self::run), with dependencies. `deps` is a `Deps` or an `Arc<Deps>`.
    pub fn run_with(
        &self,
        start: Start,
        state: State,
        deps: impl Into<Arc<Deps>>,
    ) -> GraphRun<State, Deps, Output> {
        let stored = GraphState::new(Start::NAME, &start, &state);
        GraphRun::new(self.layout.clone(), self.bounds, deps.into(), stored, Some(state))
    }

    /// Goes on with a paused, failed or stored run. Nodes and branches that are done do not run again, and
    /// a run that had finished gives its output again.
    pub fn resume(&self, state: GraphState) -> GraphRun<State, Deps, Output>
    where
        Deps: NoDeps,
    {
        self.resume_with(state, Deps::none())
    }

    /// [`resume`](Self::resume), with dependencies.
    pub fn resume_with(
        &self,
        state: GraphState,
        deps: impl Into<Arc<Deps>>,
    ) -> GraphRun<State, Deps, Output> {
        GraphRun::new(self.layout.clone(), self.bounds, deps.into(), Ok(state), None)
    }

    /// The graph as a Mermaid flowchart. A question is a dotted arrow, and a fan-out a thick one.
    pub fn to_mermaid(&self) -> String {
        mermaid::draw(&self.layout, Start::NAME)
    }
}

impl<Start, State, Deps, Output> Clone for Graph<Start, State, Deps, Output> {
    fn clone(&self) -> Self {
        Self { layout: self.layout.clone(), ..*self }
    }
}

impl<Start, State, Deps, Output> fmt::Debug for Graph<Start, State, Deps, Output> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Graph").field("nodes", &self.layout.nodes.keys()).finish_non_exhaustive()
    }
}
