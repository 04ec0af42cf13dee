//! The tools of each step, and their calls.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use async_trait::async_trait;
use rmcp::{
    ServiceError,
    model::{CallToolRequestParams, ErrorCode},
};
use serde_json::Value;
use typed_agent_core::{
    ModelRetry, RunContext, Tool, ToolError, Toolset,
    messages::JsonMap,
    tool::{ToolDefinition, ToolFailure, ToolOutput},
};

use super::{McpToolset, description::Identity, listing::Listing, result};
use crate::{McpError, McpErrorKind, lock};

const UNSURE: &str = "The call may or may not have taken effect.";

/// What one run has listed, by the address of the pool, with the edition that it saw.
#[derive(Default)]
struct Listed(Mutex<HashMap<usize, (u64, Arc<Listing>)>>);

#[async_trait]
impl<Deps: Send + Sync + 'static> Toolset<Deps> for McpToolset<Deps> {
    async fn tools(&self, ctx: &RunContext<Deps>) -> Result<Vec<Tool<Deps>>, ToolError> {
        let identity = self.identity(ctx).await?;
        let listing = self.listing(&identity, &ctx.local()).await.map_err(|error| self.blame(error))?;
        Ok(listing.tools.iter().map(|(name, definition)| self.tool(name.clone(), definition)).collect())
    }
}

impl<Deps: Send + Sync + 'static> McpToolset<Deps> {
    fn blame(&self, error: McpError) -> McpError {
        error.of_server(self.server_name())
    }

    /// Each run asks at least once. That finds a dead connection while nothing is at stake, and the
    /// changes of a server that cannot tell of them.
    async fn listing(&self, identity: &Identity, listed: &Listed) -> Result<Arc<Listing>, McpError> {
        let (key, mut may_retry) = (Arc::as_ptr(&self.pool).addr(), true);
        loop {
            let (connection, is_old) = self.pool.get(identity).await?;
            let edition = connection.edition.get();
            if let Some((_, listing)) = lock(&listed.0).get(&key).filter(|(seen, _)| *seen == edition) {
                return Ok(listing.clone());
            }
            match connection.list(self.server()).await {
                Ok(listing) => {
                    lock(&listed.0).insert(key, (edition, listing.clone()));
                    return Ok(listing);
                }
                Err(error) => {
                    connection.retire();
                    if !(is_old && std::mem::take(&mut may_retry)) {
                        return Err(error);
                    }
                    tracing::warn!("connecting again, since {}", self.blame(error));
                }
            }
        }
    }

    fn tool(&self, name: Arc<str>, definition: &ToolDefinition) -> Tool<Deps> {
        let this = self.clone();
        let call = async move |ctx: RunContext<Deps>, args: Value| this.call(&ctx, &name, args).await;
        let mut tool = Tool::from_schema("", "", definition.parameters.clone(), call);
        tool.definition_mut().clone_from(definition);
        tool
    }

    /// A call is never sent twice, since it may have had its effect.
    async fn call(&self, ctx: &RunContext<Deps>, name: &str, args: Value) -> Result<ToolOutput, ToolError> {
        let mut params = CallToolRequestParams::new(name.to_owned());
        params.arguments = if let Value::Object(args) = args { Some(args) } else { None };
        params.meta = self.call_metadata(ctx).await?.map(Into::into);
        let identity = self.identity(ctx).await?;
        let (connection, _) = self.pool.get(&identity).await.map_err(|error| self.blame(error))?;

        let limit = self.server().call_timeout;
        let answer = tokio::time::timeout(limit, connection.service.call_tool(params)).await;
        // The notice of a change that this call made may come after its result.
        if connection.may_change() || !matches!(answer, Ok(Ok(_))) {
            connection.edition.renew();
        }
        match answer {
            Ok(Ok(answer)) => result::read(answer, &connection, &ctx.model().profile()).await,
            Ok(Err(ServiceError::McpError(error))) if error.code == ErrorCode::INVALID_PARAMS => {
                Err(ModelRetry::new(connection.secrets.mask(&error.message)).into())
            }
            Ok(Err(error)) => {
                let error = self.blame(connection.explain(error.into()).await);
                tracing::warn!(tool = ?name, "{error}");
                // The error has the server's log, which is not for the model.
                Err(ToolFailure::new(match error.kind() {
                    McpErrorKind::Connection => format!("The connection to its server failed. {UNSURE}"),
                    McpErrorKind::Protocol => format!("{error} {UNSURE}"),
                    _ => error.to_string(),
                })
                .into())
            }
            Err(_) => {
                Err(ModelRetry::new(format!("Its server did not answer within {limit:?}. {UNSURE}")).into())
            }
        }
    }

    async fn call_metadata(&self, ctx: &RunContext<Deps>) -> Result<Option<JsonMap>, ToolError> {
        let Some(make) = &self.metadata else { return Ok(None) };
        match make(ctx.clone()).await? {
            Value::Object(fields) => Ok(Some(fields)),
            Value::Null => Ok(None),
            _ => Err(self.blame(McpError::config("`dynamic_metadata` must give an object")).into()),
        }
    }
}
