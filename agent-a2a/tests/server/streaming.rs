//! Streams and subscriptions, with a worker that the test drives.

use std::time::Duration;

use serde_json::{Value, json};
use typed_agent_a2a::{A2aServer, Reply, TaskError};

use crate::client::*;
use crate::puppet::{echo, puppet};
use crate::remote::backends;
use crate::sse::{Events, assembled, outline};

#[tokio::test]
async fn of_three_chunks_only_the_first_does_not_append_and_the_task_has_them_joined() {
    let (worker, mut runs) = puppet();
    let client = Client::of(A2aServer::new(worker)).await;
    let events = client.stream(message("job")).await;
    let run = runs.next("job").await;
    run.task.progress("Thinking").await.unwrap();
    run.task.append("answer", "one ").await.unwrap();
    run.task.append("answer", "two ").await.unwrap();
    run.complete("one two three");
    let events = events.rest().await;
    assert_eq!(
        outline(&events),
        ["SUBMITTED", "WORKING", "WORKING Thinking", "=one ", "+two ", "+three.", "COMPLETED"]
    );
    assert!(events[3..6].iter().all(|it| it["artifactUpdate"]["artifact"]["artifactId"] == "answer"));
    let task = client.get(&events[0]["task"]).await;
    assert_eq!(
        task["artifacts"],
        json!([{ "artifactId": "answer", "name": "answer", "parts": [{ "text": "one two three" }] }])
    );
    assert_eq!(task["history"].as_array().unwrap().len(), 1);
}

#[tokio::test]
async fn a_stream_in_0_3_has_bare_events_and_only_the_last_is_final() {
    let client = Client::of(echo()).await;
    for (text, expected) in [
        (
            "hi",
            json!([
                ["task", null],
                ["status-update", false],
                ["artifact-update", null],
                ["status-update", true]
            ]),
        ),
        ("?", json!([["task", null], ["status-update", false], ["status-update", true]])),
    ] {
        let request = client.post(envelope("message/stream", json!({ "message": message_0_3(text) })));
        let events = Events::of(request).await.rest().await;
        assert_eq!(Value::from_iter(events.iter().map(|it| json!([it["kind"], it["final"]]))), expected);
    }
}

#[tokio::test]
async fn a_refusal_of_a_stream_in_0_3_is_an_event() {
    let client = Client::of(echo()).await;
    let events =
        Events::of(client.post(envelope("tasks/resubscribe", json!({ "id": "nothing" })))).await.raw().await;
    assert_eq!((events.len(), &events[0]["error"]["code"], &events[0]["id"]), (1, &json!(-32001), &json!(7)));
}

#[tokio::test]
async fn a_late_subscriber_gets_the_text_so_far_and_then_the_same_events_as_the_others() {
    let (worker, mut runs) = puppet();
    let client = Client::of(A2aServer::new(worker)).await;
    let early = client.stream(message("job")).await;
    let run = runs.next("job").await;
    run.task.append("answer", "a").await.unwrap();
    run.task.append("answer", "b").await.unwrap();
    let late = client.subscribe(&json!({ "id": run.task.id() })).await;
    run.task.append("answer", "c").await.unwrap();
    run.end(Ok(Reply::completed()));
    let (early, late) = (early.rest().await, late.rest().await);
    assert_eq!((answer(&late[0]["task"]), assembled(&late).as_str()), ("ab", "abc"));
    assert_eq!(outline(&late), ["WORKING", "+c", "+.", "COMPLETED"]);
    assert_eq!(early[early.len() - 3..], late[1..]);
}

#[tokio::test]
async fn a_subscription_to_a_waiting_task_starts_with_it_and_lasts_through_its_next_turns() {
    let client = Client::of(echo()).await;
    let first = client.stream(message("?")).await.rest().await;
    assert_eq!(outline(&first), ["SUBMITTED", "WORKING", "INPUT_REQUIRED"]);
    let task = &first[0]["task"];
    let events = client.subscribe(task).await;
    client.send(reply_to(task, "?")).await;
    client.send(reply_to(task, "this")).await;
    let turn = ["INPUT_REQUIRED", "SUBMITTED", "WORKING"];
    assert_eq!(outline(&events.rest().await), [&turn[..], &turn, &["=this.", "COMPLETED"]].concat());
    assert_eq!(client.error_code("SubscribeToTask", json!({ "id": task["id"] })).await, -32004);
    assert_eq!(client.error_code("SubscribeToTask", json!({ "id": "nothing" })).await, -32001);
}

#[tokio::test]
async fn a_stream_that_is_dropped_cancels_nothing() {
    let (worker, mut runs) = puppet();
    let client = Client::of(A2aServer::new(worker)).await;
    let task = client.stream(message("job")).await.next().await["task"].take();
    let run = runs.next("job").await;
    run.task.append("answer", "do").await.unwrap();
    run.complete("done");
    assert_eq!(answer(&client.settled(&task).await), "done");
}

#[tokio::test]
async fn a_subscriber_that_does_not_read_holds_up_nobody_and_still_ends_with_the_whole_text() {
    let (worker, mut runs) = puppet();
    let client = Client::of(A2aServer::new(worker)).await;
    let stalled = client.stream(message("job")).await;
    let run = runs.next("job").await;
    let (task, chunk) = (json!({ "id": run.task.id() }), "x".repeat(24 << 10));
    for _ in 0..700 {
        soon(run.task.append("answer", chunk.as_str())).await.unwrap();
    }
    run.end(Ok(Reply::completed()));
    assert_eq!(client.result("ListTasks", json!({})).await["tasks"][0]["id"], task["id"]);

    let events = stalled.rest().await;
    assert!(events.len() < 700, "all {} events were queued for it", events.len());
    assert_eq!(assembled(&events).len(), 700 * chunk.len());
    assert_eq!(state(&events.last().unwrap()["statusUpdate"]), "COMPLETED");
}

#[tokio::test]
async fn a_chunk_writes_as_little_in_a_long_answer_as_in_a_short_one() {
    let ((store, _), (worker, mut runs)) = (backends(), puppet());
    let client = Client::of(A2aServer::new(worker).store(store.clone())).await;
    client.start(message("job")).await;
    let run = runs.next("job").await;
    for _ in 0..500 {
        run.task.append("answer", "ten bytes.").await.unwrap();
    }
    let rows = store.rows.lock().unwrap().values().next().unwrap().clone();
    assert!(rows.len() > 500 && rows[2..].iter().all(|row| row.len() < 400), "{:?}", rows.last());
}

#[tokio::test]
async fn half_an_answer_is_dropped_when_its_task_is_canceled_and_its_worker_can_write_no_more() {
    let (worker, mut runs) = puppet();
    let client = Client::of(A2aServer::new(worker)).await;
    let task = client.start(message("job")).await;
    let run = runs.next("job").await;
    run.task.append("answer", "half").await.unwrap();
    assert_eq!(client.cancel(&task).await.get("artifacts"), None);
    assert!(matches!(run.task.append("answer", "more").await, Err(TaskError::Lost)));
}

#[tokio::test]
async fn a_silent_stream_gets_comments() {
    let client = Client::of(echo().keep_alive(Duration::from_secs(3))).await;
    let mut events = client.subscribe(&client.send(message("?")).await).await;
    events.next().await;
    skip(3).await;
    assert!(events.frame().await.unwrap().starts_with(':'));
}
