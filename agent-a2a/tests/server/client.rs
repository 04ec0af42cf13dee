//! A small JSON-RPC client for one server, which stops when the client is dropped.

use std::time::Duration;

use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};
use tokio::task::JoinHandle;
use typed_agent_a2a::{A2aServer, Worker};

/// Turns a hang into a failure.
pub(crate) async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(30), future).await.unwrap()
}

pub(crate) struct Client {
    pub(crate) url: String,
    pub(crate) http: reqwest::Client,
    pub(crate) server: Option<JoinHandle<std::io::Result<()>>>,
}

impl Drop for Client {
    fn drop(&mut self) {
        self.server.iter().for_each(JoinHandle::abort);
    }
}

impl Client {
    pub(crate) async fn of(server: A2aServer<impl Worker>) -> Self {
        Self::until(server, std::future::pending()).await
    }

    pub(crate) async fn until(
        server: A2aServer<impl Worker>,
        stop: impl Future<Output = ()> + Send + 'static,
    ) -> Self {
        let server = server.bind("127.0.0.1:0").await.unwrap();
        Self::new(format!("http://{}/", server.local_addr()), tokio::spawn(server.serve_until(stop)))
    }

    pub(crate) async fn of_router(router: axum::Router) -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}/", listener.local_addr().unwrap());
        Self::new(url, tokio::spawn(axum::serve(listener, router).into_future()))
    }

    fn new(url: String, server: JoinHandle<std::io::Result<()>>) -> Self {
        Self {
            url,
            http: reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap(),
            server: Some(server),
        }
    }

    /// A client of the same server that sends a header with each request.
    pub(crate) fn with_header(&self, name: &'static str, value: &str) -> Self {
        let headers = [(name.parse().unwrap(), value.parse().unwrap())].into_iter().collect();
        let http = reqwest::Client::builder().no_proxy().tls_certs_only([]).default_headers(headers);
        Self { url: self.url.clone(), http: http.build().unwrap(), server: None }
    }

    pub(crate) fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.http.request(method, format!("{}{}", self.url, path.trim_start_matches('/')))
    }

    pub(crate) fn post(&self, body: impl Into<reqwest::Body>) -> RequestBuilder {
        self.request(Method::POST, "").header("content-type", "application/json").body(body)
    }

    pub(crate) async fn card(&self) -> Value {
        read(self.request(Method::GET, ".well-known/agent-card.json")).await.1
    }

    /// The whole response to a call.
    pub(crate) async fn call(&self, method: &str, params: Value) -> Value {
        let (status, response) = read(self.post(envelope(method, params))).await;
        assert_eq!((status, &response["jsonrpc"], &response["id"]), (200, &json!("2.0"), &json!(7)));
        response
    }

    pub(crate) async fn result(&self, method: &str, params: Value) -> Value {
        let mut response = self.call(method, params).await;
        assert_eq!(response["error"], Value::Null);
        response["result"].take()
    }

    pub(crate) async fn error_code(&self, method: &str, params: Value) -> Value {
        self.call(method, params).await["error"]["code"].take()
    }

    /// Sends a message in A2A 1.0, and waits for its task.
    pub(crate) async fn send(&self, message: Value) -> Value {
        self.result("SendMessage", json!({ "message": message })).await["task"].take()
    }

    /// Sends a message in A2A 1.0, and does not wait.
    pub(crate) async fn start(&self, message: Value) -> Value {
        let params = json!({ "message": message, "configuration": { "returnImmediately": true } });
        self.result("SendMessage", params).await["task"].take()
    }

    pub(crate) async fn get(&self, task: &Value) -> Value {
        self.result("GetTask", json!({ "id": task["id"] })).await
    }

    pub(crate) async fn cancel(&self, task: &Value) -> Value {
        self.result("CancelTask", json!({ "id": task["id"] })).await
    }

    /// The task once it is neither submitted nor working.
    pub(crate) async fn settled(&self, task: &Value) -> Value {
        soon(async {
            loop {
                let task = self.get(task).await;
                if !matches!(state(&task), "SUBMITTED" | "WORKING") {
                    return task;
                }
            }
        })
        .await
    }
}

pub(crate) async fn read(request: RequestBuilder) -> (u16, Value) {
    let response = soon(request.send()).await.unwrap();
    (response.status().as_u16(), serde_json::from_slice(&response.bytes().await.unwrap()).unwrap())
}

pub(crate) fn envelope(method: &str, params: Value) -> String {
    json!({ "jsonrpc": "2.0", "id": 7, "method": method, "params": params }).to_string()
}

pub(crate) fn message(text: &str) -> Value {
    json!({ "messageId": "m-1", "role": "ROLE_USER", "parts": [{ "text": text }] })
}

pub(crate) fn message_0_3(text: &str) -> Value {
    json!({ "kind": "message", "messageId": "m-1", "role": "user", "parts": [{ "kind": "text", "text": text }] })
}

/// The object with one more field.
pub(crate) fn with(mut object: Value, key: &str, value: impl serde::Serialize) -> Value {
    object[key] = json!(value);
    object
}

pub(crate) fn in_context(context_id: &str, text: &str) -> Value {
    with(message(text), "contextId", context_id)
}

pub(crate) fn reply_to(task: &Value, text: &str) -> Value {
    with(message(text), "taskId", &task["id"])
}

/// Moves the clock on, with no real wait.
pub(crate) async fn skip(seconds: u64) {
    tokio::time::pause();
    tokio::time::advance(Duration::from_secs(seconds)).await;
    tokio::time::resume();
}

pub(crate) fn state(task: &Value) -> &str {
    task["status"]["state"].as_str().unwrap().trim_start_matches("TASK_STATE_")
}

pub(crate) fn status_text(task: &Value) -> &str {
    task["status"]["message"]["parts"][0]["text"].as_str().unwrap()
}

/// The text of the first artifact.
pub(crate) fn answer(task: &Value) -> &str {
    task["artifacts"][0]["parts"][0]["text"].as_str().unwrap_or_else(|| panic!("no text artifact in {task}"))
}
