//! A served agent, a plain client, and a tool that records its calls.

use std::sync::{Arc, Mutex};

use axum::Router;
pub(crate) use serde_json::Value;
pub(crate) use typed_agent_ag_ui::*;
pub(crate) use typed_agent_core::{
    messages::{ModelResponse, RequestPart, TextPart, ThinkingPart, ToolCallPart},
    prelude::*,
    testing::ScriptedModel,
};

#[derive(Clone)]
pub(crate) struct Served {
    pub(crate) url: String,
    client: reqwest::Client,
}

pub(crate) async fn serve(router: Router) -> Served {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}/agent", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, Router::new().nest("/agent", router)).into_future());
    Served { url, client: reqwest::Client::builder().no_proxy().build().unwrap() }
}

impl Served {
    pub(crate) fn post(&self, body: impl Into<reqwest::Body>) -> reqwest::RequestBuilder {
        self.client.post(&self.url).header("content-type", "application/json").body(body)
    }

    pub(crate) async fn run(&self, fields: Value) -> Events {
        let response = self.post(input(fields)).send().await.unwrap().error_for_status().unwrap();
        assert_eq!(response.headers()["content-type"], "text/event-stream");
        let text = response.text().await.unwrap();
        let data = text.lines().filter_map(|line| line.strip_prefix("data: "));
        Events(data.map(|data| serde_json::from_str(data).unwrap()).collect())
    }
}

pub(crate) fn user() -> Value {
    json!({ "id": "u1", "role": "user", "content": "Go." })
}

pub(crate) fn called(message: &Value, call: &Value, tool: &str, args: &str) -> Value {
    let call = json!({ "id": call, "type": "function", "function": { "name": tool, "arguments": args } });
    json!({ "id": message, "role": "assistant", "toolCalls": [call] })
}

pub(crate) fn returned(call: &Value, content: &str) -> Value {
    json!({ "id": "t1", "role": "tool", "toolCallId": call, "content": content })
}

/// A request of one user's message, with `fields` laid over it.
pub(crate) fn input(fields: Value) -> String {
    let mut input = json!({ "threadId": "thread", "runId": "run", "messages": [user()] });
    input.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    input.to_string()
}

#[derive(Debug)]
pub(crate) struct Events(pub(crate) Vec<Value>);

impl Events {
    pub(crate) fn of(&self, kind: &str) -> Vec<&Value> {
        self.0.iter().filter(|event| event["type"] == kind).collect()
    }

    pub(crate) fn kinds(&self) -> String {
        let mut kinds: Vec<_> = self.0.iter().map(|event| event["type"].as_str().unwrap()).collect();
        kinds.dedup();
        kinds.join(" ")
    }

    pub(crate) fn text(&self) -> String {
        self.of("TEXT_MESSAGE_CONTENT").iter().map(|event| event["delta"].as_str().unwrap()).collect()
    }

    pub(crate) fn last(&self) -> &Value {
        self.0.last().unwrap()
    }

    #[track_caller]
    pub(crate) fn assert_error(&self, code: &str, words: &str) {
        let last = self.last();
        assert!(last["code"] == code && last["message"].as_str().unwrap().contains(words), "{last}");
    }
}

/// The refunds that were paid.
#[derive(Clone, Default)]
pub(crate) struct Paid(Arc<Mutex<Vec<u32>>>);

impl Paid {
    pub(crate) fn tool<Deps: Send + Sync + 'static>(&self) -> Tool<Deps> {
        #[derive(Deserialize, JsonSchema)]
        struct Refund {
            euros: u32,
        }
        let paid = self.clone();
        Tool::new("refund", "Refund.", async move |_, Refund { euros }| {
            paid.0.lock().unwrap().push(euros);
            Ok(format!("Refunded {euros}."))
        })
    }

    pub(crate) fn all(&self) -> Vec<u32> {
        self.0.lock().unwrap().clone()
    }
}

pub(crate) fn last_sent(model: &ScriptedModel) -> Vec<Message> {
    model.requests().pop().unwrap().messages.into()
}

/// The tool results in the model's last request, as it reads them.
pub(crate) fn results_sent(model: &ScriptedModel) -> Vec<String> {
    last_sent(model).iter().flat_map(Message::tool_returns).map(|result| result.text().into_owned()).collect()
}
