//! `ListTasks`: order, pages and filters.

use serde_json::{Value, json};

use crate::client::*;
use crate::puppet::echo;

fn texts(page: &Value) -> Vec<&str> {
    page["tasks"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["history"][0]["parts"][0]["text"].as_str().unwrap())
        .collect()
}

#[tokio::test]
async fn pages_go_from_the_newest_status_and_a_new_task_shifts_none_of_them() {
    let client = Client::of(echo()).await;
    let waiting = client.send(message("?")).await;
    for text in ["a", "b", "c"] {
        client.send(message(text)).await;
    }
    client.cancel(&waiting).await;
    let first = client.result("ListTasks", json!({ "pageSize": 2 })).await;
    assert_eq!(
        (texts(&first), &first["totalSize"], &first["pageSize"]),
        (vec!["?", "c"], &json!(4), &json!(2))
    );
    client.send(message("d")).await;
    let second =
        client.result("ListTasks", json!({ "pageSize": 2, "pageToken": first["nextPageToken"] })).await;
    assert_eq!((texts(&second), &second["nextPageToken"]), (vec!["b", "a"], &json!("")));
}

#[tokio::test]
async fn filters_narrow_the_list_and_artifacts_come_only_on_request() {
    let client = Client::of(echo()).await;
    let list = async |params| client.result("ListTasks", params).await;
    assert_eq!(
        list(json!(null)).await,
        json!({ "tasks": [], "nextPageToken": "", "pageSize": 50, "totalSize": 0 })
    );
    client.send(in_context("x", "a")).await;
    let last = client.send(in_context("y", "?")).await;
    assert_eq!(texts(&list(json!({ "contextId": "x" })).await), ["a"]);
    assert_eq!(texts(&list(json!({ "status": "TASK_STATE_INPUT_REQUIRED" })).await), ["?"]);
    assert_eq!(texts(&list(json!({ "status": 3 })).await), ["a"]);
    assert_eq!(texts(&list(json!({ "statusTimestampAfter": last["status"]["timestamp"] })).await)[0], "?");
    assert_eq!(list(json!({ "statusTimestampAfter": "2999-01-01T00:00:00Z" })).await["totalSize"], 0);

    assert_eq!(list(json!({})).await["tasks"][1].get("artifacts"), None);
    let task = &list(json!({ "includeArtifacts": true, "historyLength": 0 })).await["tasks"][1];
    assert_eq!((answer(task), task.get("history")), ("a", None));
}

#[tokio::test]
async fn a_bad_filter_is_named() {
    let client = Client::of(echo()).await;
    for (key, value) in [
        ("pageSize", json!(0)),
        ("pageSize", json!(101)),
        ("pageToken", json!("made up")),
        ("status", json!("done")),
        ("statusTimestampAfter", json!("yesterday")),
    ] {
        let error = &client.call("ListTasks", json!({ key: value })).await["error"];
        assert!(error["code"] == -32602 && error["message"].as_str().unwrap().contains(key), "{error}");
    }
}

#[tokio::test]
async fn a_page_has_50_tasks_or_up_to_100_on_request() {
    let client = Client::of(echo()).await;
    for _ in 0..101 {
        client.send(message("a")).await;
    }
    for (params, size) in [(json!({}), 50), (json!({ "pageSize": 100 }), 100)] {
        assert_eq!(texts(&client.result("ListTasks", params).await).len(), size);
    }
    assert_eq!(client.error_code("ListTasks", json!({ "pageSize": 101 })).await, -32602);
}
