//! A capability made of closures.

mod hooks;

use std::{fmt, sync::Arc, time::Duration};

use async_trait::async_trait;
use serde_json::Value;

use super::{Capability, Event, ModelCall, Next, Placement, RawCall, RunEnd, RunInput, ValidCall};
use crate::{
    RunContext, ToolError, Toolset,
    callback::{Callback, Text, callback},
    messages::ModelResponse,
    model::ModelSettings,
    tool::{IntoTool, ToolOutput},
    toolset::{CombinedToolset, FunctionToolset},
};
use hooks::Hooks;

/// A [`Capability`] made of closures. Its hooks nest in the order in which they are added, the
/// first outermost. Clone it to give it to several agents.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{capability::Bundle, prelude::*};
///
/// let polite: Bundle = Bundle::new("polite")
///     .instructions("Be polite.")
///     .after_request(async |_ctx, response| match response.text().contains("idiot") {
///         true => Err(ModelRetry::new("No insults.").into()),
///         false => Ok(response),
///     });
/// ```
#[must_use]
pub struct Bundle<Deps = ()> {
    name: String,
    placement: Placement,
    timeout: Option<Duration>,
    toolsets: CombinedToolset<Deps>,
    settings: ModelSettings,
    instructions: Vec<Text<Deps>>,
    run: Hooks<Deps, RunInput, RunEnd>,
    request: Hooks<Deps, ModelCall, ModelResponse>,
    validation: Hooks<Deps, RawCall, Value>,
    tool: Hooks<Deps, ValidCall, ToolOutput>,
    events: Vec<Callback<Deps, Event, Option<Event>>>,
}

impl<Deps: Send + Sync + 'static> Bundle<Deps> {
    /// An empty bundle. Errors and other capabilities call it by `name`.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            placement: Placement::new(),
            timeout: None,
            toolsets: CombinedToolset::new(),
            settings: ModelSettings::new(),
            instructions: Vec::new(),
            run: Hooks::new(),
            request: Hooks::new(),
            validation: Hooks::new(),
            tool: Hooks::new(),
            events: Vec::new(),
        }
    }

    /// Sets where it stands among the agent's capabilities.
    pub fn placement(self, placement: Placement) -> Self {
        Self { placement, ..self }
    }

    /// Sets the [timeout](Capability::timeout) of its hooks.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Adds a tool.
    pub fn tool(self, tool: impl IntoTool<Deps>) -> Self {
        self.toolset(FunctionToolset::new().tool(tool))
    }

    /// Adds a group of tools.
    pub fn toolset(self, toolset: impl Toolset<Deps>) -> Self {
        Self { toolsets: self.toolsets.toolset(toolset), ..self }
    }

    /// Adds settings.
    pub fn settings(self, settings: ModelSettings) -> Self {
        Self { settings: self.settings.merge(&settings), ..self }
    }

    /// Adds instructions.
    pub fn instructions(mut self, text: impl Into<String>) -> Self {
        self.instructions.push(Text::fixed(text));
        self
    }

    /// Adds instructions that are made anew before each request.
    pub fn dynamic_instructions<F, Fut>(mut self, make: F) -> Self
    where
        F: FnOnce(RunContext<Deps>) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<String, ToolError>> + Send + 'static,
    {
        self.instructions.push(Text::dynamic(make));
        self
    }

    /// Adds a hook [on events](Capability::on_event). It returns the event to pass on, if any.
    pub fn on_event<F, Fut>(mut self, hook: F) -> Self
    where
        F: FnOnce(RunContext<Deps>, Event) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Option<Event>, ToolError>> + Send + 'static,
    {
        self.events.push(callback(hook));
        self
    }
}

#[async_trait]
impl<Deps: Send + Sync + 'static> Capability<Deps> for Bundle<Deps> {
    fn name(&self) -> &str {
        &self.name
    }

    fn placement(&self) -> Placement {
        self.placement.clone()
    }

    fn timeout(&self) -> Option<Duration> {
        self.timeout
    }

    fn toolset(&self) -> Option<Arc<dyn Toolset<Deps>>> {
        Some(Arc::new(self.toolsets.clone()))
    }

    fn settings(&self) -> ModelSettings {
        self.settings.clone()
    }

    async fn instructions(&self, ctx: &RunContext<Deps>) -> Result<String, ToolError> {
        Ok(Text::resolve(&self.instructions, ctx).await?.join("\n\n"))
    }

    async fn around_run(
        &self,
        ctx: &RunContext<Deps>,
        input: RunInput,
        next: Next<RunInput, RunEnd>,
    ) -> Result<RunEnd, ToolError> {
        self.run.wrap(ctx, next).run(input).await
    }

    async fn around_request(
        &self,
        ctx: &RunContext<Deps>,
        call: ModelCall,
        next: Next<ModelCall, ModelResponse>,
    ) -> Result<ModelResponse, ToolError> {
        self.request.wrap(ctx, next).run(call).await
    }

    async fn around_validation(
        &self,
        ctx: &RunContext<Deps>,
        call: RawCall,
        next: Next<RawCall, Value>,
    ) -> Result<Value, ToolError> {
        self.validation.wrap(ctx, next).run(call).await
    }

    async fn around_tool(
        &self,
        ctx: &RunContext<Deps>,
        call: ValidCall,
        next: Next<ValidCall, ToolOutput>,
    ) -> Result<ToolOutput, ToolError> {
        self.tool.wrap(ctx, next).run(call).await
    }

    async fn on_event(&self, ctx: &RunContext<Deps>, mut event: Event) -> Result<Option<Event>, ToolError> {
        for hook in self.events.iter().rev() {
            let Some(passed) = hook(ctx.clone(), event).await? else { return Ok(None) };
            event = passed;
        }
        Ok(Some(event))
    }
}

impl<Deps> Clone for Bundle<Deps> {
    fn clone(&self) -> Self {
        Self {
            name: self.name.clone(),
            placement: self.placement.clone(),
            timeout: self.timeout,
            toolsets: self.toolsets.clone(),
            settings: self.settings.clone(),
            instructions: self.instructions.clone(),
            run: self.run.clone(),
            request: self.request.clone(),
            validation: self.validation.clone(),
            tool: self.tool.clone(),
            events: self.events.clone(),
        }
    }
}

impl<Deps> fmt::Debug for Bundle<Deps> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Bundle").field(&self.name).finish()
    }
}
