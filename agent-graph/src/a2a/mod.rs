//! Serves a [`Graph`] over A2A.

mod progress;
mod worker;

use std::{any::TypeId, sync::Arc};

use futures_util::FutureExt;
use schemars::JsonSchema;
use typed_agent_a2a::{__private as served, A2aServer, TaskContext};
use typed_agent_core::{NoDeps, ToolError};

pub use worker::GraphWorker;

use crate::{Graph, Node, Stored};

impl<Start, State, Deps, Output> Graph<Start, State, Deps, Output>
where
    Start: Node<State, Deps>,
    State: Stored + Default,
    Deps: Send + Sync + 'static,
    Output: Stored + JsonSchema,
{
    /// Serves a graph that has no dependencies.
    ///
    /// Each task is one run from the default state, whose first node is read from the message's data or text.
    /// The run is saved with the task, a pause is `input-required`, and the output is the artifact `result`.
    pub fn to_a2a(&self) -> A2aServer<GraphWorker<Start, State, Deps, Output>>
    where
        Deps: NoDeps,
    {
        self.to_a2a_with(Deps::none())
    }

    /// Serves the graph with the same dependencies for every task. It takes `Deps` or `Arc<Deps>`.
    pub fn to_a2a_with(
        &self,
        deps: impl Into<Arc<Deps>>,
    ) -> A2aServer<GraphWorker<Start, State, Deps, Output>> {
        let deps = deps.into();
        self.server(Box::new(move |_| std::future::ready(Ok(deps.clone())).boxed()))
    }

    /// Serves the graph with dependencies that are made for each task, as
    /// [an agent's are](typed_agent_a2a::ToA2a::to_a2a_per_task).
    pub fn to_a2a_per_task<F, Fut>(&self, factory: F) -> A2aServer<GraphWorker<Start, State, Deps, Output>>
    where
        F: FnOnce(TaskContext) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Deps, ToolError>> + Send + 'static,
    {
        self.server(Box::new(move |task| factory.clone()(task).map(|deps| deps.map(Arc::new)).boxed()))
    }

    fn server(&self, deps: worker::MakeDeps<Deps>) -> A2aServer<GraphWorker<Start, State, Deps, Output>> {
        let is_text = TypeId::of::<Output>() == TypeId::of::<String>();
        let schema = (!is_text).then(served::written_schema::<Output>);
        let render = served::as_one_artifact(schema.clone());
        let mut server = A2aServer::new(GraphWorker { graph: self.clone(), deps, render });
        served::announce(&mut server, schema);
        server.input_modes(["text/plain", "application/json"])
    }
}
