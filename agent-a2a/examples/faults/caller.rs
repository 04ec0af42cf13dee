//! The callers' side: sends and reads tasks, and receives their pushes.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde_json::{Value, json};

use crate::Fallible;

#[derive(Clone)]
pub(crate) struct Caller {
    http: reqwest::Client,
    webhook: String,
    known: Arc<Mutex<Known>>,
}

#[derive(Default)]
pub(crate) struct Known {
    /// The URLs of the servers that are up.
    pub(crate) servers: Vec<String>,
    /// Each task's pushes, as they came.
    pub(crate) pushes: HashMap<String, Vec<Value>>,
}

impl Caller {
    pub(crate) async fn new() -> Fallible<Self> {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
        let http = reqwest::Client::builder().no_proxy().tls_certs_only([]).timeout(Duration::from_secs(60));
        let webhook = format!("http://{}/", listener.local_addr()?);
        let caller = Self { http: http.build()?, webhook, known: Arc::default() };
        let receiver = caller.clone();
        let receive = async move |body: String| {
            let push: Value = serde_json::from_str(&body).unwrap_or_default();
            let update = push.get("statusUpdate").unwrap_or(&push["artifactUpdate"]);
            let task = update["taskId"].as_str().unwrap_or_default();
            receiver.known().pushes.entry(task.to_owned()).or_default().push(update.clone());
        };
        tokio::spawn(axum::serve(listener, axum::Router::new().fallback(receive)).into_future());
        Ok(caller)
    }

    pub(crate) fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The result, unless the call was refused or its server died.
    async fn call(&self, method: &str, params: Value) -> Option<Value> {
        let server = fastrand::choice(&self.known().servers)?.clone();
        let body = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params }).to_string();
        let response = self.http.post(server).header("content-type", "application/json").body(body).send();
        let mut response: Value = serde_json::from_slice(&response.await.ok()?.bytes().await.ok()?).ok()?;
        response.get_mut("result").map(Value::take)
    }

    /// The task's id, if the send was acknowledged.
    pub(crate) async fn send(&self, job: u64, with_push: bool) -> Option<String> {
        let text = job.to_string();
        let message = json!({ "messageId": text, "role": "ROLE_USER", "parts": [{ "text": text }] });
        let mut configuration = json!({ "returnImmediately": true });
        if with_push {
            configuration["taskPushNotificationConfig"] = json!({ "url": self.webhook });
        }
        let sent =
            self.call("SendMessage", json!({ "message": message, "configuration": configuration })).await?;
        sent["task"]["id"].as_str().map(str::to_owned)
    }

    /// The task, if it has ended.
    pub(crate) async fn ended(&self, id: &str) -> Option<Value> {
        self.call("GetTask", json!({ "id": id })).await.filter(|task| is_final(&task["status"]))
    }
}

pub(crate) fn is_final(status: &Value) -> bool {
    status["state"].as_str().is_some_and(|state| !state.ends_with("SUBMITTED") && !state.ends_with("WORKING"))
}
