//! The options for what the model may call.

use std::time::Duration;

use super::AgentBuilder;
use crate::{
    RunContext, ToolError, Toolset,
    callback::callback,
    state::{Decision, PendingCall},
    tool::IntoTool,
};

impl<Deps: Send + Sync + 'static, Output> AgentBuilder<Deps, Output> {
    /// Adds a tool: the name of a `#[tool]` function, or a [`Tool`](crate::Tool).
    pub fn tool(mut self, tool: impl IntoTool<Deps>) -> Self {
        self.tools.push(tool.into_tool());
        self
    }

    /// Adds a group of tools.
    pub fn toolset(mut self, toolset: impl Toolset<Deps>) -> Self {
        match toolset.fixed_tools() {
            Some(tools) => self.tools.extend(tools),
            None => self.blueprint.toolsets = std::mem::take(&mut self.blueprint.toolsets).toolset(toolset),
        }
        self
    }

    /// The [timeout](crate::Tool::timeout) of each tool that has none of its own.
    pub fn tool_timeout(mut self, timeout: Duration) -> Self {
        self.blueprint.tool_timeout = Some(timeout);
        self
    }

    /// The most calls of one response that run at the same time. By default all do.
    pub fn max_concurrent_tools(mut self, most: usize) -> Self {
        self.blueprint.max_concurrent_tools = Some(most);
        self
    }

    /// Decides pending calls as they come up, one at a time. The run pauses only for those that get
    /// [`Decision::Wait`].
    pub fn on_pending<F, Fut>(mut self, decide: F) -> Self
    where
        F: FnOnce(RunContext<Deps>, PendingCall) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Decision, ToolError>> + Send + 'static,
    {
        self.blueprint.on_pending = Some(callback(decide));
        self
    }
}
