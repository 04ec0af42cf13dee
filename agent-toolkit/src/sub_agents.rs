//! Other agents that a model can hand a task to.

use std::{fmt, sync::Arc};

use async_trait::async_trait;
use serde::Serialize;
use serde_json::{Value, json};
use typed_agent_core::{
    Agent, Outcome, RunContext, RunErrorKind, Tool, ToolError, Toolset,
    tool::{IntoToolOutput, ToolFailure, ToolOutput},
};

use crate::Callback;

/// In a sub-agent's metadata: how many more levels of sub-agents may start below it.
const LEVELS_LEFT: &str = "sub_agent_levels_left";

/// A tool named `delegate`, with which the model hands a task to one of several agents.
///
/// A sub-agent sees its task and none of the conversation, and the caller sees only its output. It
/// shares the caller's usage, limits, metadata and cancellation.
///
/// If it runs out of retries or reaches a limit, the caller's model is told and goes on. So it is if
/// it would pause: give it an [`on_pending`](typed_agent_core::AgentBuilder::on_pending) handler if its
/// tools need approval. Any other error ends the caller's run.
///
/// ```
/// # use typed_agent_core::{prelude::*, testing::TestModel};
/// # use typed_agent_toolkit::SubAgents;
/// let reader = Agent::new(TestModel::new());
/// let team = SubAgents::new().agent("reader", "Answers a question about the code.", &reader);
/// let agent: Agent = Agent::builder(TestModel::new()).toolset(team).build()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct SubAgents<Deps = ()> {
    members: Vec<Member<Deps>>,
    max_depth: u32,
}

struct Task {
    text: String,
    levels_left: u64,
}

type Member<Deps> = (String, String, Callback<Deps, Task, ToolOutput>);

impl<Deps: Send + Sync + 'static> SubAgents<Deps> {
    /// No agents, and so no tool.
    pub fn new() -> Self {
        Self { members: Vec::new(), max_depth: 2 }
    }

    /// Adds an agent that shares the caller's dependencies, in place of any other of this name. The
    /// model chooses by the description.
    pub fn agent<Output: Serialize + Send + 'static>(
        self,
        name: impl Into<String>,
        description: impl Into<String>,
        agent: &Agent<Deps, Output>,
    ) -> Self {
        self.add(name.into(), description.into(), agent.clone(), RunContext::deps_arc)
    }

    /// [`agent`](Self::agent) with dependencies of its own.
    pub fn agent_with<Own: Send + Sync + 'static, Output: Serialize + Send + 'static>(
        self,
        name: impl Into<String>,
        description: impl Into<String>,
        agent: &Agent<Own, Output>,
        deps: impl Into<Arc<Own>>,
    ) -> Self {
        let deps = deps.into();
        self.add(name.into(), description.into(), agent.clone(), move |_| deps.clone())
    }

    /// How many levels of sub-agents there may be below the caller, whatever those allow themselves.
    /// The default is 2.
    pub fn max_depth(self, max_depth: u32) -> Self {
        Self { max_depth, ..self }
    }

    fn add<Own: Send + Sync + 'static, Output: Serialize + Send + 'static>(
        mut self,
        name: String,
        description: String,
        agent: Agent<Own, Output>,
        deps: impl Fn(&RunContext<Deps>) -> Arc<Own> + Send + Sync + 'static,
    ) -> Self {
        self.members.retain(|(other, ..)| *other != name);
        let start: Callback<Deps, Task, ToolOutput> = Arc::new(move |ctx, task| {
            let run = agent.run_with(task.text, deps(&ctx)).child_of(&ctx);
            let run = ctx.metadata().iter().fold(run, |run, (key, value)| run.metadata(key, value.clone()));
            let outcome = run.metadata(LEVELS_LEFT, task.levels_left).outcome();
            Box::pin(async move {
                use RunErrorKind::{RetriesExhausted, Truncated, UsageLimit};
                let why = match outcome.await {
                    Ok(Outcome::Done(result)) => return result.output.into_tool_output(),
                    Ok(Outcome::Paused(state)) => {
                        let calls = state.pending();
                        let names: Vec<_> = calls.iter().map(|call| call.tool_name()).collect();
                        format!("it cannot wait for a person, and `{}` needs one", names.join("`, `"))
                    }
                    // A limit that is shared stops the caller too, at its next step.
                    Err(error) if matches!(error.kind(), RetriesExhausted | Truncated | UsageLimit) => {
                        error.to_string()
                    }
                    Err(error) => return Err(error.into()),
                };
                Err(ToolFailure::new(format!("The agent stopped, perhaps with the task part done: {why}"))
                    .into())
            })
        });
        self.members.push((name, description, start));
        self
    }

    fn tool(&self) -> Tool<Deps> {
        let mut description = "Hand a task to another agent and get its answer. The agents:".to_owned();
        description.extend(self.members.iter().map(|(name, what, _)| format!("\n- {name}: {what}")));
        let names: Vec<_> = self.members.iter().map(|(name, ..)| name).collect();
        let task = "The task, with all that is needed to do it. The agent sees nothing of this conversation.";
        let parameters = json!({
            "type": "object",
            "properties": {
                "agent": { "type": "string", "enum": names },
                "task": { "type": "string", "minLength": 1, "description": task },
            },
            "required": ["agent", "task"],
            "additionalProperties": false,
        });
        let team = Arc::new(self.clone());
        Tool::from_schema("delegate", description, parameters, async move |ctx: RunContext<Deps>, args| {
            let inherited = ctx.metadata().get(LEVELS_LEFT).and_then(Value::as_u64).unwrap_or(u64::MAX);
            let levels_left = (inherited.min(team.max_depth.into()).checked_sub(1)).ok_or_else(|| {
                ToolFailure::new("Agents are nested as deep as they may be. Do it yourself.")
            })?;
            let text = |key| args.get(key).and_then(Value::as_str).unwrap_or_default();
            let (.., start) = (team.members.iter().find(|(name, ..)| name == text("agent")))
                .ok_or_else(|| ToolFailure::new("There is no such agent."))?;
            start(ctx, Task { text: text("task").to_owned(), levels_left }).await
        })
    }
}

#[async_trait]
impl<Deps: Send + Sync + 'static> Toolset<Deps> for SubAgents<Deps> {
    async fn tools(&self, _ctx: &RunContext<Deps>) -> Result<Vec<Tool<Deps>>, ToolError> {
        Ok(self.fixed_tools().unwrap_or_default())
    }

    fn fixed_tools(&self) -> Option<Vec<Tool<Deps>>> {
        Some(Vec::from_iter((!self.members.is_empty()).then(|| self.tool())))
    }
}

impl<Deps: Send + Sync + 'static> Default for SubAgents<Deps> {
    fn default() -> Self {
        Self::new()
    }
}

impl<Deps> Clone for SubAgents<Deps> {
    fn clone(&self) -> Self {
        Self { members: self.members.clone(), ..*self }
    }
}

impl<Deps> fmt::Debug for SubAgents<Deps> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SubAgents")?;
        f.debug_list().entries(self.members.iter().map(|(name, ..)| name)).finish()
    }
}
