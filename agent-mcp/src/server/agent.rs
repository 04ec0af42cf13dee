//! An agent as a server's one tool.

use std::sync::Arc;

use async_trait::async_trait;
use rmcp::model::{CallToolResult, Tool};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};
use typed_agent_core::{
    Agent, NoDeps, Schema, ToolError,
    tool::{ToolDefinition, ToolFailure},
};

use super::{McpCall, McpServer, call::MakeDeps, handler::Served, output};
use crate::names;

/// Turns an [`Agent`] into an [`McpServer`] with one tool.
///
/// The tool has the agent's name (or `ask`), its description and its output schema, and takes a
/// `prompt`. Each call is one run, with no history.
pub trait ToMcp<Deps>: sealed::Sealed {
    /// Serves an agent that has no dependencies.
    fn to_mcp(&self) -> McpServer
    where
        Deps: NoDeps;

    /// Serves the agent with the same dependencies for every call. It takes `Deps` or `Arc<Deps>`.
    fn to_mcp_with(&self, deps: impl Into<Arc<Deps>>) -> McpServer;

    /// Serves the agent with dependencies that are made for each call. A [`ToolFailure`] from the
    /// factory is shown to the client. Of any other error only the log has the text.
    ///
    /// ```
    /// # use typed_agent_core::{prelude::*, testing::TestModel};
    /// # use typed_agent_mcp::ToMcp;
    /// struct Tenant(String);
    ///
    /// let agent = Agent::<Tenant>::builder(TestModel::new()).build()?;
    /// let server = agent.to_mcp_per_call(async |call| match call.header("x-tenant") {
    ///     Some(tenant) => Ok(Tenant(tenant.to_owned())),
    ///     None => Err(ToolFailure::new("Send the header X-Tenant.").into()),
    /// });
    /// # Ok::<(), typed_agent_core::BuildError>(())
    /// ```
    fn to_mcp_per_call<F, Fut>(&self, factory: F) -> McpServer
    where
        F: FnOnce(McpCall) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Deps, ToolError>> + Send + 'static;
}

mod sealed {
    pub trait Sealed {}

    impl<Deps, Output> Sealed for typed_agent_core::Agent<Deps, Output> {}
}

impl<Deps, Output> ToMcp<Deps> for Agent<Deps, Output>
where
    Deps: Send + Sync + 'static,
    Output: Serialize + JsonSchema + Send + 'static,
{
    fn to_mcp(&self) -> McpServer
    where
        Deps: NoDeps,
    {
        self.to_mcp_with(Deps::none())
    }

    fn to_mcp_with(&self, deps: impl Into<Arc<Deps>>) -> McpServer {
        serve(self.clone(), MakeDeps::fixed(deps.into()))
    }

    fn to_mcp_per_call<F, Fut>(&self, factory: F) -> McpServer
    where
        F: FnOnce(McpCall) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Deps, ToolError>> + Send + 'static,
    {
        serve(self.clone(), MakeDeps::new(factory))
    }
}

struct ServedAgent<Deps, Output> {
    agent: Agent<Deps, Output>,
    deps: MakeDeps<Deps>,
    tool: ToolDefinition,
}

fn serve<Deps, Output>(agent: Agent<Deps, Output>, deps: MakeDeps<Deps>) -> McpServer
where
    Deps: Send + Sync + 'static,
    Output: Serialize + JsonSchema + Send + 'static,
{
    let prompt = json!({
        "type": "string",
        "minLength": 1,
        "description": "The question or the task, with all that is needed for it. Earlier calls are not remembered.",
    });
    let mut tool = ToolDefinition::new(
        names::legal(agent.name().unwrap_or("ask")),
        agent.description().unwrap_or("Ask an agent."),
        json!({ "type": "object", "properties": { "prompt": prompt }, "required": ["prompt"] }),
    );
    // The agent's own schema is of what is read from the model, and serde may write a type another way.
    tool.return_schema =
        agent.output_schema().map(|schema| match Schema::of::<Output>().as_value() == schema {
            true => Schema::of_written::<Output>(),
            false => schema.clone().into(),
        });
    let name = agent.name().unwrap_or("agent").to_owned();
    McpServer::new(&name, ServedAgent { agent, deps, tool })
}

#[async_trait]
impl<Deps: Send + Sync + 'static, Output: Serialize + Send + 'static> Served for ServedAgent<Deps, Output> {
    async fn list(&self, _: McpCall) -> Result<Vec<Tool>, ToolError> {
        Ok(vec![output::tool(&self.tool)])
    }

    async fn call(
        &self,
        call: McpCall,
        name: &str,
        args: Value,
    ) -> Result<Option<CallToolResult>, ToolError> {
        if name != self.tool.name {
            return Ok(None);
        }
        self.tool.parameters.check(&args).map_err(|error| ToolFailure::new(error.to_string()))?;
        let deps = self.deps.make(call).await?;
        let result = self.agent.run_with(args["prompt"].as_str().unwrap_or_default(), deps).await?;
        // Through text, so that an `f32` is not widened.
        let value = serde_json::from_str(&serde_json::to_string(&result.output)?)?;
        Ok(Some(output::result(&self.tool, value, &[])))
    }
}
