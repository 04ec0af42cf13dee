//! An agent as another agent's tool.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Agent;
use crate::{RunContext, Tool};

#[derive(Deserialize, JsonSchema)]
struct Delegation {
    /// The task, with all that is needed to do it. The conversation so far is not passed on.
    #[schemars(length(min = 1))]
    prompt: String,
}

impl<Deps: Send + Sync + 'static, Output: Serialize + Send + 'static> Agent<Deps, Output> {
    /// This agent as a tool that takes a prompt. Its runs share the caller's dependencies, usage,
    /// limits and cancellation.
    ///
    /// If its run fails or pauses, the caller's run fails. Give it an
    /// [`on_pending`](crate::AgentBuilder::on_pending) handler if its tools need approval.
    pub fn as_tool(&self, name: impl Into<String>, description: impl Into<String>) -> Tool<Deps> {
        self.delegate(name.into(), description.into(), RunContext::deps_arc)
    }

    /// [`as_tool`](Self::as_tool) with dependencies of its own, so that it fits any agent.
    pub fn as_tool_with<Caller: Send + Sync + 'static>(
        &self,
        name: impl Into<String>,
        description: impl Into<String>,
        deps: impl Into<Arc<Deps>>,
    ) -> Tool<Caller> {
        let deps = deps.into();
        self.delegate(name.into(), description.into(), move |_| deps.clone())
    }

    fn delegate<Caller: Send + Sync + 'static>(
        &self,
        name: String,
        description: String,
        deps: impl Fn(&RunContext<Caller>) -> Arc<Deps> + Clone + Send + Sync + 'static,
    ) -> Tool<Caller> {
        let agent = self.clone();
        Tool::new(name, description, move |ctx, task: Delegation| {
            let run = agent.run_with(task.prompt, deps(&ctx)).child_of(&ctx);
            async move { Ok(run.await?.output) }
        })
    }
}
