//! The tools and the instructions of one step.

use std::sync::Arc;

use super::Driver;
use crate::{
    EndStrategy, RunError, RunErrorKind, ToolError, Toolset,
    agent::Blueprint,
    callback::Text,
    capability::chain,
    model::OutputMode,
    state::{Budget, Rules},
    tool::{hide_unfound, table::ToolTable},
};

pub(super) struct StepRules<'a, Deps> {
    pub(super) agent: &'a Blueprint<Deps>,
    pub(super) tools: &'a ToolTable<Deps>,
}

impl<Deps> Rules for StepRules<'_, Deps> {
    fn end_strategy(&self) -> EndStrategy {
        self.agent.end_strategy
    }

    fn is_output(&self, tool: &str) -> bool {
        self.agent.output.tool_name() == Some(tool)
    }

    fn is_sequential(&self, tool: &str) -> bool {
        self.tools.get(tool).is_some_and(|tool| tool.definition.sequential)
    }

    fn retry_limit(&self, budget: Budget<'_>) -> u32 {
        match budget {
            Budget::Output => self.agent.output_retries(),
            Budget::Tool(name) => {
                self.tools.get(name).and_then(|tool| tool.definition.retries).unwrap_or(self.agent.retries)
            }
            Budget::UnknownTools => self.agent.retries,
        }
    }
}

impl<Deps: Send + Sync + 'static> Driver<Deps> {
    pub(super) async fn step_tools(&self) -> Result<Arc<ToolTable<Deps>>, RunError> {
        let agent = self.agent();
        if self.run.state().last_answer.is_some() {
            return Ok(Arc::new(ToolTable::empty()));
        }
        if !agent.prepares_tools && agent.toolsets.is_empty() && self.extras.toolsets.is_empty() {
            return Ok(agent.tools.clone());
        }
        let table = Box::pin(self.gather_tools()).await;
        table
            .map(Arc::new)
            .map_err(|error| error.into_run_error(RunErrorKind::Callback, "preparing the tools"))
    }

    async fn gather_tools(&self) -> Result<ToolTable<Deps>, ToolError> {
        let (agent, ctx) = (self.agent(), self.ctx());
        let mut all = agent.tools.tools().to_vec();
        all.extend(agent.toolsets.tools(&ctx).await?);
        all.extend(self.extras.toolsets.tools(&ctx).await?);
        let mut offered = Vec::with_capacity(all.len());
        for tool in all {
            offered.extend(tool.prepared(&ctx).await?);
        }
        hide_unfound(&mut offered, &ctx.messages());
        ToolTable::new(offered, agent.output.tool_name())
    }

    /// The agent's, the capabilities', the run's, and then how to give the output.
    pub(super) async fn step_instructions(&self) -> Result<Option<Arc<str>>, RunError> {
        let (agent, ctx) = (self.agent(), self.ctx());
        let failed =
            |error: ToolError| error.into_run_error(RunErrorKind::Callback, "making the instructions");
        let mut texts = Text::resolve(&agent.instructions, &ctx).await.map_err(failed)?;
        texts.extend(chain::instructions(&ctx).await.map_err(failed)?);
        texts.extend(self.extras.instructions.iter().cloned());
        if let (Some(typed), OutputMode::Json | OutputMode::Prompted) = (&agent.output.typed, self.mode) {
            texts.push(typed.prompt.clone());
        }
        texts.retain(|text| !text.trim().is_empty());
        Ok(if texts.len() > 1 { Some(texts.join("\n\n").into()) } else { texts.pop() })
    }
}
