//! Replays what the official clients were recorded sending.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::client::*;
use crate::puppet::echo;
use crate::sse::Events;

fn recordings() -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/a2a-requests");
    if folder.is_dir() {
        return Some(folder);
    }
    test_skip::skip("shared", &format!("no recorded A2A requests at {}", folder.display()))
}

/// A recorded request and its JSON-RPC id, with a real task's id in place of the recorded one.
fn recorded(client: &Client, file: &Path, task: &Value) -> (reqwest::RequestBuilder, Value) {
    let recorded: Value = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
    let text = |key: &str| recorded[key].as_str().unwrap().replace("task-1", task["id"].as_str().unwrap());
    let mut request = client.request(text("method").parse().unwrap(), &text("path"));
    for (name, value) in recorded["headers"].as_object().unwrap() {
        if !["host", "content-length"].contains(&name.to_lowercase().as_str()) {
            request = request.header(name, value.as_str().unwrap());
        }
    }
    let id = recorded["body"].get("jsonrpc").map(|_| recorded["body"]["id"].clone());
    (request.body(text("rawBody")), id.unwrap_or_default())
}

#[tokio::test]
async fn every_request_of_the_official_clients_is_answered_in_its_own_version_and_binding() {
    let Some(recordings) = recordings() else { return };
    let mut replayed = 0;
    for folder in
        std::fs::read_dir(recordings).unwrap().map(|entry| entry.unwrap().path()).filter(|it| it.is_dir())
    {
        let name = folder.file_name().unwrap().to_str().unwrap();
        let client = Client::of(echo()).await;
        let waiting = client.send(in_context("ctx-1", "?")).await;
        let mut unused = std::fs::read_dir(&folder).unwrap().count();
        let mut request = |file: &str| {
            unused -= 1;
            recorded(&client, &folder.join(file), &waiting)
        };
        let unwrap = |response: Value, id: &Value| match id {
            Value::Null => response,
            id => {
                assert_eq!(&response["id"], id, "{name}: {response}");
                response["result"].clone()
            }
        };
        let call = async |(request, id)| {
            let (status, response) = read(request).await;
            assert_eq!(status, 200, "{name}: {response}");
            unwrap(response, &id)
        };
        let is_0_3 = name.contains("-0.3");
        let under = |value: Value, key: &str| if is_0_3 { value } else { value[key].clone() };
        let named = |state: &str| match is_0_3 {
            true => state.to_lowercase().replace('_', "-"),
            false => format!("TASK_STATE_{state}"),
        };

        assert_eq!(call(request("card.json")).await["supportedInterfaces"][0]["url"], client.url, "{name}");
        let task = under(call(request("send.json")).await, "task");
        assert_eq!(
            (&task["status"]["state"], answer(&task)),
            (&named("COMPLETED").into(), "hello"),
            "{name}"
        );
        assert_eq!(call(request("get.json")).await["status"]["state"], named("INPUT_REQUIRED"), "{name}");
        if !is_0_3 {
            assert_eq!(call(request("list.json")).await["tasks"][0]["id"], waiting["id"], "{name}");
        }
        let [stream, subscribe] = ["stream.json", "subscribe.json"].map(&mut request);
        let streams = [(Events::of(stream.0).await, stream.1), (Events::of(subscribe.0).await, subscribe.1)];
        assert_eq!(call(request("cancel.json")).await["status"]["state"], named("CANCELED"), "{name}");
        for ((events, id), (first, last)) in
            streams.into_iter().zip([("SUBMITTED", "COMPLETED"), ("INPUT_REQUIRED", "CANCELED")])
        {
            let mut events = events.raw().await.into_iter().map(|event| unwrap(event, &id));
            assert_eq!(under(events.next().unwrap(), "task")["status"]["state"], named(first), "{name}");
            assert_eq!(
                under(events.next_back().unwrap(), "statusUpdate")["status"]["state"],
                named(last),
                "{name}"
            );
        }
        assert_eq!(unused, 0, "{name} has recordings that were not replayed");
        replayed += 1;
    }
    assert!(replayed >= 7, "only {replayed} clients were replayed");
}
