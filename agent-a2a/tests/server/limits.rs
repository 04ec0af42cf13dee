//! The limits on queued tasks, streams, time and depth.

use std::time::Duration;

use reqwest::Method;
use serde_json::json;
use typed_agent_a2a::A2aServer;

use crate::client::*;
use crate::puppet::{echo, puppet};

#[tokio::test]
async fn a_send_past_the_queues_limit_is_refused_until_there_is_room() {
    let (worker, mut runs) = puppet();
    let client = Client::of(A2aServer::new(worker).max_running_tasks(1).max_queued_tasks(1)).await;
    client.start(message("running")).await;
    let _run = runs.next("running").await;
    let queued = client.start(message("queued")).await;
    let params = json!({ "message": message("refused") });
    let error = &client.call("SendMessage", params.clone()).await["error"];
    assert_eq!(error["message"], "The server is at its limit of 1 queued tasks. Try again later.");
    let response =
        client.request(Method::POST, "message:send").body(params.to_string()).send().await.unwrap();
    assert!(response.status() == 429 && response.headers().contains_key("retry-after"));
    client.cancel(&queued).await;
    assert_eq!(state(&client.start(message("accepted")).await), "SUBMITTED");
}

#[tokio::test]
async fn a_stream_past_the_limit_is_refused_and_makes_no_task_until_a_subscriber_leaves() {
    let client = Client::of(echo().max_subscribers(1)).await;
    let task = client.send(message("?")).await;
    let first = client.subscribe(&task).await;
    let error = &client.call("SendStreamingMessage", json!({ "message": message("hi") })).await["error"];
    assert_eq!(error["message"], "The server is at its limit of 1 open streams. Try again later.");
    assert_eq!(client.result("ListTasks", json!({})).await["totalSize"], 1);
    drop(first);
    let subscribe =
        || client.request(Method::GET, &format!("tasks/{}:subscribe", task["id"].as_str().unwrap()));
    soon(async { while subscribe().send().await.unwrap().status() != 200 {} }).await;
}

#[tokio::test]
async fn a_task_past_its_time_is_stopped_and_fails() {
    let (worker, mut runs) = puppet();
    let client = Client::of(A2aServer::new(worker).max_task_time(Duration::from_secs(60))).await;
    let task = client.start(message("job")).await;
    let run = runs.next("job").await;
    skip(61).await;
    run.dropped().await;
    let task = client.settled(&task).await;
    assert_eq!((state(&task), status_text(&task)), ("FAILED", "The task took longer than its limit of 60s."));
}

#[tokio::test]
async fn the_depth_can_be_lowered_and_extreme_limits_do_no_harm() {
    let server =
        echo().max_json_depth(5).max_task_time(Duration::MAX).lease(Duration::MAX).keep_alive(Duration::MAX);
    let client = Client::of(server.max_subscribers(usize::MAX).max_running_tasks(usize::MAX)).await;
    assert_eq!(client.stream(message("hi")).await.rest().await.len(), 4);
    let deep = json!({ "message": with(message(""), "parts", json!([{ "data": [] }])) });
    let error = read(client.post(envelope("SendMessage", deep))).await.1["error"].take();
    assert!(error["message"].as_str().unwrap().contains("deeper than 5 levels"), "{error}");
}
