//! Several toolsets as one.

use std::{fmt, sync::Arc};

use async_trait::async_trait;
use futures_util::future::try_join_all;

use crate::{RunContext, Tool, ToolError, Toolset};

/// Several toolsets as one. They are asked at the same time, and their tools keep their order.
pub struct CombinedToolset<Deps = ()>(Vec<Arc<dyn Toolset<Deps>>>);

impl<Deps> CombinedToolset<Deps> {
    /// No toolsets.
    pub fn new() -> Self {
        Self(Vec::new())
    }

    /// Adds a toolset.
    #[must_use]
    pub fn toolset(mut self, toolset: impl Toolset<Deps>) -> Self {
        self.0.push(Arc::new(toolset));
        self
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

#[async_trait]
impl<Deps: Send + Sync + 'static> Toolset<Deps> for CombinedToolset<Deps> {
    async fn tools(&self, ctx: &RunContext<Deps>) -> Result<Vec<Tool<Deps>>, ToolError> {
        let lists = try_join_all(self.0.iter().map(|toolset| toolset.tools(ctx))).await?;
        Ok(lists.into_iter().flatten().collect())
    }

    fn fixed_tools(&self) -> Option<Vec<Tool<Deps>>> {
        let lists: Option<Vec<_>> = self.0.iter().map(|toolset| toolset.fixed_tools()).collect();
        Some(lists?.into_iter().flatten().collect())
    }
}

impl<Deps> Default for CombinedToolset<Deps> {
    fn default() -> Self {
        Self::new()
    }
}

impl<Deps> Clone for CombinedToolset<Deps> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<Deps> fmt::Debug for CombinedToolset<Deps> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "CombinedToolset({} toolsets)", self.0.len())
    }
}
