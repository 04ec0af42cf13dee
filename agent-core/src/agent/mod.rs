//! An agent: a model, with what it is told, what it may call, and what it must answer.

mod blueprint;
mod builder;
mod delegate;
mod overrides;

use std::{fmt, marker::PhantomData, sync::Arc};

use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::Value;

pub(crate) use blueprint::Blueprint;
pub use builder::{AgentBuilder, BuildError};
pub(crate) use overrides::Overrides;
pub use overrides::Overriding;

use crate::{
    Model, Run, RunState,
    messages::{Message, Prompt},
    output::OutputSpec,
    run::{Plan, Start},
};

/// A model with instructions, tools that reach `Deps`, and validated `Output`.
///
/// It is immutable once built, and cloning it copies two pointers. Build it once and run it from as
/// many tasks as you like.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{prelude::*, testing::ScriptedModel};
///
/// #[derive(Deserialize, JsonSchema)]
/// struct City {
///     name: String,
/// }
///
/// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let model = ScriptedModel::new().output(json!({ "name": "Lima" }));
/// let agent = Agent::<(), City>::builder(model).instructions("Name the city.").build()?;
/// assert_eq!(agent.run("The capital of Peru?").await?.output.name, "Lima");
/// # Ok(()) }
/// ```
///
/// [`BuildError`] lists how building fails, and [`RunErrorKind`](crate::RunErrorKind) how a run does.
pub struct Agent<Deps = (), Output = String> {
    blueprint: Arc<Blueprint<Deps>>,
    model: Arc<dyn Model>,
    output: PhantomData<fn() -> Output>,
}

/// Holds for `()`. It bounds the methods that take no dependencies.
#[diagnostic::on_unimplemented(
    message = "this agent needs its dependencies, a `{Self}`",
    label = "call the `_with` form of this method, and pass them",
    note = "for example `agent.run_with(prompt, deps)`, `agent.resume_with(state, deps)` or `agent.to_a2a_with(deps)`"
)]
pub trait NoDeps: Sized {
    /// The dependencies of an agent that has none.
    fn none() -> Self;
}

#[diagnostic::do_not_recommend]
impl NoDeps for () {
    fn none() -> Self {}
}

impl Agent {
    /// An agent with no instructions, tools or dependencies, which answers in text.
    pub fn new(model: impl Model) -> Self {
        Self {
            blueprint: Arc::new(Blueprint::new(OutputSpec::text())),
            model: Arc::new(model),
            output: PhantomData,
        }
    }
}

impl<Deps: Send + Sync + 'static, Output: Send + 'static> Agent<Deps, Output> {
    /// Starts to build an agent. Name its type, as in `Agent::<Shop, Advice>::builder(model)` or
    /// `let agent: Agent = Agent::builder(model)`, since Rust does not infer a type's defaults.
    pub fn builder(model: impl Model) -> AgentBuilder<Deps, Output>
    where
        Output: DeserializeOwned + JsonSchema,
    {
        AgentBuilder::new(Arc::new(model))
    }

    /// A run of this prompt.
    pub fn run(&self, prompt: impl Into<Prompt>) -> Run<Deps, Output>
    where
        Deps: NoDeps,
    {
        self.run_with(prompt, Deps::none())
    }

    /// A run of this prompt. `deps` is a `Deps` or an `Arc<Deps>`.
    pub fn run_with(&self, prompt: impl Into<Prompt>, deps: impl Into<Arc<Deps>>) -> Run<Deps, Output> {
        self.start(Start::Fresh { prompt: Some(prompt.into()), history: Vec::new() }, deps.into())
    }

    /// A run with no new prompt. The history must end with a request, or with tool calls to run.
    pub fn run_from(&self, history: impl Into<Vec<Message>>) -> Run<Deps, Output>
    where
        Deps: NoDeps,
    {
        self.run_from_with(history, Deps::none())
    }

    /// [`run_from`](Self::run_from), with dependencies.
    pub fn run_from_with(
        &self,
        history: impl Into<Vec<Message>>,
        deps: impl Into<Arc<Deps>>,
    ) -> Run<Deps, Output> {
        self.start(Start::Fresh { prompt: None, history: history.into() }, deps.into())
    }

    /// Goes on with a paused or stored run. Calls that are done do not run again.
    pub fn resume(&self, state: RunState) -> Run<Deps, Output>
    where
        Deps: NoDeps,
    {
        self.resume_with(state, Deps::none())
    }

    /// [`resume`](Self::resume), with dependencies.
    pub fn resume_with(&self, state: RunState, deps: impl Into<Arc<Deps>>) -> Run<Deps, Output> {
        self.start(Start::Resume(Box::new(state)), deps.into())
    }

    /// Replaces the model or the dependencies for the runs created inside one future.
    pub fn overriding(&self) -> Overriding<Deps> {
        Overriding::new(self.blueprint.id)
    }

    fn start(&self, start: Start, deps: Arc<Deps>) -> Run<Deps, Output> {
        Run::new(Plan::new(self.blueprint.clone(), self.model.clone(), deps, start))
    }
}

impl<Deps, Output> Agent<Deps, Output> {
    /// A copy of this agent with another model.
    #[must_use]
    pub fn with_model(&self, model: impl Model) -> Self {
        Self { model: Arc::new(model), ..self.clone() }
    }

    /// The agent's name, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.blueprint.name.as_deref()
    }

    /// What the agent does, if that was said.
    pub fn description(&self) -> Option<&str> {
        self.blueprint.description.as_deref()
    }

    /// The agent's model.
    pub fn model(&self) -> &Arc<dyn Model> {
        &self.model
    }

    /// The JSON Schema of the output, unless that is plain text.
    pub fn output_schema(&self) -> Option<&Value> {
        self.blueprint.output.typed.as_ref().map(|typed| typed.schema.as_value())
    }
}

impl<Deps, Output> Clone for Agent<Deps, Output> {
    fn clone(&self) -> Self {
        Self { blueprint: self.blueprint.clone(), model: self.model.clone(), output: PhantomData }
    }
}

impl<Deps, Output> fmt::Debug for Agent<Deps, Output> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Agent")
            .field("name", &self.name())
            .field("model", &self.model)
            .field("tools", &self.blueprint.tools.tools())
            .finish_non_exhaustive()
    }
}
