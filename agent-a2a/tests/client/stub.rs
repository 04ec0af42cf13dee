//! A server that answers as a test says, for what no good server does, and notes each request.

use std::convert::Infallible;
use std::sync::{Arc, Mutex};

use axum::body::{Body, Bytes};
use axum::http::{HeaderMap, Uri};
use axum::response::{IntoResponse, Response};
use axum::{Json, Router};
use futures_util::{StreamExt, stream};
use serde_json::{Value, json};
use typed_agent_a2a::A2aClient;

use crate::actor::serve_routes;

#[derive(Debug, Clone)]
pub(crate) struct Seen {
    pub(crate) uri: String,
    pub(crate) headers: HeaderMap,
    pub(crate) body: Value,
}

pub(crate) struct Stub {
    pub(crate) url: String,
    seen: Arc<Mutex<Vec<Seen>>>,
}

impl Stub {
    /// Answers every request, those for the card too.
    pub(crate) async fn raw<Fut>(answer: impl Fn(Seen) -> Fut + Clone + Send + Sync + 'static) -> Self
    where
        Fut: Future<Output = Response> + Send,
    {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let noted = seen.clone();
        let handler = move |uri: Uri, headers: HeaderMap, body: Bytes| async move {
            let request = Seen {
                uri: uri.to_string(),
                headers,
                body: serde_json::from_slice(&body).unwrap_or_default(),
            };
            noted.lock().unwrap().push(request.clone());
            answer(request).await
        };
        Self { url: serve_routes(Router::new().fallback(handler)).await, seen }
    }

    pub(crate) async fn with_card(
        card: Value,
        answer: impl Fn(Seen) -> Response + Clone + Send + Sync + 'static,
    ) -> Self {
        Self::raw(move |seen| {
            let is_card = seen.uri.ends_with("agent-card.json");
            std::future::ready(if is_card { Json(card.clone()).into_response() } else { answer(seen) })
        })
        .await
    }

    pub(crate) async fn new(answer: impl Fn(Seen) -> Response + Clone + Send + Sync + 'static) -> Self {
        Self::with_card(card("/"), answer).await
    }

    pub(crate) async fn client(&self) -> A2aClient {
        A2aClient::connect(&self.url).await.unwrap()
    }

    pub(crate) fn seen(&self) -> Vec<Seen> {
        self.seen.lock().unwrap().clone()
    }
}

pub(crate) fn card(url: &str) -> Value {
    json!({
        "name": "stub",
        "capabilities": { "streaming": true },
        "supportedInterfaces": [{ "url": url, "protocolBinding": "JSONRPC", "protocolVersion": "1.0" }],
    })
}

/// A task with the id `t`, and one artifact of these parts.
pub(crate) fn task(state: &str, parts: Value) -> Value {
    let (status, artifact) =
        (json!({ "state": format!("TASK_STATE_{state}") }), json!({ "artifactId": "a", "parts": parts }));
    json!({ "id": "t", "contextId": "c", "status": status, "artifacts": [artifact] })
}

pub(crate) fn result(result: Value) -> Response {
    Json(json!({ "jsonrpc": "2.0", "id": 1, "result": result })).into_response()
}

/// The reply to a send: completed, with this text.
pub(crate) fn completed(text: &str) -> Response {
    result(json!({ "task": task("COMPLETED", json!([{ "text": text }])) }))
}

/// A stream of these results, and then of `rest` as it is.
pub(crate) fn events(
    results: Vec<Value>,
    rest: impl futures_util::Stream<Item = String> + Send + 'static,
) -> Response {
    let lines = results
        .into_iter()
        .map(|result| format!("data: {}\r\n\r\n", json!({ "jsonrpc": "2.0", "result": result })));
    let body = Body::from_stream(stream::iter(lines).chain(rest).map(Ok::<_, Infallible>));
    ([("content-type", "text/event-stream")], body).into_response()
}
