//! Answers MCP's requests, and decides what a client may learn of a failure.

use std::{panic::AssertUnwindSafe, sync::Arc};

use async_trait::async_trait;
use futures_util::FutureExt;
use rmcp::{
    ErrorData, RoleServer, ServerHandler,
    model::{
        CallToolRequestParams, CallToolResponse, CallToolResult, ContentBlock, Implementation,
        ListToolsResult, PaginatedRequestParams, ServerCapabilities, ServerConfig, Tool, ToolsCapability,
    },
    service::RequestContext,
};
use serde_json::Value;
use typed_agent_core::{RunError, RunErrorKind, ToolError, tool::ToolFailure};

use super::McpCall;

#[async_trait]
pub(super) trait Served: Send + Sync + 'static {
    async fn list(&self, call: McpCall) -> Result<Vec<Tool>, ToolError>;

    /// `None` if there is no such tool.
    async fn call(&self, call: McpCall, name: &str, args: Value)
    -> Result<Option<CallToolResult>, ToolError>;
}

#[derive(Clone)]
pub(super) struct Handler {
    pub(super) name: String,
    pub(super) version: String,
    pub(super) instructions: Option<String>,
    pub(super) served: Arc<dyn Served>,
}

impl ServerHandler for Handler {
    fn get_info(&self) -> ServerConfig {
        let mut capabilities = ServerCapabilities::default();
        capabilities.tools = Some(ToolsCapability::default());
        let mut info =
            ServerConfig::new(capabilities).with_server_info(Implementation::new(&self.name, &self.version));
        info.instructions.clone_from(&self.instructions);
        info
    }

    async fn list_tools(
        &self,
        _: Option<PaginatedRequestParams>,
        context: RequestContext<RoleServer>,
    ) -> Result<ListToolsResult, ErrorData> {
        let tools = answer(context, |call| self.served.list(call)).await;
        tools.map(ListToolsResult::with_all_items).map_err(|reason| ErrorData::internal_error(reason, None))
    }

    async fn call_tool(
        &self,
        request: CallToolRequestParams,
        context: RequestContext<RoleServer>,
    ) -> Result<CallToolResponse, ErrorData> {
        let (name, args) = (&*request.name, Value::Object(request.arguments.unwrap_or_default()));
        match answer(context, |call| self.served.call(call, name, args)).await {
            Ok(Some(result)) => Ok(result.into()),
            Ok(None) => Err(ErrorData::invalid_params(format!("There is no tool named {name:?}."), None)),
            Err(reason) => Ok(CallToolResult::error(vec![ContentBlock::text(reason)]).into()),
        }
    }
}

/// Works until the client gives up. The error is what the client is told.
async fn answer<T, Fut: Future<Output = Result<T, ToolError>>>(
    mut context: RequestContext<RoleServer>,
    work: impl FnOnce(McpCall) -> Fut,
) -> Result<T, String> {
    let call = McpCall { http: context.extensions.remove(), metadata: context.meta.0.0 };
    match context.ct.run_until_cancelled(AssertUnwindSafe(work(call)).catch_unwind()).await {
        Some(Ok(result)) => result.map_err(|error| in_public(&error)),
        Some(Err(_)) => Err(in_public(&"the factory of dependencies panicked".into())),
        None => Err("The call was cancelled.".to_owned()),
    }
}

/// Other errors may hold a provider's words or a database's, so only the log has their text.
fn in_public(error: &ToolError) -> String {
    let kind = error.downcast_ref::<RunError>().map(RunError::kind);
    let meant = error.downcast_ref::<ToolFailure>().map(ToolFailure::message);
    if let (None, Some(message)) = (kind, meant.or(error.as_retry().map(|retry| retry.message()))) {
        return message.to_owned();
    }
    tracing::warn!(?error, "an MCP request failed");
    let reason = match kind {
        Some(RunErrorKind::Paused) => "It needs approval or an answer, which an MCP call cannot give.",
        Some(RunErrorKind::UsageLimit) => "A usage limit was reached.",
        Some(RunErrorKind::Deadline) => "It took too long.",
        Some(RunErrorKind::Refused) => "The model refused.",
        Some(RunErrorKind::Model) => "The model's provider gave an error.",
        Some(RunErrorKind::RetriesExhausted | RunErrorKind::Truncated) => "The model gave no valid answer.",
        _ => "It failed. The server's log has the cause.",
    };
    reason.to_owned()
}
