//! Replays what the official clients were recorded sending.

use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::client::*;
use crate::puppet::echo;

fn recordings() -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/a2a-requests");
    if folder.is_dir() {
        return Some(folder);
    }
    let provided = std::env::var("TYPED_AGENT_NO_SKIP").unwrap_or_default();
    assert!(!provided.split(',').any(|name| name.trim() == "shared"), "{} is missing", folder.display());
    // `eprintln!` would be captured, and the skip would pass unseen.
    let _ = writeln!(std::io::stderr(), "SKIPPED: no recorded A2A requests at {}", folder.display());
    None
}

/// Sends a recorded request, with a real task's id in place of the recorded one.
async fn replay(client: &Client, file: &Path, task: &Value) -> Value {
    let recorded: Value = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
    let text = |key: &str| recorded[key].as_str().unwrap();
    let mut request = client.request(text("method").parse().unwrap(), text("path"));
    for (name, value) in recorded["headers"].as_object().unwrap() {
        if !["host", "content-length"].contains(&name.to_lowercase().as_str()) {
            request = request.header(name, value.as_str().unwrap());
        }
    }
    let (status, response) =
        read(request.body(text("rawBody").replace("task-1", task["id"].as_str().unwrap()))).await;
    assert_eq!((status, &response["id"]), (200, &recorded["body"]["id"]), "{}", file.display());
    response
}

#[tokio::test]
async fn the_official_clients_requests_are_answered_in_their_own_version() {
    let Some(recordings) = recordings() else { return };
    let client = Client::of(echo()).await;
    let mut replayed = 0;
    for folder in std::fs::read_dir(recordings).unwrap().map(|entry| entry.unwrap().path()) {
        let name = folder.file_name().unwrap().to_str().unwrap();
        if !name.contains("jsonrpc") {
            continue;
        }
        let waiting = client.send(message("?")).await;
        let call = async |file: &str| replay(&client, &folder.join(file), &waiting).await;
        let (sent, states) = match name.contains("-0.3") {
            true => ("/result", ["completed", "input-required", "canceled"]),
            false => {
                ("/result/task", ["TASK_STATE_COMPLETED", "TASK_STATE_INPUT_REQUIRED", "TASK_STATE_CANCELED"])
            }
        };

        assert_eq!(call("card.json").await["supportedInterfaces"][0]["url"], client.url, "{name}");
        let response = call("send.json").await;
        let task = response.pointer(sent).unwrap_or_else(|| panic!("{name}: {response}"));
        assert_eq!((task["status"]["state"].as_str().unwrap(), answer(task)), (states[0], "hello"), "{name}");
        assert_eq!(call("get.json").await["result"]["status"]["state"], states[1], "{name}");
        assert_eq!(call("cancel.json").await["result"]["status"]["state"], states[2], "{name}");
        replayed += 1;
    }
    assert!(replayed >= 5, "only {replayed} clients were replayed");
}
