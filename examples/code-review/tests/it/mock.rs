//! A Chat Completions server on loopback, which plays a list of replies.

use std::process::Command;
use std::sync::{Arc, Mutex};

use axum::http::StatusCode;
use axum::{Json, Router, routing::post};
use serde_json::{Value, json};

pub(crate) struct Mock {
    url: String,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Mock {
    pub(crate) async fn start(replies: impl IntoIterator<Item = Value>) -> Self {
        let replies: Vec<_> = replies.into_iter().collect();
        let requests = Arc::new(Mutex::new(Vec::new()));
        let seen = requests.clone();
        let reply = async move |body: String| {
            let mut seen = seen.lock().unwrap();
            let reply =
                replies.get(seen.len()).cloned().unwrap_or(json!({ "error": { "message": "no more" } }));
            seen.push(body);
            (if reply["error"].is_null() { StatusCode::OK } else { StatusCode::BAD_REQUEST }, Json(reply))
        };
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}/v1", listener.local_addr().unwrap());
        tokio::spawn(
            axum::serve(listener, Router::new().route("/v1/chat/completions", post(reply))).into_future(),
        );
        Self { url, requests }
    }

    /// `code-review`, with a key and this server's address.
    pub(crate) fn command(&self) -> Command {
        let mut command = crate::code_review();
        command.env("OPENAI_API_KEY", "test-key").env("OPENAI_BASE_URL", &self.url);
        command
    }

    pub(crate) fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().clone()
    }
}

pub(crate) fn call(tool: &str, arguments: Value) -> Value {
    let function = json!({ "name": tool, "arguments": arguments.to_string() });
    let calls = json!([{ "id": format!("call_{tool}"), "type": "function", "function": function }]);
    let message = json!({ "role": "assistant", "content": null, "tool_calls": calls });
    json!({
        "id": "chatcmpl-1", "object": "chat.completion", "created": 1, "model": "mock",
        "choices": [{ "index": 0, "finish_reason": "tool_calls", "message": message }],
    })
}

pub(crate) fn answer<const N: usize>(summary: &str, findings: [Value; N]) -> Value {
    call("final_result", json!({ "summary": summary, "findings": findings.as_slice() }))
}

pub(crate) fn finding(path: &str, line: u32, text: &str) -> Value {
    json!({
        "path": path, "line": line, "severity": "low", "category": "correctness", "cwe": null,
        "message": text, "fix": text,
    })
}
