//! A Chat Completions server on loopback, which plays a list of replies to each agent.

use std::collections::HashMap;
use std::process::Command;
use std::sync::{Arc, Mutex};

use axum::http::StatusCode;
use axum::{Json, Router, routing::post};
use code_review::Report;
use serde_json::{Value, json};

use crate::command::run;

pub(crate) const PASSES: [&str; 3] = ["security", "performance", "best practice"];

pub(crate) struct Mock {
    url: String,
    requests: Arc<Mutex<Vec<(&'static str, String)>>>,
}

impl Mock {
    /// An agent whose replies are used up finds nothing, or says `Fine.`.
    pub(crate) async fn start(replies: impl IntoIterator<Item = (&'static str, Vec<Value>)>) -> Self {
        let replies: HashMap<_, _> = replies.into_iter().collect();
        let requests = Arc::new(Mutex::new(Vec::new()));
        let seen = requests.clone();
        let reply = async move |Json(body): Json<Value>| {
            let agent = agent_of(&body["messages"][0].to_string());
            let mut seen = seen.lock().unwrap();
            let turn = seen.iter().filter(|(name, _)| *name == agent).count();
            seen.push((agent, body.to_string()));
            let reply = replies.get(agent).and_then(|replies| replies.get(turn)).cloned();
            let reply = reply.unwrap_or_else(|| match agent {
                "summary" => summary("Fine."),
                "answer" => completion(json!({ "role": "assistant", "content": "Fine." }), "stop"),
                _ => answer([]),
            });
            (if reply["error"].is_null() { StatusCode::OK } else { StatusCode::BAD_REQUEST }, Json(reply))
        };
        let url = listen(Router::new().route("/v1/chat/completions", post(reply))).await;
        Self { url: format!("{url}/v1"), requests }
    }

    /// `code-review`, with a key and this server's address.
    pub(crate) fn command(&self) -> Command {
        let mut command = crate::code_review();
        command.env("OPENAI_API_KEY", "test-key").env("OPENAI_BASE_URL", &self.url).env("OSV_API_URL", "off");
        command
    }

    pub(crate) fn review(&self, diff: &str) -> Report {
        report(self.command().args(["review", "-"]), diff)
    }

    pub(crate) fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().iter().map(|(_, body)| body.clone()).collect()
    }

    pub(crate) fn requests_of(&self, agent: &str) -> Vec<String> {
        let requests = self.requests.lock().unwrap();
        requests.iter().filter(|(name, _)| *name == agent).map(|(_, body)| body.clone()).collect()
    }

    /// What the tools told the security pass.
    pub(crate) fn tool_results(&self) -> Vec<String> {
        let last: Value = serde_json::from_str(self.requests_of("security").last().unwrap()).unwrap();
        let results = last["messages"].as_array().unwrap().iter().filter(|message| message["role"] == "tool");
        results.map(|message| message["content"].as_str().unwrap().to_owned()).collect()
    }
}

fn agent_of(instructions: &str) -> &'static str {
    let pass = PASSES.into_iter().find(|name| instructions.contains(&format!("Your pass is {name}")));
    pass.unwrap_or(if instructions.contains("You sum up") { "summary" } else { "answer" })
}

pub(crate) async fn listen(router: Router) -> String {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, router).into_future());
    url
}

/// The report of a `review` command that must succeed.
pub(crate) fn report(command: &mut Command, input: &str) -> Report {
    let output = run(command.args(["--format", "json"]), input);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn completion(message: Value, finish_reason: &str) -> Value {
    json!({
        "id": "chatcmpl-1", "object": "chat.completion", "created": 1, "model": "mock",
        "choices": [{ "index": 0, "finish_reason": finish_reason, "message": message }],
        "usage": { "prompt_tokens": 900, "completion_tokens": 100, "total_tokens": 1000 },
    })
}

pub(crate) fn call(tool: &str, arguments: Value) -> Value {
    let function = json!({ "name": tool, "arguments": arguments.to_string() });
    let calls =
        json!([{ "id": format!("call_{}", fastrand::u64(..)), "type": "function", "function": function }]);
    completion(json!({ "role": "assistant", "content": null, "tool_calls": calls }), "tool_calls")
}

pub(crate) fn answer<const N: usize>(findings: [Value; N]) -> Value {
    call("final_result", json!({ "findings": findings.as_slice() }))
}

pub(crate) fn summary(text: &str) -> Value {
    call("final_result", json!({ "summary": text }))
}

pub(crate) fn refusal(text: &str) -> Value {
    json!({ "error": { "message": text } })
}

pub(crate) fn finding(path: &str, line: u32, text: &str) -> Value {
    json!({
        "path": path, "line": line, "severity": "low", "category": "correctness", "cwe": null,
        "message": text, "fix": text,
    })
}

pub(crate) fn with(mut object: Value, key: &str, value: &str) -> Value {
    object[key] = json!(value);
    object
}
