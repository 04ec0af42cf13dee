//! A toolset as a server's tools.
//!
//! Each request is a run whose model is the client's request. So hooks, validation, approval and
//! timeouts are those of any run, and not a second copy of them.

use std::sync::{Arc, OnceLock};

use async_trait::async_trait;
use rmcp::model::{CallToolResult, Tool};
use serde_json::Value;
use typed_agent_core::{
    Agent, Model, ToolError, Toolset,
    messages::{Message, ModelResponse, RequestPart, ToolOutcome},
    model::{ModelError, ModelProfile, ModelRequest},
    tool::{ToolDefinition, ToolFailure},
    toolset::ToolsetExt,
};

use super::{McpCall, call::MakeDeps, handler::Served, output};

pub(super) struct ServedToolset<Deps> {
    tools: Arc<dyn Toolset<Deps>>,
    deps: MakeDeps<Deps>,
}

type Offered = Vec<Arc<ToolDefinition>>;

/// Stands where a model would: it notes the tools, and makes the one call if there is such a tool.
struct Client {
    wants: Option<(String, Value)>,
    offered: Arc<OnceLock<Offered>>,
}

#[async_trait]
impl Model for Client {
    fn name(&self) -> &str {
        "client"
    }

    fn provider(&self) -> &str {
        "mcp"
    }

    fn profile(&self) -> ModelProfile {
        ModelProfile::default().images(true).audio(true).video(true).documents(true)
    }

    async fn request(&self, request: &ModelRequest) -> Result<ModelResponse, ModelError> {
        let is_first = self.offered.set(request.tools.clone()).is_ok();
        Ok(match &self.wants {
            Some((name, args)) if is_first && request.tools.iter().any(|tool| tool.name == *name) => {
                ModelResponse::from_tool_call(name, args.clone())
            }
            _ => ModelResponse::from_text("Done."),
        })
    }
}

impl<Deps: Send + Sync + 'static> ServedToolset<Deps> {
    pub(super) fn new(toolset: impl Toolset<Deps>, deps: MakeDeps<Deps>) -> Self {
        // A client has no conversation in which to find a tool, and does its own retrying.
        let tools = toolset.mapped(|mut tool| {
            tool.definition_mut().on_demand = false;
            tool.retries(1)
        });
        Self { tools: Arc::new(tools), deps }
    }

    async fn run(
        &self,
        call: McpCall,
        wants: Option<(String, Value)>,
    ) -> Result<(Offered, Vec<Message>), ToolError> {
        let (deps, offered) = (self.deps.make(call).await?, Arc::<OnceLock<Offered>>::default());
        let agent = Agent::<Deps>::builder(Client { wants, offered: offered.clone() }).name("mcp").build()?;
        let run = agent.run_with("An MCP client calls a tool.", deps).toolset(self.tools.clone());
        let messages = run.await?.messages;
        Ok((offered.get().cloned().unwrap_or_default(), messages))
    }
}

#[async_trait]
impl<Deps: Send + Sync + 'static> Served for ServedToolset<Deps> {
    async fn list(&self, call: McpCall) -> Result<Vec<Tool>, ToolError> {
        Ok(self.run(call, None).await?.0.iter().map(|definition| output::tool(definition)).collect())
    }

    async fn call(
        &self,
        call: McpCall,
        name: &str,
        args: Value,
    ) -> Result<Option<CallToolResult>, ToolError> {
        let (offered, messages) = self.run(call, Some((name.to_owned(), args))).await?;
        let results = messages.iter().find_map(|message| Some((message, message.tool_returns().next()?)));
        let (Some(definition), Some((message, result))) =
            (offered.iter().find(|tool| tool.name == name), results)
        else {
            return Ok(None);
        };
        if result.outcome != ToolOutcome::Success {
            let reason = result.content.as_str().map_or_else(|| result.content.to_string(), str::to_owned);
            return Err(ToolFailure::new(reason).into());
        }
        // The first item only says whose the files are.
        let files = message.request_parts().iter().find_map(|part| match part {
            RequestPart::UserPrompt(attached) => attached.content.items().get(1..),
            _ => None,
        });
        Ok(Some(output::result(definition, result.content.clone(), files.unwrap_or_default())))
    }
}
