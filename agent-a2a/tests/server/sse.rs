//! Reads a stream of server-sent events.

use reqwest::{RequestBuilder, Response};
use serde_json::{Value, json};

use crate::client::*;

pub(crate) struct Events {
    response: Response,
    unread: Vec<u8>,
}

impl Client {
    pub(crate) async fn stream(&self, message: Value) -> Events {
        Events::of(self.post(envelope("SendStreamingMessage", json!({ "message": message })))).await
    }

    pub(crate) async fn subscribe(&self, task: &Value) -> Events {
        Events::of(self.post(envelope("SubscribeToTask", json!({ "id": task["id"] })))).await
    }
}

impl Events {
    pub(crate) async fn of(request: RequestBuilder) -> Self {
        let response = soon(request.send()).await.unwrap();
        assert_eq!(response.headers()["content-type"], "text/event-stream");
        Self { response, unread: Vec::new() }
    }

    /// The next event or comment, as it was written.
    pub(crate) async fn frame(&mut self) -> Option<String> {
        loop {
            let text = String::from_utf8_lossy(&self.unread);
            if let Some((frame, _)) = text.split_once("\n\n") {
                let frame = frame.to_owned();
                self.unread.drain(..frame.len() + 2);
                return Some(frame);
            }
            self.unread.extend(soon(self.response.chunk()).await.unwrap()?);
        }
    }

    async fn data(&mut self) -> Option<Value> {
        loop {
            let frame = self.frame().await?;
            if !frame.starts_with(':') {
                return Some(serde_json::from_str(frame.strip_prefix("data: ").unwrap()).unwrap());
            }
        }
    }

    /// The result in the next JSON-RPC response.
    pub(crate) async fn next(&mut self) -> Value {
        let mut response = self.data().await.unwrap();
        assert_eq!((&response["jsonrpc"], &response["id"]), (&json!("2.0"), &json!(7)));
        response["result"].take()
    }

    /// All that is left, until the server closes the stream.
    pub(crate) async fn raw(mut self) -> Vec<Value> {
        let mut events = Vec::new();
        while let Some(event) = self.data().await {
            events.push(event);
        }
        events
    }

    pub(crate) async fn rest(self) -> Vec<Value> {
        self.raw().await.into_iter().map(|mut response| response["result"].take()).collect()
    }
}

/// Events of 1.0 in short: a state with any note, `=text` for a first chunk, `+text` for more, and `.` after the last.
pub(crate) fn outline(events: &[Value]) -> Vec<String> {
    let one = |event: &Value| match event.as_object().unwrap().iter().next().unwrap() {
        (key, update) if key == "artifactUpdate" => {
            let start = if update["append"] == true { "+" } else { "=" };
            let end = if update["lastChunk"] == true { "." } else { "" };
            format!("{start}{}{end}", update["artifact"]["parts"][0]["text"].as_str().unwrap_or("(data)"))
        }
        (_, it) if state(it) == "WORKING" && it["status"]["message"].is_object() => {
            format!("WORKING {}", status_text(it))
        }
        (_, it) => state(it).to_owned(),
    };
    events.iter().map(one).collect()
}

/// The text that a client has after these events.
pub(crate) fn assembled(events: &[Value]) -> String {
    let mut text =
        events[0]["task"]["artifacts"][0]["parts"][0]["text"].as_str().unwrap_or_default().to_owned();
    for update in events.iter().filter_map(|event| event.get("artifactUpdate")) {
        if update["append"] != true {
            text.clear();
        }
        text += update["artifact"]["parts"][0]["text"].as_str().unwrap();
    }
    text
}
