//! The limits of the default store.

use std::time::Duration;

use serde_json::{Value, json};
use typed_agent_a2a::A2aServer;
use typed_agent_a2a::store::{Key, MemoryStore, Store};

use crate::client::*;
use crate::puppet::{echo, puppet};

async fn is_kept(client: &Client, task: &Value) -> bool {
    client.error_code("GetTask", json!({ "id": task["id"] })).await != -32001
}

async fn earlier_turns(client: &Client, context_id: &str) -> Value {
    client.send(in_context(context_id, "again")).await["artifacts"][0]["metadata"]["earlier"].take()
}

#[tokio::test]
async fn past_the_count_the_oldest_finished_tasks_and_idle_conversations_go() {
    let client = Client::of(echo().store(MemoryStore::new().max_tasks(4))).await;
    let waiting = client.send(message("?")).await;
    let mut tasks = Vec::new();
    for n in 0..6 {
        tasks.push(client.send(in_context(&format!("c{n}"), "hello")).await);
    }
    for (n, task) in tasks.iter().enumerate() {
        assert_eq!(is_kept(&client, task).await, n >= 3, "task {n}");
    }
    assert!(is_kept(&client, &waiting).await);
    assert_eq!(earlier_turns(&client, "c5").await, 1);
    assert_eq!(earlier_turns(&client, "c0").await, 0);
}

#[tokio::test]
async fn past_the_size_the_oldest_tasks_go() {
    let client = Client::of(echo().store(MemoryStore::new().max_bytes(1_000_000))).await;
    let mut tasks = Vec::new();
    for _ in 0..6 {
        tasks.push(client.send(message(&"x".repeat(100_000))).await);
    }
    assert!(!is_kept(&client, &tasks[0]).await && is_kept(&client, &tasks[5]).await);
}

#[tokio::test]
async fn a_conversation_that_has_outgrown_the_store_is_refused_and_others_go_on() {
    let client = Client::of(echo().store(MemoryStore::new().max_bytes(1_000_000))).await;
    let params = json!({ "message": in_context("long", &"x".repeat(100_000)) });
    let mut refusals = Vec::new();
    for _ in 0..5 {
        refusals.push(client.error_code("SendMessage", params.clone()).await);
    }
    assert_eq!(json!(refusals), json!([null, null, null, null, -32603]));
    assert_eq!(answer(&client.send(message("hello")).await), "hello");
}

#[tokio::test]
async fn age_drops_what_rests_but_never_a_running_task() {
    let (worker, mut runs) = puppet();
    let store = std::sync::Arc::new(MemoryStore::new().max_age(Duration::from_secs(600)));
    let (echoes, holds) = (
        Client::of(echo().store(store.clone())).await,
        Client::of(A2aServer::new(worker).store(store)).await,
    );
    let (finished, waiting) = (echoes.send(in_context("c", "hello")).await, echoes.send(message("?")).await);
    let running = holds.start(message("job")).await;
    let _run = runs.next("job").await;

    for (seconds, kept) in [(400, true), (201, false)] {
        tokio::time::pause();
        tokio::time::advance(Duration::from_secs(seconds)).await;
        tokio::time::resume();
        assert_eq!((is_kept(&echoes, &finished).await, is_kept(&echoes, &waiting).await), (kept, kept));
    }
    assert!(is_kept(&holds, &running).await);
    assert_eq!(earlier_turns(&echoes, "c").await, 0);
}

#[tokio::test]
async fn a_store_full_of_unfinished_tasks_refuses_a_send_until_one_ends() {
    let (worker, _runs) = puppet();
    let client = Client::of(A2aServer::new(worker).store(MemoryStore::new().max_tasks(4))).await;
    let first = client.start(message("one")).await;
    client.start(message("two")).await;
    let refusal = client.call("SendMessage", json!({ "message": message("three") })).await;
    assert!(
        refusal["error"]["message"].as_str().unwrap().starts_with("The server has no room for this task.")
    );
    client.cancel(&first).await;
    assert_eq!(state(&client.start(message("three")).await), "SUBMITTED");
}

#[tokio::test]
#[ignore = "slow: it sends 10,001 messages"]
async fn by_default_ten_thousand_idle_conversations_are_kept() {
    let store = std::sync::Arc::new(MemoryStore::new());
    let client = Client::of(echo().store(store.clone())).await;
    let turns = async |id| store.turns(&Key::new("", id)).await.unwrap().len();
    for number in 0..10_000 {
        client.send(in_context(&number.to_string(), "hello")).await;
    }
    assert_eq!(turns("0").await, 1);
    client.send(message("hello")).await;
    assert_eq!([turns("0").await, turns("1").await], [0, 1]);
}
