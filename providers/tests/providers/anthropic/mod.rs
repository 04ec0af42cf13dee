//! Anthropic's Messages API.

pub(crate) mod fixtures;
mod history;
mod requests;
pub(crate) mod responses;
mod schemas;
mod sdk;

use serde_json::{Value, json};
use typed_agent_core::{
    messages::ModelResponse,
    model::{Model, ModelRequest},
};

use crate::server::{Answer, Server, answer};

const MODEL: &str = "anthropic:claude-sonnet-4-6";

fn message(content: Value, stop_reason: &str) -> Answer {
    let usage = json!({ "input_tokens": 10, "output_tokens": 2 });
    answer(
        200,
        json!({ "content": content, "stop_reason": stop_reason, "usage": usage, "container": { "id": "box" } }),
    )
}

/// The response that these blocks make, after it has been stored.
async fn read(content: Value) -> ModelResponse {
    let server = Server::answering([message(content, "end_turn")]).await;
    let response = server.model(MODEL).request(&ModelRequest::new("Hi")).await.unwrap();
    serde_json::from_value(json!(response)).unwrap()
}

/// One block of each kind that goes back.
fn every_block() -> Value {
    let page = json!({ "type": "web_search_result", "url": "https://a.example", "title": "A", "encrypted_content": "e" });
    let cited = json!({
        "type": "web_search_result_location", "url": "https://a.example", "title": "A", "cited_text": "Blue.", "encrypted_index": "i",
    });
    let ran = json!({ "type": "bash_code_execution_result", "stdout": "1", "stderr": "", "return_code": 0, "content": [] });
    json!([
        { "type": "compaction", "content": "So far", "encrypted_content": "c" },
        { "type": "thinking", "thinking": "", "signature": "s" },
        { "type": "redacted_thinking", "data": "d" },
        { "type": "server_tool_use", "id": "srvtoolu_1", "name": "web_search", "input": { "query": "sky" } },
        { "type": "web_search_tool_result", "tool_use_id": "srvtoolu_1", "content": [page] },
        { "type": "server_tool_use", "id": "srvtoolu_2", "name": "bash_code_execution", "input": { "command": "ls" } },
        { "type": "bash_code_execution_tool_result", "tool_use_id": "srvtoolu_2", "content": ran },
        { "type": "mcp_tool_listing", "mcp_server_name": "wiki", "tools": [] },
        { "type": "mcp_tool_use", "id": "mcptoolu_1", "name": "ask", "server_name": "wiki", "input": { "q": 1 } },
        { "type": "mcp_tool_result", "tool_use_id": "mcptoolu_1", "content": "Gone", "is_error": true },
        { "type": "text", "text": "Né: " },
        { "type": "text", "text": "blue", "citations": [cited] },
        { "type": "tool_use", "id": "toolu_1", "name": "count", "input": {} },
    ])
}
