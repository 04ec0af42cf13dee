//! A Chat Completions server that plays a script, whole or as a stream.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use axum::http::{HeaderMap, StatusCode};
use axum::response::sse::{Event, Sse};
use axum::response::{IntoResponse, Response};
use axum::{Json, Router, routing::post};
use futures_util::{StreamExt, stream};
use serde_json::{Value, json};
use tokio::sync::{Notify, watch};

use crate::process::PATIENCE;

pub(crate) enum Reply {
    Text(&'static str),
    Call(&'static str, Value),
    /// "It says: " and the last message, so that an answer can hold what only a tool knows.
    Quote,
    /// The first text at once, and the second after [`ModelServer::release`].
    Held(&'static str, &'static str),
    Refusal(&'static str),
}

pub(crate) struct ModelServer {
    pub(crate) url: String,
    /// Each body, with the request's `authorization` added.
    requests: watch::Receiver<Vec<Value>>,
    gate: Arc<Notify>,
}

impl ModelServer {
    pub(crate) async fn start(script: impl IntoIterator<Item = Reply>) -> Self {
        let script = Arc::new(Mutex::new(VecDeque::from_iter(script)));
        let ((log, requests), gate) = (watch::channel(Vec::new()), Arc::new(Notify::new()));
        let held = gate.clone();
        let handle = async move |headers: HeaderMap, Json(mut body): Json<Value>| {
            body["authorization"] = json!(headers.get("authorization").map(|value| value.to_str().unwrap()));
            let reply = script.lock().unwrap().pop_front().unwrap_or(Reply::Refusal("The script is over."));
            log.send_modify(|requests| requests.push(body.clone()));
            respond(reply, body, held).await
        };
        let router = Router::new().route("/v1/chat/completions", post(handle));
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}/v1", listener.local_addr().unwrap());
        tokio::spawn(axum::serve(listener, router).into_future());
        Self { url, requests, gate }
    }

    pub(crate) fn release(&self) {
        self.gate.notify_one();
    }

    pub(crate) async fn asked(&self, times: usize) {
        let mut requests = self.requests.clone();
        tokio::time::timeout(PATIENCE, requests.wait_for(|all| all.len() >= times)).await.unwrap().unwrap();
    }

    pub(crate) fn requests(&self) -> Vec<Value> {
        self.requests.borrow().clone()
    }

    /// The text of each message of one request.
    pub(crate) fn texts(&self, request: usize) -> Vec<String> {
        texts(&self.requests()[request])
    }
}

fn texts(body: &Value) -> Vec<String> {
    let text = |message: &Value| message["content"].as_str().unwrap_or_default().to_owned();
    body["messages"].as_array().unwrap().iter().map(text).collect()
}

async fn respond(reply: Reply, body: Value, gate: Arc<Notify>) -> Response {
    let text = |text: &str| json!({ "role": "assistant", "content": text });
    let is_streamed = body["stream"] == true;
    let (message, rest) = match reply {
        Reply::Text(words) => (text(words), None),
        Reply::Quote => (text(&format!("It says: {}", texts(&body).pop().unwrap())), None),
        Reply::Held(first, rest) if is_streamed => (text(first), Some(rest)),
        Reply::Held(first, rest) => {
            gate.notified().await;
            (text(&[first, rest].concat()), None)
        }
        Reply::Call(name, args) => {
            let (id, function) = (texts(&body).len(), json!({ "name": name, "arguments": args.to_string() }));
            let call =
                json!({ "index": 0, "id": format!("call_{id}"), "type": "function", "function": function });
            (json!({ "role": "assistant", "tool_calls": [call] }), None)
        }
        Reply::Refusal(why) => {
            return (StatusCode::BAD_REQUEST, Json(json!({ "error": { "message": why } }))).into_response();
        }
    };
    let end = json!(if message["tool_calls"].is_null() { "stop" } else { "tool_calls" });
    let part = |key: &str, message: Value, end: Value| json!({ "id": "1", "model": "scripted", "choices": [{ "index": 0, key: message, "finish_reason": end }] });
    if !is_streamed {
        return Json(part("message", message, end)).into_response();
    }
    let first = part("delta", message, Value::Null).to_string();
    let last = async move {
        if rest.is_some() {
            gate.notified().await;
        }
        stream::iter([part("delta", json!({ "content": rest }), end).to_string(), "[DONE]".to_owned()])
    };
    let events = stream::iter([first]).chain(stream::once(last).flatten());
    Sse::new(events.map(|data| Ok::<_, std::io::Error>(Event::default().data(data)))).into_response()
}
