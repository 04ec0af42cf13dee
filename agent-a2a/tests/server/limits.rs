//! The limits on queued tasks, streams, time and depth.

use std::time::Duration;

use reqwest::Method;
use serde_json::json;
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
use tokio::sync::mpsc;
use typed_agent_a2a::A2aServer;

use crate::client::*;
use crate::clock::{Clock, around};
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

#[tokio::test]
async fn by_default_256_tasks_run_and_4096_wait() {
    let (worker, mut runs) = puppet();
    let (client, mut running) = (Client::of(A2aServer::new(worker)).await, Vec::new());
    for _ in 0..256 {
        client.start(message("job")).await;
        running.push(runs.next("job").await);
    }
    for _ in 0..4096 {
        client.start(message("job")).await;
    }
    let error = &client.call("SendMessage", json!({ "message": message("job") })).await["error"];
    assert_eq!(error["message"], "The server is at its limit of 4096 queued tasks. Try again later.");
    assert!(runs.is_empty());
}

#[tokio::test(start_paused = true)]
async fn by_default_a_task_has_an_hour() {
    let clock = Clock::hold();
    for (wait, in_time) in around(3600) {
        let (worker, mut runs) = puppet();
        let client = Client::of(A2aServer::new(worker)).await;
        let task = client.start(message("job")).await;
        let run = runs.next("job").await;
        clock.pass(wait).await;
        if in_time {
            run.complete("done");
            assert_eq!(answer(&client.settled(&task).await), "done");
        } else {
            run.dropped().await;
            let task = client.settled(&task).await;
            assert_eq!(status_text(&task), "The task took longer than its limit of 3600s.");
        }
    }
}

#[tokio::test]
async fn by_default_a_body_may_have_8_mib() {
    let (client, call) = (Client::of(echo()).await, envelope("ListTasks", json!({})));
    for (bytes, status) in [(8 << 20, 200), ((8 << 20) + 1, 413)] {
        assert_eq!(read(client.post(" ".repeat(bytes - call.len()) + &call)).await.0, status);
    }
}

#[tokio::test]
async fn an_id_may_have_256_bytes() {
    let (client, id) = (Client::of(echo()).await, "é".repeat(128));
    assert_eq!(client.send(in_context(&id, "hi")).await["contextId"], id);
    let params = json!({ "message": in_context(&format!("{id}a"), "hi") });
    assert_eq!(client.error_code("SendMessage", params).await, -32602);
}

/// Connections in memory, since a process may not have a thousand sockets.
struct Pipes(mpsc::UnboundedReceiver<DuplexStream>);

impl axum::serve::Listener for Pipes {
    type Io = DuplexStream;
    type Addr = ();

    async fn accept(&mut self) -> (DuplexStream, ()) {
        let Some(pipe) = self.0.recv().await else { return std::future::pending().await };
        (pipe, ())
    }

    fn local_addr(&self) -> std::io::Result<()> {
        Ok(())
    }
}

#[tokio::test]
async fn by_default_1024_streams_may_be_open() {
    let (router, (connect, pipes)) = (echo().into_router(), mpsc::unbounded_channel());
    tokio::spawn(axum::serve(Pipes(pipes), router.clone()).into_future());
    let client = Client::of_router(router).await;
    let task = client.send(message("?")).await;
    let request =
        format!("GET /tasks/{}:subscribe HTTP/1.1\r\nHost: a\r\n\r\n", task["id"].as_str().unwrap());
    let mut open = Vec::new();
    for number in 1..=1025 {
        let ((mut near, far), mut status) = (tokio::io::duplex(4096), [0; 12]);
        connect.send(far).unwrap();
        near.write_all(request.as_bytes()).await.unwrap();
        soon(near.read_exact(&mut status)).await.unwrap();
        assert_eq!(&status, if number <= 1024 { b"HTTP/1.1 200" } else { b"HTTP/1.1 429" }, "{number}");
        open.push(near);
    }
    assert_eq!(client.error_code("SendStreamingMessage", json!({ "message": message("hi") })).await, -32603);
    assert_eq!(client.result("ListTasks", json!({})).await["totalSize"], 1);
}
