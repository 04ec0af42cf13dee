//! A fixed list of tools.

use std::fmt;

use async_trait::async_trait;

use crate::{RunContext, Tool, ToolError, Toolset, tool::IntoTool};

/// A fixed list of tools, to share between agents or to wrap as one.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{prelude::*, testing::TestModel};
///
/// let clock = FunctionToolset::new().tool(Tool::new("hour", "The hour now.", async |_ctx, (): ()| Ok(9)));
/// let agent: Agent = Agent::builder(TestModel::new()).toolset(clock.prefixed("clock")).build()?;
/// assert_eq!(agent.run("What time is it?").blocking()?.output, r#"{"clock_hour":9}"#);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct FunctionToolset<Deps = ()>(Vec<Tool<Deps>>);

impl<Deps> FunctionToolset<Deps> {
    /// No tools.
    pub fn new() -> Self {
        Self(Vec::new())
    }

    /// Adds a tool.
    #[must_use]
    pub fn tool(mut self, tool: impl IntoTool<Deps>) -> Self {
        self.0.push(tool.into_tool());
        self
    }
}

#[async_trait]
impl<Deps: Send + Sync + 'static> Toolset<Deps> for FunctionToolset<Deps> {
    async fn tools(&self, _ctx: &RunContext<Deps>) -> Result<Vec<Tool<Deps>>, ToolError> {
        Ok(self.0.clone())
    }

    fn fixed_tools(&self) -> Option<Vec<Tool<Deps>>> {
        Some(self.0.clone())
    }
}

impl<Deps> FromIterator<Tool<Deps>> for FunctionToolset<Deps> {
    fn from_iter<I: IntoIterator<Item = Tool<Deps>>>(tools: I) -> Self {
        Self(tools.into_iter().collect())
    }
}

impl<Deps> Default for FunctionToolset<Deps> {
    fn default() -> Self {
        Self::new()
    }
}

impl<Deps> Clone for FunctionToolset<Deps> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<Deps> fmt::Debug for FunctionToolset<Deps> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("FunctionToolset").field(&self.0).finish()
    }
}
