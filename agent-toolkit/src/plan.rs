//! A plan that the model keeps up to date. It lives in the messages, so it goes wherever they go.

use std::{fmt, sync::Arc};

use async_trait::async_trait;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;
use typed_agent_core::{
    Capability, RunContext, RunState, Tool, ToolError, Toolset,
    capability::{ModelCall, Next, Placement},
    messages::{Message, ModelResponse, ToolReturnPart},
    tool::ToolOutput,
    toolset::FunctionToolset,
};

use crate::Callback;

const TOOL: &str = "update_plan";
const FORMAT_VERSION: u32 = 1;
const INSTRUCTIONS: &str = "For work of several steps, first write a plan with `update_plan`. Update it when \
    you start or finish a step, and when you learn that it must change.";

/// What the model means to do, and how far it is. It displays as a checklist.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[schemars(description = "")]
#[non_exhaustive]
pub struct Plan {
    /// All steps, in order, with those that are done.
    #[schemars(length(max = 100))]
    pub steps: Vec<PlanStep>,
}

/// One step of a plan.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct PlanStep {
    /// What to do, in one line.
    #[schemars(length(min = 1, max = 500))]
    pub title: String,
    /// How far it is.
    pub status: StepStatus,
}

/// How far a step is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StepStatus {
    /// Not started.
    Pending,
    /// Being worked on.
    InProgress,
    /// Finished.
    Done,
    /// Given up, or no longer needed.
    Skipped,
}

impl Plan {
    /// The newest plan of a conversation.
    pub fn from_messages(messages: &[Message]) -> Option<Self> {
        messages.iter().rev().find_map(|message| message.tool_returns().filter_map(Self::from_result).last())
    }

    /// The newest plan of a paused or stored run.
    pub fn from_state(state: &RunState) -> Option<Self> {
        let early = state.early_results().filter_map(Self::from_result).last();
        early.or_else(|| Self::from_messages(state.messages()))
    }

    /// The plan that this result set, such as that of a
    /// [`RunEvent::ToolResult`](typed_agent_core::RunEvent::ToolResult).
    pub fn from_result(result: &ToolReturnPart) -> Option<Self> {
        let is_plan = result.tool_name == TOOL && result.metadata.get("version")? == FORMAT_VERSION;
        Self::deserialize(result.metadata.get("plan").filter(|_| is_plan)?).ok()
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, step) in self.steps.iter().enumerate() {
            let mark = match step.status {
                StepStatus::Pending => ' ',
                StepStatus::InProgress => '>',
                StepStatus::Done => 'x',
                StepStatus::Skipped => '-',
            };
            // A title must neither pose as a further step nor act on a terminal.
            let title = step.title.replace(breaks_or_reorders, " ");
            write!(f, "{}[{mark}] {title}", if index == 0 { "" } else { "\n" })?;
        }
        Ok(())
    }
}

/// Control codes, Unicode's line and paragraph separators, and what overrides the direction of text.
fn breaks_or_reorders(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Has the model keep a [`Plan`], with the tool `update_plan`.
///
/// The plan is kept in the conversation's messages and nowhere else. If another capability trims it
/// from a request, the model is reminded of it.
///
/// ```
/// # use typed_agent_core::{prelude::*, testing::TestModel};
/// # use typed_agent_toolkit::Planning;
/// let planning = Planning::new().on_change(async |ctx, plan| Ok(println!("{}:\n{plan}", ctx.run_id())));
/// let agent: Agent = Agent::builder(TestModel::new()).capability(planning).build()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Planning<Deps = ()> {
    watchers: Vec<Callback<Deps, Plan, ()>>,
}

impl<Deps> Planning<Deps> {
    /// A plan that nobody watches.
    pub fn new() -> Self {
        Self { watchers: Vec::new() }
    }

    /// Calls `watch` with each new plan, before it is kept. A
    /// [`ModelRetry`](typed_agent_core::ModelRetry) sends the plan back.
    pub fn on_change<F, Fut>(mut self, watch: F) -> Self
    where
        F: FnOnce(RunContext<Deps>, Plan) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<(), ToolError>> + Send + 'static,
    {
        self.watchers.push(Arc::new(move |ctx, plan| Box::pin(watch.clone()(ctx, plan))));
        self
    }
}

#[async_trait]
impl<Deps: Send + Sync + 'static> Capability<Deps> for Planning<Deps> {
    /// It must see a request as the history processors leave it.
    fn placement(&self) -> Placement {
        Placement::new().innermost().inside("Compaction")
    }

    fn toolset(&self) -> Option<Arc<dyn Toolset<Deps>>> {
        let watchers = self.watchers.clone();
        let update = async move |ctx: RunContext<Deps>, plan: Plan| {
            for watch in watchers {
                watch(ctx.clone(), plan.clone()).await?;
            }
            let done = plan.steps.iter().filter(|step| step.status == StepStatus::Done).count();
            let answer = format!("The plan is kept. Steps done: {done} of {}.", plan.steps.len());
            Ok(ToolOutput::new(answer).metadata(json!({ "version": FORMAT_VERSION, "plan": plan })))
        };
        // In order, so that a step is not marked done after the call that did it has failed.
        let tool = Tool::new(TOOL, "Replace your plan. Give every step each time.", update).sequential();
        Some(Arc::new(FunctionToolset::new().tool(tool)))
    }

    async fn instructions(&self, _ctx: &RunContext<Deps>) -> Result<String, ToolError> {
        Ok(INSTRUCTIONS.to_owned())
    }

    async fn around_request(
        &self,
        ctx: &RunContext<Deps>,
        mut call: ModelCall,
        next: Next<ModelCall, ModelResponse>,
    ) -> Result<ModelResponse, ToolError> {
        // The reminder goes last and only when needed, so a provider's cache of the prompt stays good.
        let plan = Plan::from_messages(&ctx.messages());
        if let Some(plan) =
            plan.filter(|plan| Plan::from_messages(&call.request.messages).as_ref() != Some(plan))
        {
            let reminder = format!("The plan that you last gave to `{TOOL}`:\n{}", json!(plan));
            call.request.messages.to_mut().push(Message::user(reminder));
        }
        next.run(call).await
    }
}

impl<Deps> Default for Planning<Deps> {
    fn default() -> Self {
        Self::new()
    }
}

impl<Deps> Clone for Planning<Deps> {
    fn clone(&self) -> Self {
        Self { watchers: self.watchers.clone() }
    }
}

impl<Deps> fmt::Debug for Planning<Deps> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Planning").finish_non_exhaustive()
    }
}
