//! An agent's task goes on from its last step, after its worker has died or its server has restarted.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use serde_json::Value;
use typed_agent_a2a::Auth;
use typed_agent_a2a::store::{Key, MemoryStore, Store};
use typed_agent_core::prelude::*;
use typed_agent_core::testing::ScriptedModel;

use crate::client::*;
use crate::shop::{Shop, calls, cut_off};
use crate::sse::{assembled, outline};

#[tokio::test]
async fn only_the_tool_in_flight_runs_again_with_its_id_and_a_new_subscriber_gets_the_task_first() {
    let mut shop = Shop::new(calls(&["pack", "ship"]).text("Sent"));
    let (first, connection) = shop.start(shop.server()).await;
    let task = first.start(message("Order")).await;
    shop.next("pack").await.end();
    let stalled = shop.next("ship").await;
    shop.has_saved(&task, "pack is done").await;
    cut_off(&connection);

    let (second, _) = shop.start(shop.server()).await;
    let events = second.subscribe(&task).await;
    let again = shop.next("ship").await;
    assert_eq!((&again.id, &again.deps), (&stalled.id, &stalled.deps));
    again.end();
    let events = events.rest().await;
    assert_eq!((&events[0]["task"]["id"], assembled(&events).as_str()), (&task["id"], "Sent"));
    assert_eq!((shop.request_sizes(), shop.calls.len()), (vec![1, 3], 0));
    assert_eq!(shop.checkpoints(&task).await, [""; 0]);
}

#[tokio::test]
async fn a_worker_that_comes_back_saves_nothing_and_asks_the_model_nothing() {
    let mut shop = Shop::new(calls(&["ship"]).text("Sent"));
    let connection = shop.store.connect();
    let first = Client::of(shop.server().store(connection.clone()).lease(Duration::from_millis(300))).await;
    let task = first.start(message("Order")).await;
    let mut stalled = shop.next("ship").await;
    cut_off(&connection);
    let (second, _) = shop.start(shop.server()).await;
    let again = shop.next("ship").await;
    connection.failures.store(0, SeqCst);
    soon(stalled.end.closed()).await;
    assert!(!shop.checkpoints(&task).await.concat().contains("ship is done"));
    again.end();
    assert_eq!((answer(&second.settled(&task).await), shop.request_sizes()), ("Sent", vec![1, 3]));
}

#[tokio::test]
async fn each_step_is_written_once_and_the_conversation_is_not() {
    let model = ScriptedModel::new().text("Earlier").call("pack", json!({})).call("ship", json!({}));
    let mut shop = Shop::new(model.call("pack", json!({})));
    let (client, _) = shop.start(shop.server()).await;
    client.send(in_context("c", "Hello")).await;
    let task = client.start(in_context("c", "Order")).await;
    shop.next("pack").await.end();
    shop.next("ship").await.end();
    let _running = shop.next("pack").await;
    let saved = shop.checkpoints(&task).await;
    let counts =
        ["Earlier", "Order", "pack is done", "ship is done"].map(|it| saved.concat().matches(it).count());
    assert_eq!((saved.len(), counts), (5, [0, 1, 1, 1]));
}

#[tokio::test]
async fn a_task_on_the_memory_store_saves_no_steps() {
    let (mut shop, store) = (Shop::new(calls(&["pack"]).text("Sent")), Arc::new(MemoryStore::new()));
    let client = Client::of(shop.server().store(store.clone())).await;
    let (task, ()) = tokio::join!(client.send(message("Order")), async { shop.next("pack").await.end() });
    let record = store.get(&Key::new("", task["id"].as_str().unwrap())).await.unwrap().unwrap();
    assert_eq!((answer(&task), record.revision()), ("Sent", 2));
}

#[tokio::test]
async fn a_run_waits_for_a_store_that_is_down_and_a_step_that_is_stored_twice_counts_once() {
    let mut shop = Shop::new(calls(&["pack"]).call("refund", json!({})).text("Sent"));
    let client = Client::of(shop.server().store(shop.store.clone()).lease(Duration::from_secs(600))).await;
    let (task, ()) = tokio::join!(client.send(message("Order")), async {
        let call = shop.next("pack").await;
        shop.store.failures.store(2, SeqCst);
        shop.store.lost_answers.store(1, SeqCst);
        call.end();
    });
    assert_eq!(shop.checkpoints(&task).await.concat().matches("pack is done").count(), 2);
    assert_eq!(answer(&client.send(reply_to(&task, "no")).await), "Sent");
    assert_eq!((shop.request_sizes(), shop.calls.len()), (vec![1, 3, 5], 0));
}

#[tokio::test]
async fn a_paused_task_outlives_its_server_and_the_tasks_after_it_and_resumes_once() {
    let mut shop = Shop::new(calls(&["refund"]).text("Meanwhile").text("Refunded"));
    let task = shop.start(shop.server()).await.0.send(in_context("c", "Refund")).await;
    let record = shop.store.get(&Key::new("", task["id"].as_str().unwrap())).await.unwrap().unwrap();
    assert_eq!(record.head().due(), None);

    let ((one, _), (other, _)) = (shop.start(shop.server()).await, shop.start(shop.server()).await);
    assert_eq!(outline(&[one.subscribe(&task).await.next().await]), ["INPUT_REQUIRED"]);
    assert_eq!(answer(&one.send(in_context("c", "Hello")).await), "Meanwhile");
    let yes = json!({ "message": reply_to(&task, "yes"), "configuration": { "returnImmediately": true } });
    let (a, b) = tokio::join!(
        one.error_code("SendMessage", yes.clone()),
        other.error_code("SendMessage", yes.clone())
    );
    assert!([(&a, &b), (&b, &a)].contains(&(&Value::Null, &json!(-32004))), "{a} {b}");
    shop.next("refund").await.end();
    assert_eq!((answer(&one.settled(&task).await), shop.request_sizes()), ("Refunded", vec![1, 1, 3]));
    assert!(!json!(shop.model.requests()[2].messages).to_string().contains("Meanwhile"));
    assert_eq!(shop.start(shop.server()).await.0.error_code("SendMessage", yes).await, -32004);
    assert!(shop.calls.is_empty());
}

#[tokio::test]
async fn an_approval_outlives_its_worker_and_does_not_approve_the_next_call() {
    let mut shop = Shop::new(calls(&["refund"]).call("refund", json!({})).text("Refunded"));
    let (first, connection) = shop.start(shop.server()).await;
    let task = first.send(message("Refund")).await;
    first.start(reply_to(&task, "yes")).await;
    let stalled = shop.next("refund").await;
    cut_off(&connection);
    let (second, _) = shop.start(shop.server()).await;
    let again = shop.next("refund").await;
    assert_eq!((&again.id, again.deps.as_str()), (&stalled.id, " Refund"));
    again.end();
    assert!(status_text(&second.settled(&task).await).starts_with("Approve the call of refund"));
    assert_eq!(state(&second.cancel(&task).await), "CANCELED");
    assert!(shop.calls.is_empty());
}

#[tokio::test]
async fn dependencies_are_made_again_from_the_stored_caller_whose_credential_is_not_stored() {
    let mut shop = Shop::new(calls(&["ship"]).text("Sent"));
    let auth = Auth::bearer([("ada", "hunter2")]);
    let (first, connection) = shop.start(shop.server().auth(auth)).await;
    first.with_header("authorization", "Bearer hunter2").start(message("Order")).await;
    let _stalled = shop.next("ship").await;
    cut_off(&connection);
    let _second = shop.start(shop.server()).await;
    assert_eq!(shop.next("ship").await.deps, "ada Order");
    let rows = format!("{:?}", shop.store.rows.lock().unwrap());
    assert!(rows.contains("ada") && !rows.contains("hunter2"));
}

#[tokio::test]
async fn a_task_fails_after_the_number_of_tries_that_is_set() {
    let mut shop = Shop::new(calls(&["ship"]));
    let (first, connection) = shop.start(shop.server()).await;
    let task = first.start(message("Order")).await;
    let _stalled = shop.next("ship").await;
    cut_off(&connection);
    let task = shop.start(shop.server().max_attempts(1)).await.0.settled(&task).await;
    assert_eq!(
        (state(&task), status_text(&task)),
        ("FAILED", "The task was given up, since its worker died on it.")
    );
}
