//! A toolset whose definitions are changed together at each step.

use std::{collections::HashMap, sync::Arc};

use async_trait::async_trait;

use crate::{
    RunContext, Tool, ToolError, Toolset,
    callback::Callback,
    tool::{ToolDefinition, table::duplicate},
};

pub(super) struct Prepared<Deps, T> {
    pub(super) inner: T,
    pub(super) prepare: Callback<Deps, Vec<ToolDefinition>, Vec<ToolDefinition>>,
}

#[async_trait]
impl<Deps: Send + Sync + 'static, T: Toolset<Deps>> Toolset<Deps> for Prepared<Deps, T> {
    async fn tools(&self, ctx: &RunContext<Deps>) -> Result<Vec<Tool<Deps>>, ToolError> {
        let tools = self.inner.tools(ctx).await?;
        let definitions = tools.iter().map(|tool| tool.definition().clone()).collect();
        let mut by_name = HashMap::new();
        for tool in tools {
            if let Some(twin) = by_name.insert(tool.definition().name.clone(), tool) {
                return Err(duplicate(&twin.definition().name));
            }
        }
        let prepared = (self.prepare)(ctx.clone(), definitions).await?.into_iter().map(|definition| {
            let mut tool = by_name.remove(&definition.name).ok_or_else(|| {
                format!(
                    "`prepared` cannot add or rename a tool, but gave `{}`. Use `renamed`.",
                    definition.name
                )
            })?;
            tool.definition = Arc::new(definition);
            Ok(tool)
        });
        prepared.collect()
    }
}
