//! A provider's tool where the model has it, and otherwise tools that run here.

use std::{fmt, sync::Arc};

use async_trait::async_trait;
use futures_util::{FutureExt, future};
use serde_json::json;

use super::{Capability, ModelCall, Next};
use crate::{
    RunContext, Tool, ToolError, Toolset,
    messages::{Message, ModelResponse, ResponsePart},
    model::{
        ProviderTool,
        fit::{Choice, ToolSides},
    },
    tool::{ToolDefinition, ToolFailure},
};

/// The key in a local tool's metadata that holds the name of its capability.
const OWNER: &str = "stands_in_for";

/// Offers a provider's tool to a model that has it, and local tools to one that does not.
///
/// The choice is made for each request, and for each model of a chain of fallbacks. The local tools
/// also stand in where the provider cannot keep a restriction. `max_uses` counts the calls of one run,
/// on both sides together; the local tools must keep `allow` and `block` themselves. A run fails if its
/// settings or another capability give the same provider tool, since a request can hold only one.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{capability::Adaptive, model::ProviderTool, prelude::*};
///
/// let search: Tool = Tool::new("search_files", "Search the handbook.", async |_ctx, (): ()| Ok("Page 7"));
/// let handbook = Adaptive::new("handbook", ProviderTool::file_search(["vs_1"]))
///     .local(FunctionToolset::new().tool(search));
/// ```
#[must_use]
pub struct Adaptive<Deps = ()> {
    name: String,
    tool: ProviderTool,
    local: Option<Arc<dyn Toolset<Deps>>>,
    local_only: bool,
}

impl<Deps: Send + Sync + 'static> Adaptive<Deps> {
    /// A capability of this name, which no other `Adaptive` of the agent may have. Until it has
    /// [`local`](Self::local) tools, a model that lacks `tool` fails before anything is sent.
    pub fn new(name: impl Into<String>, tool: ProviderTool) -> Self {
        Self { name: name.into(), tool, local: None, local_only: false }
    }

    /// Sets the tools that stand in. Unless they are [fixed](Toolset::fixed_tools), listing them may cost
    /// a connection, so they are not listed when the run's model has the provider's tool and that has
    /// no `allow`, `block` or `max_uses`, which a provider may be unable to keep.
    pub fn local(self, tools: impl Toolset<Deps>) -> Self {
        Self { local: Some(Arc::new(tools)), ..self }
    }

    /// Never uses the provider's tool.
    pub fn local_only(self) -> Self {
        Self { local_only: true, ..self }
    }

    fn may_need_local(&self, ctx: &RunContext<Deps>) -> bool {
        let ProviderTool { kind, allowed, blocked, max_uses, .. } = &self.tool;
        let is_restricted = !allowed.is_empty() || !blocked.is_empty() || max_uses.is_some();
        self.local_only || is_restricted || !ctx.model().profile().provider_tools.contains(kind)
    }

    fn owns(&self, tool: &ToolDefinition) -> bool {
        tool.metadata.get(OWNER).is_some_and(|owner| *owner == *self.name)
    }

    /// The calls of this run, up to the one under way. They are counted in the messages, so that the
    /// count outlives a pause and is the same for calls that run together.
    fn uses(&self, ctx: &RunContext<Deps>, local: &[String]) -> u32 {
        let (messages, kind) = (ctx.messages(), json!(self.tool.kind));
        let is_use = |part: &&ResponsePart| match part {
            ResponsePart::ToolCall(call) => local.contains(&call.tool_name),
            ResponsePart::ProviderToolCall(call) => match &self.tool.name {
                Some(name) => call.tool_name.split_once(':').is_some_and(|(_, server)| server == name),
                None => kind == *call.tool_name,
            },
            _ => false,
        };
        let responses = messages.iter().filter_map(Message::as_response);
        let parts: Vec<&ResponsePart> = responses
            .filter(|response| response.run_id.as_deref() == Some(ctx.run_id()))
            .flat_map(|response| &response.parts)
            .filter(is_use)
            .collect();
        let under_way = parts.iter().rposition(
            |part| matches!(part, ResponsePart::ToolCall(call) if ctx.tool_call_id() == Some(&call.tool_call_id)),
        );
        u32::try_from(under_way.unwrap_or(parts.len())).unwrap_or(u32::MAX)
    }

    fn adopt(&self, tools: Vec<Tool<Deps>>) -> Vec<Tool<Deps>> {
        let names: Arc<[String]> = tools.iter().map(|tool| tool.definition.name.clone()).collect();
        let adopt = |mut tool: Tool<Deps>| {
            if let Some(most) = self.tool.max_uses {
                let (this, names, run) = (self.clone(), names.clone(), tool.handler.clone());
                tool.handler = Arc::new(move |ctx, args| match this.uses(&ctx, &names) < most {
                    true => run(ctx, args),
                    false => {
                        let spent = ToolFailure::new(format!("Its limit of {most} uses is reached."));
                        future::ready(Err(spent.into())).boxed()
                    }
                });
            }
            tool.metadata(OWNER, &*self.name)
        };
        tools.into_iter().map(adopt).collect()
    }
}

struct Local<Deps>(Adaptive<Deps>, Arc<dyn Toolset<Deps>>);

#[async_trait]
impl<Deps: Send + Sync + 'static> Toolset<Deps> for Local<Deps> {
    async fn tools(&self, ctx: &RunContext<Deps>) -> Result<Vec<Tool<Deps>>, ToolError> {
        let Self(owner, tools) = self;
        if let Some(fixed) = self.fixed_tools() {
            return Ok(fixed);
        }
        match owner.may_need_local(ctx) {
            true => Ok(owner.adopt(tools.tools(ctx).await?)),
            false => Ok(Vec::new()),
        }
    }

    fn fixed_tools(&self) -> Option<Vec<Tool<Deps>>> {
        Some(self.0.adopt(self.1.fixed_tools()?))
    }
}

#[async_trait]
impl<Deps: Send + Sync + 'static> Capability<Deps> for Adaptive<Deps> {
    fn name(&self) -> &str {
        &self.name
    }

    fn toolset(&self) -> Option<Arc<dyn Toolset<Deps>>> {
        Some(Arc::new(Local(self.clone(), self.local.clone()?)))
    }

    async fn around_request(
        &self,
        ctx: &RunContext<Deps>,
        mut call: ModelCall,
        next: Next<ModelCall, ModelResponse>,
    ) -> Result<ModelResponse, ToolError> {
        if self.local_only && self.local.is_none() {
            return Err("it is `local_only`, and has no local tool. Give it one with `local`.".into());
        }
        let request = &mut call.request;
        let local: Vec<String> =
            request.tools.iter().filter(|tool| self.owns(tool)).map(|tool| tool.name.clone()).collect();
        let mut tool = self.tool.clone();
        tool.max_uses = tool.max_uses.map(|most| most.saturating_sub(self.uses(ctx, &local)));
        if tool.max_uses == Some(0) {
            request.tools.retain(|tool| !self.owns(tool));
        } else if !self.local_only {
            // It would take the place of the earlier, whose files or restrictions would be lost without a word.
            if request
                .settings
                .provider_tools
                .iter()
                .any(|other| (other.kind, &other.name) == (tool.kind, &tool.name))
            {
                return Err(match &tool.name {
                    Some(name) => format!("two servers are named `{name}`. Give each a name of its own."),
                    None => format!(
                        "the settings or another capability give the provider tool {:?} too. Give it once, or make \
                         this one `local_only`.",
                        tool.kind
                    ),
                }.into());
            }
            // Tools that were not listed cannot stand in, but a toolset may well have none.
            let was_listed = !local.is_empty() || (self.local.is_some() && self.may_need_local(ctx));
            request.choices.push(Choice::Tool(ToolSides {
                capability: self.name.clone(),
                kind: tool.kind,
                name: tool.name.clone(),
                local: was_listed.then_some(local),
            }));
            request.settings = std::mem::take(&mut request.settings).provider_tool(tool);
        }
        next.run(call).await
    }
}

impl<Deps> Clone for Adaptive<Deps> {
    fn clone(&self) -> Self {
        Self { name: self.name.clone(), tool: self.tool.clone(), local: self.local.clone(), ..*self }
    }
}

impl<Deps> fmt::Debug for Adaptive<Deps> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Adaptive").field("name", &self.name).field("tool", &self.tool).finish_non_exhaustive()
    }
}
