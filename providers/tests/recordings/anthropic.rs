//! Anthropic's Messages API.

use async_trait::async_trait;
use serde_json::{Value, json};
use typed_agent_providers::{ModelBuilder, Provider};

use crate::{
    api::{Api, ask, connect},
    expect,
    recording::{Recording, Request},
    server::Server,
};

pub(crate) struct Anthropic;

#[async_trait]
impl Api for Anthropic {
    fn folders(&self) -> &[&str] {
        &["anthropic"]
    }

    fn model(&self, _service: &str, request: &Request) -> ModelBuilder {
        Provider::named("anthropic").unwrap().model(request.body["model"].as_str().unwrap_or("unnamed"))
    }

    fn model_turns(&self, body: &Value) -> Vec<Value> {
        let messages = body["messages"].as_array().into_iter().flatten();
        messages.filter(|message| message["role"] == "assistant").map(turn).collect()
    }

    fn edited(&self) -> &[&str] {
        // Its client left out the turn's text, so that the turn would end in a tool's result.
        &["messages_preserve_system_role_after_server_tool_result-0359"]
    }

    /// `expect` is of one exchange, while a model carries a paused turn on. So an empty end follows each.
    async fn observe(&self, recording: &Recording, request: &Request, _url: &str) -> Value {
        let exchange = recording.exchanges.iter().find(|exchange| std::ptr::eq(&exchange.request, request));
        let recorded = &exchange.unwrap().response;
        let body = String::from_utf8(recorded.bytes()).unwrap();
        let responses = [
            json!({ "status": recorded.status, "content_type": recorded.content_type, "retry_after": recorded.retry_after, "body": body }),
            json!({ "status": 200, "body": r#"{"content":[]}"# }),
        ];
        let exchanges = responses.map(|response| {
            let exchange =
                json!({ "request": { "method": "POST", "path": "" }, "response": response, "expect": null });
            serde_json::from_value(exchange).unwrap()
        });
        let server = Server::start().await;
        server.answer_with(&exchanges, recording.seed());
        let model = connect(self.model(&recording.service, request), &server.url);
        ask(&model, self.is_streamed(request)).await.map_or_else(
            |error| json!({ "error": { "status": error.status(), "message": error.message() } }),
            |response| expect::of_response(&response),
        )
    }
}

fn turn(message: &Value) -> Value {
    let mut blocks = match &message["content"] {
        Value::Array(blocks) => blocks.clone(),
        text => vec![json!({ "type": "text", "text": text })],
    };
    for block in blocks.iter_mut().filter_map(Value::as_object_mut) {
        // Where a client caches is its own choice, and the others are what their absence means.
        block.retain(|field, value| {
            field != "cache_control" && value["type"] != "direct" && *value != json!([]) || field == "content"
        });
    }
    blocks.into()
}
