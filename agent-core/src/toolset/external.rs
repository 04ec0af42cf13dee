//! Tools that the caller runs.

use async_trait::async_trait;

use crate::{RunContext, Tool, ToolError, Toolset, tool::ToolDefinition};

/// Tools that the caller runs, in a browser or a job queue for example. A valid call pauses the run
/// until its result is [supplied](crate::RunState::supply).
#[derive(Debug, Clone)]
pub struct ExternalToolset(Vec<ToolDefinition>);

impl ExternalToolset {
    /// The tools with these definitions.
    pub fn new(definitions: impl IntoIterator<Item = ToolDefinition>) -> Self {
        Self(definitions.into_iter().collect())
    }
}

#[async_trait]
impl<Deps: Send + Sync + 'static> Toolset<Deps> for ExternalToolset {
    async fn tools(&self, _ctx: &RunContext<Deps>) -> Result<Vec<Tool<Deps>>, ToolError> {
        Ok(self.fixed_tools().unwrap_or_default())
    }

    fn fixed_tools(&self) -> Option<Vec<Tool<Deps>>> {
        Some(self.0.iter().cloned().map(Tool::external).collect())
    }
}
