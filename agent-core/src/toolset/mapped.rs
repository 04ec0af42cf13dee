//! A toolset with each tool changed: prefixed, renamed, or made to wait for approval.

use async_trait::async_trait;

use crate::{RunContext, Tool, ToolError, Toolset};

pub(super) struct Mapped<T, F> {
    pub(super) inner: T,
    pub(super) change: F,
}

#[async_trait]
impl<Deps, T, F> Toolset<Deps> for Mapped<T, F>
where
    Deps: Send + Sync + 'static,
    T: Toolset<Deps>,
    F: Fn(Tool<Deps>) -> Tool<Deps> + Send + Sync + 'static,
{
    async fn tools(&self, ctx: &RunContext<Deps>) -> Result<Vec<Tool<Deps>>, ToolError> {
        Ok(self.inner.tools(ctx).await?.into_iter().map(&self.change).collect())
    }

    fn fixed_tools(&self) -> Option<Vec<Tool<Deps>>> {
        Some(self.inner.fixed_tools()?.into_iter().map(&self.change).collect())
    }
}
