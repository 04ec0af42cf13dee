//! Responses.

mod background;
mod history;
mod hosted;
mod quirks;
mod requests;
mod sdk;

use serde_json::{Value, json};
use typed_agent_core::{
    messages::{Message, ModelResponse, RequestMessage, ToolOutcome, ToolReturnPart},
    model::{Model, ModelRequest, ModelSettings},
    tool::ToolDefinition,
};

use crate::server::{Answer, Server, answer, sent};

const MODEL: &str = "openai:gpt-5";

fn set() -> ModelSettings {
    ModelSettings::new()
}

fn ask(settings: ModelSettings) -> ModelRequest {
    ModelRequest::new("Hi").with_settings(settings)
}

fn tool(name: &str) -> ToolDefinition {
    ToolDefinition::new(name, "", json!({ "type": "object" }))
}

fn message(id: &str, text: &str) -> Value {
    let content = json!([{ "type": "output_text", "text": text, "annotations": [] }]);
    json!({ "type": "message", "role": "assistant", "id": id, "status": "completed", "content": content })
}

fn reasoning(id: &str) -> Value {
    let summary = ["One.", "Two."].map(|text| json!({ "type": "summary_text", "text": text }));
    json!({ "type": "reasoning", "id": id, "summary": summary, "encrypted_content": "sealed" })
}

fn function_call(id: &str) -> Value {
    json!({ "type": "function_call", "id": format!("fc_{id}"), "call_id": id, "name": "f", "arguments": "{}" })
}

fn compaction() -> Value {
    json!({ "type": "compaction", "id": "cmp_1", "encrypted_content": "packed" })
}

/// One call of each tool that OpenAI runs.
fn hosted_calls() -> Vec<Value> {
    let sources = json!([{ "type": "url", "url": "https://a.example" }]);
    let outputs =
        json!([{ "type": "logs", "logs": "2" }, { "type": "image", "url": "data:image/png;base64,AAEC" }]);
    vec![
        json!({ "type": "web_search_call", "id": "ws_1", "status": "completed",
                "action": { "type": "search", "query": "rust", "sources": sources } }),
        json!({ "type": "code_interpreter_call", "id": "ci_1", "status": "completed", "container_id": "c",
                "code": "1+1", "outputs": outputs }),
        json!({ "type": "image_generation_call", "id": "ig_1", "status": "completed", "result": "/9j/AA==" }),
        json!({ "type": "file_search_call", "id": "fs_1", "status": "completed", "queries": ["q"], "results": [] }),
        json!({ "type": "mcp_list_tools", "id": "ml_1", "server_label": "wiki", "tools": [] }),
        json!({ "type": "mcp_call", "id": "mc_1", "server_label": "wiki", "name": "read", "arguments": "{\"p\":1}",
                "status": "failed" }),
    ]
}

fn completed(output: impl Into<Value>) -> Value {
    json!({ "id": "resp_1", "status": "completed", "output": output.into(), "usage": { "input_tokens": 10 } })
}

fn whole(output: impl Into<Value>) -> Answer {
    answer(200, completed(output))
}

/// The response of the model of this name that has this output.
async fn response(model: &str, output: impl Into<Value>) -> ModelResponse {
    Server::answering([whole(output)]).await.model(model).request(&ask(set())).await.unwrap()
}

/// The request that follows `response`, after the history has been stored.
fn after(response: ModelResponse) -> ModelRequest {
    let results =
        response.tool_calls().map(|call| ToolReturnPart::new(call, ToolOutcome::Success, "done").into());
    let results = Some(RequestMessage::new(results)).filter(|results| !results.parts.is_empty());
    let history =
        [Message::user("Hi"), response.into(), results.map_or_else(|| Message::user("Go on"), Into::into)];
    ModelRequest::from_messages(serde_json::from_value::<Vec<Message>>(json!(history)).unwrap())
}

/// The items that the model of this name is sent for the turn `response`.
async fn sent_back(model: &str, response: ModelResponse) -> Vec<Value> {
    let mut input = sent(model, after(response)).await.unwrap()["input"].as_array().unwrap().clone();
    input.retain(|item| item["role"] != "user" && item["type"] != "function_call_output");
    input
}
