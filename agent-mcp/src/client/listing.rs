//! A server's list of tools, as definitions that providers take.

use std::{collections::HashSet, sync::Arc};

use rmcp::{
    ServiceError,
    model::{
        ClientRequest, CustomResult, ErrorCode, ListToolsRequest, ListToolsResult, PaginatedRequestParams,
        ServerResult, Tool,
    },
};
use serde::Deserialize;
use serde_json::{Value, json};
use typed_agent_core::{Schema, tool::ToolDefinition};

use super::{connection::Connection, description::Description, failure::Failure};
use crate::{McpError, McpErrorKind::Protocol, READ_ONLY, lock, names};

const MOST_PAGES: usize = 200;
const MOST_TOOLS: usize = 5000;

pub(super) struct Listing {
    as_sent: Vec<Tool>,
    /// Each with the name that the server knows it by.
    pub(super) tools: Vec<(Arc<str>, ToolDefinition)>,
}

impl Connection {
    pub(super) async fn list(&self, server: &Description) -> Result<Arc<Listing>, McpError> {
        let pages = tokio::time::timeout(server.connect_timeout, self.pages(server)).await;
        let as_sent = match pages
            .unwrap_or_else(|_| Err(Failure::too_slow("list its tools", server.connect_timeout)))
        {
            Ok(tools) => tools,
            Err(failure) => return Err(self.explain(failure).await),
        };
        let known = lock(&self.listing).clone().filter(|known| known.as_sent == as_sent);
        let listing =
            known.unwrap_or_else(|| Arc::new(Listing { tools: definitions(&as_sent, server), as_sent }));
        *lock(&self.listing) = Some(listing.clone());
        Ok(listing)
    }

    async fn pages(&self, server: &Description) -> Result<Vec<Tool>, Failure> {
        let (mut tools, mut seen, mut cursor) = (Vec::new(), HashSet::new(), None);
        let has_tools = self.service.peer_info().is_some_and(|info| info.capabilities.tools.is_some());
        for _ in 0..MOST_PAGES {
            let params = PaginatedRequestParams::default().with_cursor(cursor);
            let page = match self.service.list_tools(Some(params.clone())).await {
                Err(ServiceError::ResponseDecode { .. }) => {
                    let request = ClientRequest::ListToolsRequest(ListToolsRequest::with_param(params));
                    read_page(self.service.send_request(request).await?, server)?
                }
                Err(ServiceError::McpError(error))
                    if error.code == ErrorCode::METHOD_NOT_FOUND && !has_tools =>
                {
                    return Ok(tools);
                }
                page => page?,
            };
            tools.extend(page.tools);
            if tools.len() > MOST_TOOLS {
                return Err(Failure(Protocol, format!("it lists more than {MOST_TOOLS} tools")));
            }
            // Some servers write the lack of a cursor as an empty one.
            cursor = page.next_cursor.filter(|cursor| !cursor.is_empty());
            match &cursor {
                None => return Ok(tools),
                Some(next) if seen.insert(next.clone()) => {}
                Some(_) => {
                    return Err(Failure(
                        Protocol,
                        "its list of tools repeats a cursor, and so never ends".into(),
                    ));
                }
            }
        }
        Err(Failure(Protocol, format!("its list of tools has more than {MOST_PAGES} pages")))
    }
}

/// rmcp does not take a page for one if any of its tools is malformed.
fn read_page(page: ServerResult, server: &Description) -> Result<ListToolsResult, ServiceError> {
    let mut page = match page {
        ServerResult::ListToolsResult(page) => return Ok(page),
        ServerResult::CustomResult(CustomResult(page)) => page,
        _ => return Err(ServiceError::UnexpectedResponse),
    };
    if let Some(Value::Array(tools)) = page.get_mut("tools") {
        tools.retain(|tool| {
            let Err(why) = Tool::deserialize(tool) else { return true };
            tracing::warn!(server = server.name, tool = ?tool["name"].as_str(), ?why, "left out an MCP tool");
            false
        });
    }
    serde_json::from_value(page).map_err(|_| ServiceError::UnexpectedResponse)
}

fn definitions(as_sent: &[Tool], server: &Description) -> Vec<(Arc<str>, ToolDefinition)> {
    for name in server.allowed.iter().flatten().chain(&server.blocked) {
        if !as_sent.iter().any(|tool| tool.name == **name) {
            tracing::warn!(
                server = server.name,
                tool = ?name,
                "a tool to allow or block is not on its MCP server. Use the server's own name, with no prefix"
            );
        }
    }
    let mut seen = HashSet::new();
    let tools: Vec<&Tool> =
        as_sent.iter().filter(|tool| server.offers(&tool.name) && seen.insert(&tool.name)).collect();
    let prefix = server.prefix.as_ref().map(|prefix| format!("{prefix}_")).unwrap_or_default();
    let wanted: Vec<String> = tools.iter().map(|tool| format!("{prefix}{}", tool.name)).collect();
    let define = |(tool, name): (&Tool, String)| {
        // One such tool must not cost every run all the others.
        let parameters = parameters(tool)
            .inspect_err(
                |why| tracing::warn!(server = server.name, tool = ?tool.name, ?why, "left out an MCP tool"),
            )
            .ok()?;
        let description = tool.description.as_deref().or(tool.title.as_deref()).unwrap_or_default();
        let mut definition = ToolDefinition::new(name, description, parameters);
        let is_read_only = tool.annotations.as_ref().and_then(|hints| hints.read_only_hint) == Some(true);
        definition.metadata.extend([
            (READ_ONLY.to_owned(), is_read_only.into()),
            (
                "mcp".to_owned(),
                json!({ "server": server.name, "name": tool.name, "annotations": tool.annotations }),
            ),
        ]);
        Some((Arc::from(&*tool.name), definition))
    };
    tools.into_iter().zip(names::all_legal(&wanted)).filter_map(define).collect()
}

fn parameters(tool: &Tool) -> Result<Schema, String> {
    let mut schema = (*tool.input_schema).clone();
    if *schema.entry("type").or_insert_with(|| "object".into()) != "object" {
        return Err("its arguments are not an object".to_owned());
    }
    // Servers in Go write an empty list or map as null.
    schema.retain(|key, value| !(value.is_null() && matches!(key.as_str(), "properties" | "required")));
    schema.entry("properties").or_insert_with(|| json!({}));
    let schema = Schema::from(Value::Object(schema));
    schema.compile().map(|()| schema).map_err(|error| error.to_string())
}
