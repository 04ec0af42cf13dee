//! An MCP server over HTTP with sessions, written without rmcp, whose answers a test decides.

use std::{
    collections::HashMap,
    convert::Infallible,
    sync::{Arc, Mutex},
};

use axum::{
    Json, Router,
    body::Body,
    extract::State,
    http::{HeaderMap, StatusCode},
    response::{IntoResponse, Response},
    routing::post,
};
use futures_util::{FutureExt, StreamExt, future::BoxFuture, stream};
use serde_json::{Value, json};
use tokio::sync::watch;
use typed_agent_mcp::McpToolset;

#[derive(Clone, Debug)]
pub(crate) struct Request {
    pub(crate) id: Value,
    pub(crate) method: String,
    pub(crate) params: Value,
    pub(crate) headers: HeaderMap,
}

impl Request {
    pub(crate) fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }
}

type Answering = dyn Fn(&Stub, &Request) -> Answer + Send + Sync;

pub(crate) enum Answer {
    Result(Value),
    Error(i32, String),
    /// A stream that opens at once, and has the result when that is ready.
    Later(BoxFuture<'static, Value>),
    Raw(Response),
    /// What a plain server would say.
    Usual,
}

#[derive(Clone)]
pub(crate) struct Stub {
    pub(crate) url: String,
    pub(crate) tools: Arc<Mutex<Vec<Value>>>,
    requests: Arc<Mutex<Vec<Request>>>,
    /// Each open session, with the `Authorization` that opened it.
    pub(crate) sessions: Arc<Mutex<HashMap<String, String>>>,
    changes: watch::Sender<()>,
    answer: Arc<Answering>,
}

pub(crate) fn tool(name: &str) -> Value {
    json!({ "name": name, "inputSchema": { "type": "object" } })
}

pub(crate) fn text(text: impl Into<String>) -> Value {
    json!({ "content": [{ "type": "text", "text": text.into() }] })
}

pub(crate) fn greeting(capabilities: Value) -> Value {
    let server = json!({ "name": "stub", "version": "1" });
    json!({ "protocolVersion": "2025-06-18", "capabilities": capabilities, "serverInfo": server })
}

pub(crate) async fn listen(router: Router) -> String {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}/mcp", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, router).into_future());
    url
}

impl Stub {
    /// Each of its tools answers with its own name.
    pub(crate) async fn plain(tools: &[&str]) -> Self {
        Self::start(tools, |_, _| Answer::Usual).await
    }

    pub(crate) async fn start(
        tools: &[&str],
        answer: impl Fn(&Stub, &Request) -> Answer + Send + Sync + 'static,
    ) -> Self {
        let stub = Self {
            url: String::new(),
            tools: Arc::new(Mutex::new(tools.iter().copied().map(tool).collect())),
            requests: Arc::default(),
            sessions: Arc::default(),
            changes: watch::Sender::new(()),
            answer: Arc::new(answer),
        };
        let router = Router::new().route("/mcp", post(posted).get(notices).delete(ended));
        Self { url: listen(router.with_state(stub.clone())).await, ..stub }
    }

    pub(crate) fn toolset<Deps: Send + Sync + 'static>(&self) -> McpToolset<Deps> {
        McpToolset::http(&self.url).name("stub")
    }

    pub(crate) fn seen(&self, method: &str) -> Vec<Request> {
        self.requests.lock().unwrap().iter().filter(|request| request.method == method).cloned().collect()
    }

    pub(crate) fn open_sessions(&self) -> usize {
        self.sessions.lock().unwrap().len()
    }

    pub(crate) fn is_listened_to(&self) -> bool {
        self.changes.receiver_count() > 0
    }

    pub(crate) fn announce_change(&self) {
        self.changes.send_replace(());
    }
}

fn events(messages: impl stream::Stream<Item = Value> + Send + 'static) -> Response {
    let events =
        stream::iter([": open\n\n".to_owned()]).chain(messages.map(|message| format!("data: {message}\n\n")));
    ([("content-type", "text/event-stream")], Body::from_stream(events.map(Ok::<_, Infallible>)))
        .into_response()
}

async fn posted(State(stub): State<Stub>, headers: HeaderMap, Json(body): Json<Value>) -> Response {
    let method = body["method"].as_str().unwrap().to_owned();
    let request = Request { id: body["id"].clone(), method, params: body["params"].clone(), headers };
    let mut session = request.header("mcp-session-id").to_owned();
    if !session.is_empty() && !stub.sessions.lock().unwrap().contains_key(&session) {
        return StatusCode::NOT_FOUND.into_response();
    }
    {
        let mut requests = stub.requests.lock().unwrap();
        requests.push(request.clone());
        if request.method == "initialize" {
            session = format!("session-{}", requests.len());
            stub.sessions.lock().unwrap().insert(session.clone(), request.header("authorization").to_owned());
        }
    }
    let Some(id) = body.get("id").cloned() else { return StatusCode::ACCEPTED.into_response() };
    let result = match ((stub.answer)(&stub, &request), request.method.as_str()) {
        (Answer::Result(result), _) => result,
        (Answer::Raw(response), _) => return response,
        (Answer::Later(result), _) => {
            return events(
                result
                    .map(move |result| json!({ "jsonrpc": "2.0", "id": id, "result": result }))
                    .into_stream(),
            );
        }
        (Answer::Error(code, message), _) => {
            let error = json!({ "code": code, "message": message });
            return Json(json!({ "jsonrpc": "2.0", "id": id, "error": error })).into_response();
        }
        (Answer::Usual, "initialize") => greeting(json!({ "tools": {}, "resources": {} })),
        (Answer::Usual, "tools/list") => json!({ "tools": *stub.tools.lock().unwrap() }),
        (Answer::Usual, _) => text(request.params["name"].as_str().unwrap_or_default()),
    };
    let session = Some([("mcp-session-id", session)]).filter(|_| request.method == "initialize");
    (session, Json(json!({ "jsonrpc": "2.0", "id": id, "result": result }))).into_response()
}

async fn notices(State(stub): State<Stub>) -> Response {
    events(stream::unfold(stub.changes.subscribe(), async |mut changes| {
        changes.changed().await.ok()?;
        Some((json!({ "jsonrpc": "2.0", "method": "notifications/tools/list_changed" }), changes))
    }))
}

async fn ended(State(stub): State<Stub>, headers: HeaderMap) {
    stub.sessions.lock().unwrap().remove(headers["mcp-session-id"].to_str().unwrap());
}
