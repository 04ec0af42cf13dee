//! `code-review serve`.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

use crate::mock::{Mock, answer};
use crate::{SAMPLE, SAMPLE_SECRET, code_review, has};

struct Server {
    process: Child,
    url: String,
    curl: String,
}

impl Server {
    fn start(mut command: Command) -> Self {
        let mut process =
            command.args(["serve", "--listen", "127.0.0.1:0"]).stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(process.stdout.take().unwrap()).lines().map(Result::unwrap);
        let url = lines.next().unwrap().replace("Listening on ", "");
        Self { process, url, curl: lines.find(|line| line.starts_with("curl ")).unwrap() }
    }

    async fn fetch(&self, request: impl FnOnce(reqwest::Client) -> reqwest::RequestBuilder) -> Value {
        let response = request(reqwest::Client::builder().no_proxy().build().unwrap()).send().await.unwrap();
        serde_json::from_slice(&response.bytes().await.unwrap()).unwrap()
    }

    /// The task for a message. All of a server's messages are one conversation.
    async fn send(&self, parts: Value) -> Value {
        let id = fastrand::u64(..).to_string();
        let message =
            json!({ "kind": "message", "messageId": id, "contextId": "c", "role": "user", "parts": parts });
        let call =
            json!({ "jsonrpc": "2.0", "id": 1, "method": "message/send", "params": { "message": message } });
        let post = |client: reqwest::Client| {
            client.post(&self.url).header("content-type", "application/json").body(call.to_string())
        };
        self.fetch(post).await["result"].take()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

fn text(text: &str) -> Value {
    json!({ "kind": "text", "text": text })
}

fn report(task: &Value) -> &Value {
    &task["artifacts"][1]["parts"][0]["data"]
}

fn status(task: &Value) -> &str {
    task["status"]["message"]["parts"][0]["text"].as_str().unwrap()
}

#[test]
#[cfg(unix)]
fn the_printed_curl_command_gets_a_completed_task_with_cwe_89() {
    if !has("curl") {
        return;
    }
    let server = Server::start(code_review());
    let output = Command::new("sh").args(["-c", &server.curl]).env("no_proxy", "*").output().unwrap();
    let task = &serde_json::from_slice::<Value>(&output.stdout).unwrap()["result"];
    assert_eq!([&task["status"]["state"], &report(task)["findings"][0]["cwe"]], ["completed", "CWE-89"]);
    assert!(status(task).starts_with("Changes requested (risk: high).") && status(task).contains("No LLM"));
    assert_eq!([&task["artifacts"][0]["name"], &task["artifacts"][1]["name"]], ["review.md", "review.json"]);
    assert!(task["artifacts"][0]["parts"][0]["text"].as_str().unwrap().contains("CWE-89"));
    assert!(
        task["artifacts"][1]["metadata"].to_string().contains("request_changes"),
        "the schema is missing"
    );
}

#[tokio::test]
async fn each_example_on_the_card_gets_a_finding() {
    let server = Server::start(code_review());
    let card = server.fetch(|client| client.get(format!("{}.well-known/agent-card.json", server.url))).await;
    assert_eq!(card["name"], "code-review");
    for (index, cwe) in ["CWE-95", "CWE-89"].into_iter().enumerate() {
        let task = server.send(json!([text(card["skills"][index]["examples"][0].as_str().unwrap())])).await;
        let findings = report(&task)["findings"].as_array().unwrap();
        assert_eq!((findings.len(), findings[0]["cwe"].as_str()), (1, Some(cwe)));
    }
}

#[tokio::test]
async fn attached_files_are_reviewed_and_what_is_not_read_bars_approval() {
    let server = Server::start(code_review());
    let file = |name, base64| json!({ "kind": "file", "file": { "name": name, "bytes": base64 } });
    let task = server.send(json!([text("See the file."), file("a.py", "ZXZhbCh4KQ==")])).await;
    assert_eq!(
        [&report(&task)["findings"][0]["path"], &report(&task)["findings"][0]["cwe"]],
        ["a.py", "CWE-95"]
    );

    let task = server.send(json!([file("a.diff", "ZXZhbCh4KQ==")])).await;
    assert!(task["status"]["state"] == "rejected" && status(&task).contains("no unified diff"));

    let link = json!({ "kind": "file", "file": { "uri": format!("{}a.py", server.url) } });
    assert_eq!(report(&server.send(json!([text("a = add(1, 2)"), link])).await)["verdict"], "comment");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_message_without_code_is_told_what_to_send_and_costs_no_request() {
    let mock = Mock::start([]).await;
    let task = Server::start(mock.command()).send(json!([text("Hello!")])).await;
    assert!(
        task["status"]["state"] == "completed" && status(&task).contains("Send a unified diff"),
        "{task}"
    );
    assert!(mock.requests().is_empty());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_served_model_sees_no_secret_and_its_failure_fails_the_task() {
    let mock = Mock::start([answer("Adds a search.", [])]).await;
    let server = Server::start(mock.command());
    let message = json!([text(&format!("Please look at this.\n```diff\n{SAMPLE}```"))]);
    let task = server.send(message.clone()).await;
    assert_eq!(status(&task), "Changes requested (risk: critical). Adds a search.");
    assert!(!task["artifacts"].to_string().contains(SAMPLE_SECRET));

    assert_eq!(server.send(message).await["status"]["state"], "failed");
    assert!(mock.requests().iter().all(|body| body.contains("[masked]") && !body.contains(SAMPLE_SECRET)));
}
