//! Serves an [`Agent`]: the only part of this crate that knows of agents.

mod decisions;
mod live;
mod output;
mod progress;
mod prompt;
pub mod shared;
mod worker;

use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use schemars::JsonSchema;
use serde::Serialize;
use typed_agent_core::messages::Prompt;
use typed_agent_core::{Agent, NoDeps, ToolError};

pub use self::worker::AgentWorker;
use crate::{A2aServer, Extension, Reply, TaskContext};

/// Turns an [`Agent`] into an [`A2aServer`].
///
/// Each message becomes a task, and each task one run. The tasks of one `contextId` are one
/// conversation, so a run sees the messages and tool calls of those that completed before it.
pub trait ToA2a<Deps, Output>: sealed::Sealed {
    /// Serves an agent that has no dependencies.
    fn to_a2a(&self) -> A2aServer<AgentWorker<Deps, Output>>
    where
        Deps: NoDeps;

    /// Serves the agent with the same dependencies for every task. It takes `Deps` or `Arc<Deps>`.
    fn to_a2a_with(&self, deps: impl Into<Arc<Deps>>) -> A2aServer<AgentWorker<Deps, Output>>;

    /// Serves the agent with dependencies that are made for each task.
    ///
    /// The factory sees the [caller](TaskContext::caller), the message and its metadata. When a run goes on,
    /// after a pause or on another worker, it is called again with the message that opened the task.
    ///
    /// A [`Rejection`](crate::Rejection) from the factory ends the task as rejected, with a reason that
    /// the caller sees. Any other error fails the task, and only the log has its text.
    ///
    /// ```
    /// use typed_agent_a2a::{Rejection, ToA2a};
    /// use typed_agent_core::{Agent, testing::TestModel};
    ///
    /// struct Essay { words: usize }
    ///
    /// let agent = Agent::<Essay>::builder(TestModel::new()).build()?;
    /// let server = agent.to_a2a_per_task(async |task| {
    ///     match task.message().text().split_whitespace().count() {
    ///         0 => Err(Rejection::new("Send the essay as text.").into()),
    ///         words => Ok(Essay { words }),
    ///     }
    /// });
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn to_a2a_per_task<F, Fut>(&self, factory: F) -> A2aServer<AgentWorker<Deps, Output>>
    where
        F: FnOnce(TaskContext) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Deps, ToolError>> + Send + 'static;
}

mod sealed {
    pub trait Sealed {}

    impl<Deps, Output> Sealed for super::Agent<Deps, Output> {}
}

impl<Deps, Output> ToA2a<Deps, Output> for Agent<Deps, Output>
where
    Deps: Send + Sync + 'static,
    Output: Serialize + JsonSchema + Send + 'static,
{
    fn to_a2a(&self) -> A2aServer<AgentWorker<Deps, Output>>
    where
        Deps: NoDeps,
    {
        self.to_a2a_with(Deps::none())
    }

    fn to_a2a_with(&self, deps: impl Into<Arc<Deps>>) -> A2aServer<AgentWorker<Deps, Output>> {
        let deps = deps.into();
        server(self, Box::new(move |_| std::future::ready(Ok(deps.clone())).boxed()))
    }

    fn to_a2a_per_task<F, Fut>(&self, factory: F) -> A2aServer<AgentWorker<Deps, Output>>
    where
        F: FnOnce(TaskContext) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Deps, ToolError>> + Send + 'static,
    {
        server(self, Box::new(move |task| factory.clone()(task).map(|deps| deps.map(Arc::new)).boxed()))
    }
}

fn server<Deps, Output>(
    agent: &Agent<Deps, Output>,
    deps: worker::MakeDeps<Deps>,
) -> A2aServer<AgentWorker<Deps, Output>>
where
    Deps: Send + Sync + 'static,
    Output: Serialize + JsonSchema + Send + 'static,
{
    let schema = output::published_schema::<Output>(agent.output_schema());
    let live = live::Live::new(schema.is_none());
    let render = output::as_one_artifact(schema.clone());
    let prompt = Box::new(|task: &TaskContext, _: &Deps| prompt::from_message(task.message()));
    let mut server =
        A2aServer::new(AgentWorker { agent: agent.clone(), deps, skip: None, prompt, render, live })
            .description(agent.description().unwrap_or_default());
    output::announce(&mut server, schema);
    server.card.input_modes = prompt::input_modes(&agent.model().profile());
    match agent.name() {
        Some(name) => server.name(name),
        None => server,
    }
}

impl<W: output::Renders> A2aServer<W> {
    /// Sets how an agent's or a graph's output, with its dependencies, becomes the task's artifacts and
    /// status message.
    ///
    /// By default there is one artifact, named `result`: text for text output, and otherwise data
    /// with its schema. With `render`, the card lists both plain text and JSON, unless
    /// [`output_modes`](Self::output_modes) is set, and it has no schema. The model's own text is not streamed.
    ///
    /// ```
    /// use typed_agent_a2a::{Artifact, Reply, ToA2a};
    /// use typed_agent_core::{prelude::*, testing::TestModel};
    ///
    /// #[derive(Serialize, Deserialize, JsonSchema)]
    /// struct Grade { points: u8, remarks: String }
    ///
    /// let agent = Agent::<(), Grade>::builder(TestModel::new()).build()?;
    /// let server = agent.to_a2a().render(|grade, _deps| {
    ///     Ok(Reply::completed()
    ///         .artifact(Artifact::markdown("remarks.md", &grade.remarks))
    ///         .artifact(Artifact::data("grade", &grade)?)
    ///         .message(format!("{} points", grade.points)))
    /// });
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn render(
        mut self,
        render: impl Fn(W::Output, &W::Deps) -> Result<Reply, ToolError> + Send + Sync + 'static,
    ) -> Self {
        self.worker.render_with(Box::new(render));
        self.card.extensions.retain(|extension| extension.uri != Extension::OUTPUT_SCHEMA);
        self.default_output_modes = &["text/plain", "application/json"];
        self
    }
}

impl<Deps, Output> A2aServer<AgentWorker<Deps, Output>> {
    /// Ends a task with no run, and so with no request to the model, whenever this gives a reply.
    ///
    /// ```
    /// use typed_agent_a2a::{Reply, ToA2a};
    /// use typed_agent_core::{Agent, testing::TestModel};
    ///
    /// let server = Agent::new(TestModel::new()).to_a2a().reply_without_run(|task, _deps| {
    ///     Ok((task.message().text() == "help").then(|| Reply::completed().message("Ask me about bees.")))
    /// });
    /// ```
    pub fn reply_without_run(
        mut self,
        reply: impl Fn(&TaskContext, &Deps) -> Result<Option<Reply>, ToolError> + Send + Sync + 'static,
    ) -> Self {
        self.worker.skip = Some(Box::new(reply));
        self
    }

    /// Shows each tool call and its end as a status update, by the tool's name alone.
    pub fn show_tool_activity(mut self) -> Self {
        self.worker.live.tools = true;
        self
    }

    /// Shows [tool activity](Self::show_tool_activity), with each call's arguments.
    pub fn show_tool_arguments(mut self) -> Self {
        self.worker.live.arguments = true;
        self.show_tool_activity()
    }

    /// Shows the model's thinking as status updates, whose metadata has `thinking: true`.
    pub fn show_thinking(mut self) -> Self {
        self.worker.live.thinking = true;
        self
    }

    /// Sets the least time between two chunks of streamed text, each of which is a write to the store.
    /// The first goes out at once. The default is 50 milliseconds.
    pub fn stream_interval(mut self, interval: Duration) -> Self {
        self.worker.live.interval = interval.min(Duration::from_secs(3600));
        self
    }

    /// Sets the prompt of each run, for an agent that should not be shown the caller's message as it
    /// is: one whose tools read it from the dependencies, for instance.
    ///
    /// By default the prompt is the message's parts in order: text as it is, data as JSON text, and
    /// files as files. A file that is named by its URL is downloaded, from a public address only.
    pub fn prompt<P: Into<Prompt>>(
        mut self,
        prompt: impl Fn(&TaskContext, &Deps) -> Result<P, ToolError> + Send + Sync + 'static,
    ) -> Self {
        self.worker.prompt = Box::new(move |task, deps| prompt(task, deps).map(Into::into));
        self
    }
}
