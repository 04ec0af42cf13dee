//! Builds an [`Agent`]. The options are grouped in the modules below.

mod output;
mod prompting;
mod tools;

use std::{fmt, marker::PhantomData, sync::Arc};

use futures_util::TryFutureExt;
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::Value;
use thiserror::Error;

use super::{Agent, Blueprint};
use crate::{
    Capability, Model, RunContext, Tool, ToolError, UsageLimits,
    callback::callback,
    capability::order,
    output::{OutputOptions, OutputSpec},
    tool::table::ToolTable,
};

/// Why an agent cannot be built: two tools of one name, a name or a schema that a provider would
/// refuse, or capabilities that cannot be put in order.
#[derive(Debug, Clone, PartialEq, Eq, Error)]
#[error("cannot build the agent: {0}")]
pub struct BuildError(String);

/// What [`Agent::builder`] returns.
///
/// Each async closure is cloned for each call, so an `async move` closure may use up what it
/// captured. Those that can fail return `Result<_, ToolError>`, in which `?` works on any error.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{prelude::*, testing::ScriptedModel};
///
/// let agent = Agent::<(), u8>::builder(ScriptedModel::new().output(3).output(4))
///     .instructions("Name a number.")
///     .output_validator(async |_ctx, number| match number % 2 {
///         0 => Ok(number),
///         _ => Err(ModelRetry::new("It must be even.").into()),
///     })
///     .build()?;
/// assert_eq!(agent.run("Go.").blocking()?.output, 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "call `build` to get the agent"]
pub struct AgentBuilder<Deps = (), Output = String> {
    blueprint: Blueprint<Deps>,
    model: Arc<dyn Model>,
    tools: Vec<Tool<Deps>>,
    output: OutputOptions,
    output_type: PhantomData<fn() -> Output>,
}

impl<Deps: Send + Sync + 'static, Output: DeserializeOwned + JsonSchema + Send + 'static>
    AgentBuilder<Deps, Output>
{
    pub(super) fn new(model: Arc<dyn Model>) -> Self {
        let output = OutputOptions { schema: None, from_text: None, text_only: false, strict: false };
        Self {
            blueprint: Blueprint::new(OutputSpec::text()),
            model,
            tools: Vec::new(),
            output,
            output_type: PhantomData,
        }
    }

    /// The agent, with its schemas compiled.
    ///
    /// # Errors
    /// See [`BuildError`].
    pub fn build(mut self) -> Result<Agent<Deps, Output>, BuildError> {
        let capabilities = order(std::mem::take(&mut self.blueprint.capabilities)).map_err(BuildError)?;
        for capability in &capabilities {
            self = self.settings(capability.settings());
            if let Some(toolset) = capability.toolset() {
                self = self.toolset(toolset);
            }
        }
        let Self { mut blueprint, model, tools, output, .. } = self;
        if blueprint.max_concurrent_tools == Some(0) {
            return Err(BuildError(
                "`max_concurrent_tools` is 0, so no tool could run. Make it 1 or more.".into(),
            ));
        }
        blueprint.capabilities = capabilities;
        blueprint.output = OutputSpec::new::<Output>(output, blueprint.repair).map_err(BuildError)?;
        blueprint.prepares_tools = tools.iter().any(Tool::changes_by_step);
        let tools = ToolTable::new(tools, blueprint.output.tool_name());
        blueprint.tools = Arc::new(tools.map_err(|error| BuildError(error.to_string()))?);
        Ok(Agent { blueprint: Arc::new(blueprint), model, output: PhantomData })
    }
}

impl<Deps: Send + Sync + 'static, Output> AgentBuilder<Deps, Output> {
    /// The name in traces and on the A2A card.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.blueprint.name = Some(name.into());
        self
    }

    /// What the agent does, for traces and the A2A card. Its own model is not told.
    pub fn description(mut self, description: impl Into<String>) -> Self {
        self.blueprint.description = Some(description.into());
        self
    }

    /// Adds a bundle of tools, instructions, settings and hooks. Unless they ask for another
    /// [place](crate::capability::Placement), the first one added is outermost.
    pub fn capability(mut self, capability: impl Capability<Deps>) -> Self {
        self.blueprint.capabilities.push(Arc::new(capability));
        self
    }

    /// How many failures in a row the model may mend, for each tool and for the output. The default is 1.
    pub fn retries(mut self, retries: u32) -> Self {
        self.blueprint.retries = retries;
        self
    }

    /// The limits of each run that sets none. The default is 50 model requests.
    pub fn limits(mut self, limits: UsageLimits) -> Self {
        self.blueprint.limits = Some(limits);
        self
    }

    /// Adds to each run's metadata, which tools, hooks and the result can read. The model never sees it.
    pub fn metadata(mut self, key: impl Into<String>, value: impl Into<Value>) -> Self {
        Arc::make_mut(&mut self.blueprint.metadata).insert(key.into(), value.into());
        self
    }

    /// Adds metadata that is made when a run begins.
    pub fn dynamic_metadata<F, Fut, T>(mut self, key: impl Into<String>, make: F) -> Self
    where
        F: FnOnce(RunContext<Deps>) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<T, ToolError>> + Send + 'static,
        T: Into<Value> + 'static,
    {
        self.blueprint
            .dynamic_metadata
            .push((key.into(), callback(move |ctx, ()| make(ctx).map_ok(Into::into))));
        self
    }

    /// Whether spans record prompts, answers, tool arguments, results and error messages. The default is no.
    pub fn trace_content(mut self, record: bool) -> Self {
        self.blueprint.trace_content = record;
        self
    }
}

impl<Deps, Output> fmt::Debug for AgentBuilder<Deps, Output> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AgentBuilder")
            .field("name", &self.blueprint.name)
            .field("model", &self.model)
            .field("tools", &self.tools)
            .finish_non_exhaustive()
    }
}
