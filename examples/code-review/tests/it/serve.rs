//! `code-review serve`.

mod limits;

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

use crate::github::server::{Hub, URL};
use crate::mock::{Mock, PASSES, listen, refusal, summary};
use crate::{SAMPLE, SAMPLE_SECRET, code_review, has};

struct Server {
    process: Child,
    url: String,
    curl: String,
}

impl Server {
    fn start(command: Command) -> Self {
        Self::with(command, &[])
    }

    fn with(mut command: Command, options: &[&str]) -> Self {
        let mut process = command
            .args(["serve", "--listen", "127.0.0.1:0"])
            .args(options)
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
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
        self.send_with(parts, json!({ "blocking": true })).await
    }

    async fn send_with(&self, parts: Value, configuration: Value) -> Value {
        let call = call("message/send", parts, configuration);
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

fn call(method: &str, parts: Value, configuration: Value) -> Value {
    let id = fastrand::u64(..).to_string();
    let message =
        json!({ "kind": "message", "messageId": id, "contextId": "c", "role": "user", "parts": parts });
    json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": { "message": message, "configuration": configuration } })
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
async fn a_question_is_answered_about_the_last_review_and_the_model_sees_no_secret() {
    let mock = Mock::start([("summary", vec![summary("Adds a search.")])]).await;
    let server = Server::start(mock.command());
    let task = server.send(json!([text(&format!("Please look at this.\n```diff\n{SAMPLE}```"))])).await;
    assert_eq!(status(&task), "Changes requested (risk: critical). Adds a search.");
    assert!(!task["artifacts"].to_string().contains(SAMPLE_SECRET));

    for question in [&format!("Must I revoke {SAMPLE_SECRET}"), "Why is eval(cart.coupon.formula) bad?"] {
        let task = server.send(json!([text(question)])).await;
        assert_eq!([status(&task), task["artifacts"][0]["name"].as_str().unwrap()], ["Fine.", "answer.md"]);
    }
    let last = &mock.requests_of("answer")[1];
    assert!(
        ["Must I revoke [masked]", "shop/orders.py:19", "19 +     query"]
            .iter()
            .all(|part| last.contains(part))
    );
    assert!(!mock.requests().concat().contains(SAMPLE_SECRET));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_pull_request_in_a_message_is_reviewed_and_recorded_but_not_posted_to() {
    let (hub, folder) = (Hub::start(SAMPLE).await, tempfile::tempdir().unwrap());
    let mut command = hub.on(code_review());
    command.arg("--data-dir").arg(folder.path());
    let server = Server::start(command);
    let task = server.send(json!([text(&format!("Please review <{URL}>."))])).await;
    assert_eq!(report(&task)["findings"].as_array().unwrap().len(), 4);
    assert!(status(&server.send(json!([text("What is worst?")])).await).contains("`shop/orders.py:19`"));
    assert!(folder.path().join("reviews.jsonl").exists() && hub.state().reviews.is_empty());

    let task = server.send(json!([text(&format!("{URL}0"))])).await;
    assert!(task["status"]["state"] == "failed" && status(&task).contains("octo/shop#70 was not found"));
}

/// Sends without waiting, and gives each push with its `Authorization`, up to the one that ends the task.
async fn pushes(server: &Server) -> Vec<(String, Value)> {
    let (sender, mut receiver) = tokio::sync::mpsc::unbounded_channel();
    let hook =
        listen(axum::Router::new().fallback(async move |headers: axum::http::HeaderMap, body: String| {
            let token = headers.get("authorization").map_or("", |value| value.to_str().unwrap());
            _ = sender.send((token.to_owned(), serde_json::from_str::<Value>(&body).unwrap()));
        }))
        .await;
    let push = json!({ "url": hook, "token": "hook-token", "authentication": { "schemes": ["Bearer"] } });
    let task = server
        .send_with(json!([text(SAMPLE)]), json!({ "blocking": false, "pushNotificationConfig": push }))
        .await;
    assert!(["submitted", "working"].contains(&task["status"]["state"].as_str().unwrap()), "{task}");
    let mut pushes: Vec<(String, Value)> = Vec::new();
    let is_end =
        |push: &Value| [r#""completed""#, r#""failed""#].iter().any(|state| push.to_string().contains(state));
    while !pushes.last().is_some_and(|(_, push)| is_end(push)) {
        pushes.push(tokio::time::timeout(Duration::from_secs(60), receiver.recv()).await.unwrap().unwrap());
    }
    pushes
}

#[tokio::test(flavor = "multi_thread")]
async fn a_send_that_does_not_wait_gets_its_failure_and_its_result_pushed() {
    let mock = Mock::start(PASSES.map(|pass| (pass, vec![refusal("Account 42 is closed.")]))).await;
    let server = Server::with(mock.command(), &["--allow-push-host", "127.0.0.1"]);
    let failed = pushes(&server).await.pop().unwrap().1;
    assert_eq!(status(&failed), "The review failed: the model's provider gave an error.");
    assert_eq!(report(&pushes(&server).await.pop().unwrap().1)["verdict"], "request_changes");
}

#[tokio::test(flavor = "multi_thread")]
async fn telex_gets_the_finished_task_alone_from_the_path_that_was_set() {
    let mut server = Server::with(
        code_review(),
        &["--allow-push-host", "127.0.0.1", "--telex", "--rpc-path", "/a2a/review"],
    );
    server.url += "a2a/review";
    assert!(server.curl.contains(&server.url));
    let [(token, push)] = &pushes(&server).await[..] else { panic!("more than one push") };
    assert_eq!((token.as_str(), &push["jsonrpc"]), ("Bearer hook-token", &json!("2.0")));
    assert_eq!(report(&push["result"])["risk"], "critical");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stream_tells_of_each_stage_and_needs_the_token() {
    let mock = Mock::start([]).await;
    let server = Server::with(mock.command(), &["--token", "team-token"]);
    let stream = async |token| {
        let client = reqwest::Client::builder().no_proxy().build().unwrap();
        let call = call("message/stream", json!([text(SAMPLE)]), json!({}));
        let request = client.post(&server.url).header("content-type", "application/json").bearer_auth(token);
        request.body(call.to_string()).send().await.unwrap()
    };
    assert_eq!(stream("wrong").await.status(), 401);
    let events = stream("team-token").await.text().await.unwrap();
    let stages = ["Running the rules", "0 of 3 done", "Writing the summary", "review.json"]
        .map(|stage| events.find(stage));
    assert!(stages[0].is_some() && stages.is_sorted(), "{events}");
}

async fn task_by_id(server: &Server, id: &Value) -> Value {
    let call =
        json!({ "jsonrpc": "2.0", "id": 1, "method": "tasks/get", "params": { "id": id } }).to_string();
    server
        .fetch(|client| client.post(&server.url).header("content-type", "application/json").body(call))
        .await["result"]
        .take()
}

#[tokio::test]
async fn a_review_in_a_store_outlives_its_server() {
    let folder = tempfile::tempdir().unwrap();
    let store = format!("sqlite://{}", folder.path().join("tasks.db").display());
    let task = Server::with(code_review(), &["--store", &store]).send(json!([text(SAMPLE_CODE)])).await;
    assert_eq!(report(&task)["findings"][0]["cwe"], "CWE-95");
    let again = Server::with(code_review(), &["--store", &store]);
    assert_eq!(report(&task_by_id(&again, &task["id"]).await), report(&task));
}

const SAMPLE_CODE: &str = "```python\nresult = eval(request.args['formula'])\n```";

#[test]
fn a_worker_that_shares_nothing_is_refused_in_the_form_of_the_log() {
    let output = code_review().args(["worker", "--log-json", "--store", "memory:"]).output().unwrap();
    let line: Value = serde_json::from_slice(&output.stderr).unwrap();
    assert_eq!((output.status.code(), &line["level"]), (Some(2), &json!("ERROR")));
    assert!(line["fields"]["message"].as_str().unwrap().contains("`--broker`"));
}

#[tokio::test]
async fn a_worker_does_the_review_that_a_server_took() {
    let Some(nats) = test_skip::variable("nats", "TYPED_AGENT_NATS_URL") else { return };
    let folder = tempfile::tempdir().unwrap();
    let store = format!("sqlite://{}", folder.path().join("tasks.db").display());
    let broker = format!("{}/review{}", nats.trim_end_matches('/'), fastrand::u32(..));
    let shared = ["--store", &store, "--broker", &broker];
    let server = Server::with(code_review(), &[&shared[..], &["--no-worker"]].concat());
    let task = server.send_with(json!([text(SAMPLE_CODE)]), json!({ "blocking": false })).await;
    assert_eq!(task_by_id(&server, &task["id"]).await["status"]["state"], "submitted");

    let process = code_review().arg("worker").args(shared).stdout(Stdio::null()).spawn().unwrap();
    let _worker = Server { process, url: String::new(), curl: String::new() };
    for _ in 0..600 {
        let task = task_by_id(&server, &task["id"]).await;
        if task["status"]["state"] == "completed" {
            return assert_eq!(report(&task)["findings"][0]["cwe"], "CWE-95");
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    panic!("no worker took the task");
}
