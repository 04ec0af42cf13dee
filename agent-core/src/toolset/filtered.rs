//! A toolset that offers only some of its tools.

use async_trait::async_trait;

use crate::{RunContext, Tool, ToolError, Toolset, tool::ToolDefinition};

pub(super) struct Filtered<T, F> {
    pub(super) inner: T,
    pub(super) keep: F,
}

#[async_trait]
impl<Deps, T, F> Toolset<Deps> for Filtered<T, F>
where
    Deps: Send + Sync + 'static,
    T: Toolset<Deps>,
    F: Fn(&RunContext<Deps>, &ToolDefinition) -> bool + Send + Sync + 'static,
{
    async fn tools(&self, ctx: &RunContext<Deps>) -> Result<Vec<Tool<Deps>>, ToolError> {
        let mut tools = self.inner.tools(ctx).await?;
        tools.retain(|tool| (self.keep)(ctx, tool.definition()));
        Ok(tools)
    }
}
