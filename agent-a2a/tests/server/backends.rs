//! Stores and brokers other than the defaults: shared, serializing, and failing.

use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use serde_json::json;
use typed_agent_a2a::A2aServer;
use typed_agent_a2a::store::{Key, Store, TaskRecord};

use crate::client::*;
use crate::clock::Clock;
use crate::puppet::{echo, puppet};
use crate::remote::backends;

#[tokio::test]
async fn tasks_and_conversations_survive_serialization_and_a_newer_format_is_refused() {
    let (store, broker) = backends();
    let client = Client::of(echo().store(store.clone()).broker(broker)).await;
    let parts = json!([{ "text": "a\u{0}" }, { "raw": "AAE=" }, { "data": null }]);
    client.send(in_context("c", "first")).await;
    let task = client.send(with(in_context("c", ""), "parts", &parts)).await;
    assert_eq!(
        (&task["artifacts"][0]["parts"], &task["artifacts"][0]["metadata"]["earlier"]),
        (&parts, &json!(1))
    );
    assert_eq!(client.get(&task).await, task);

    let record = store.get(&Key::new("", task["id"].as_str().unwrap())).await.unwrap();
    let error = serde_json::from_value::<TaskRecord>(with(json!(record), "version", 2)).unwrap_err();
    assert!(error.to_string().contains("format version 2"), "{error}");
}

#[tokio::test]
async fn either_of_two_servers_can_cancel_a_task_that_one_of_them_runs() {
    let ((store, broker), (worker, mut runs)) = (backends(), puppet());
    let server = || A2aServer::new(worker.clone()).store(store.clone()).broker(broker.clone());
    let clients = [Client::of(server()).await, Client::of(server()).await];
    for (sender, canceler) in [(0, 0), (0, 1), (1, 1), (1, 0)] {
        let task = clients[sender].start(message("job")).await;
        let run = runs.next("job").await;
        clients[canceler].cancel(&task).await;
        run.dropped().await;
    }
    assert!(runs.is_empty());
}

#[tokio::test]
async fn a_send_is_refused_and_never_runs_if_the_store_or_the_broker_is_down() {
    let ((store, broker), (worker, mut runs)) = (backends(), puppet());
    let client = Client::of(A2aServer::new(worker).store(store.clone()).broker(broker.clone())).await;
    for failures in [&store.failures, &broker.failures] {
        failures.store(1, SeqCst);
        let response = client.call("SendMessage", json!({ "message": in_context("c", "refused") })).await;
        assert_eq!(response["error"]["code"], -32603);
        assert!(!response.to_string().contains("hunter2"));
    }
    client.start(in_context("c", "accepted")).await;
    runs.next("accepted").await;
}

#[tokio::test]
async fn a_result_is_kept_until_the_store_takes_it() {
    let ((store, _), (worker, mut runs)) = (backends(), puppet());
    let client = Client::of(A2aServer::new(worker).store(store.clone())).await;
    let (task, ()) = tokio::join!(client.send(message("job")), async {
        let run = runs.next("job").await;
        store.failures.store(2, SeqCst);
        run.complete("done");
    });
    assert_eq!((answer(&task), store.failures.load(SeqCst)), ("done", 0));
    assert!(runs.is_empty());
}

#[tokio::test]
async fn a_cancel_whose_event_is_lost_still_stops_the_run_and_ends_the_wait() {
    let ((_, broker), (worker, mut runs)) = (backends(), puppet());
    let client = Client::of(A2aServer::new(worker).broker(broker.clone())).await;
    let (task, ()) = tokio::join!(client.send(message("job")), async {
        let run = runs.next("job").await;
        broker.failures.store(1, SeqCst);
        client.cancel(&json!({ "id": run.task.id() })).await;
        tokio::time::pause();
        tokio::time::advance(Duration::from_secs(5)).await;
        tokio::time::resume();
        run.dropped().await;
    });
    assert_eq!(state(&task), "CANCELED");
}

#[tokio::test]
async fn a_result_that_comes_after_a_cancel_is_not_stored() {
    let ((_, broker), (worker, mut runs)) = (backends(), puppet());
    let client = Client::of(A2aServer::new(worker).broker(broker.clone())).await;
    let task = client.start(in_context("c", "job")).await;
    let run = runs.next("job").await;
    broker.failures.store(1, SeqCst);
    let canceled = client.cancel(&task).await;
    run.complete("late");
    client.start(in_context("c", "next")).await;
    runs.next("next").await;
    assert_eq!(client.get(&task).await, canceled);
}

#[tokio::test(start_paused = true)]
async fn a_result_that_the_store_refuses_is_tried_eight_more_times() {
    let clock = Clock::hold();
    for (refusals, outcome) in [(8, "COMPLETED"), (9, "FAILED")] {
        let ((store, _), (worker, mut runs)) = (backends(), puppet());
        let client = Client::of(A2aServer::new(worker).store(store.clone())).await;
        let task = client.start(message("job")).await;
        let run = runs.next("job").await;
        store.failures.store(refusals, SeqCst);
        run.complete("done");
        for _ in 0..10 {
            clock.pass(Duration::from_secs(7)).await;
        }
        assert_eq!((state(&client.get(&task).await), store.failures.load(SeqCst)), (outcome, 0));
    }
}
