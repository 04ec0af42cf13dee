//! Bedrock's Converse API.

mod connecting;
mod requests;
pub(crate) mod responses;
mod sdk;

use serde_json::{Value, json};
use typed_agent_core::{
    messages::ModelResponse,
    model::{Model, ModelRequest},
};

use crate::server::{Server, answer};

const CLAUDE: &str = "bedrock:us.anthropic.claude-sonnet-4-5-20250929-v1:0";
const NOVA: &str = "bedrock:us.amazon.nova-2-lite-v1:0";
const LLAMA: &str = "bedrock:us.meta.llama4-maverick-17b-instruct-v1:0";

/// The response of this model with these blocks, after it has been stored.
async fn read(model: &str, content: Value) -> ModelResponse {
    let body = json!({ "output": { "message": { "content": content } }, "stopReason": "end_turn" });
    let server = Server::answering([answer(200, body)]).await;
    let response = server.model(model).request(&ModelRequest::new("Hi")).await.unwrap();
    serde_json::from_value(json!(response)).unwrap()
}

/// One block of each kind that goes back.
fn every_block() -> Value {
    json!([
        { "reasoningContent": { "reasoningText": { "text": "Hm", "signature": "signed" } } },
        { "reasoningContent": { "redactedContent": "dGV4dA==" } },
        { "reasoningContent": { "redactedContent": "//4A" } },
        { "toolUse": { "toolUseId": "s", "name": "nova_code_interpreter", "input": { "code": "1" }, "type": "server_tool_use" } },
        { "toolResult": { "toolUseId": "s", "content": [{ "json": { "stdOut": "1" } }], "type": "nova_code_interpreter_result", "status": "success" } },
        { "text": "One" },
        { "toolUse": { "toolUseId": "t", "name": "count", "input": {} } },
    ])
}
