//! The default limits of the store and the broker in memory.

use std::time::Duration;

use futures_util::{FutureExt, StreamExt};
use serde_json::{Value, json};
use typed_agent_a2a::broker::{Broker, MemoryBroker, Wakeup};
use typed_agent_a2a::store::{Key, MemoryStore, Store, StoreError, TaskRecord};

use crate::formats::task_sample;

/// More than a task holds beside its text.
const ROOM: usize = 8 << 10;

/// Makes tasks in this state, which hold this text, from their numbers.
fn tasks(state: &str, text: &str) -> impl FnMut(usize) -> TaskRecord + use<> {
    let mut record = task_sample()["record"].take();
    (record["webhooks"], record["task"]["artifacts"]) = (json!([]), json!([]));
    record["task"]["status"]["state"] = json!(state);
    record["task"]["history"][0]["parts"][0]["content"]["text"] = json!(text);
    move |number| {
        record["task"]["id"] = json!(number.to_string());
        serde::Deserialize::deserialize(&record).unwrap()
    }
}

async fn has(store: &MemoryStore, number: usize) -> bool {
    store.get(&Key::new("alice", number.to_string())).await.unwrap().is_some()
}

#[tokio::test(start_paused = true)]
async fn ten_thousand_finished_tasks_are_kept_for_a_day() {
    let (store, mut task) = (MemoryStore::new(), tasks("completed", ""));
    for number in 0..10_000 {
        store.insert(task(number)).await.unwrap();
    }
    assert!(has(&store, 0).await);
    store.insert(task(10_000)).await.unwrap();
    tokio::time::advance(Duration::from_secs(24 * 3600 - 1)).await;
    assert_eq!((has(&store, 0).await, has(&store, 1).await), (false, true));
    tokio::time::advance(Duration::from_secs(1)).await;
    assert!(!has(&store, 10_000).await);
}

#[tokio::test]
async fn unfinished_tasks_may_fill_half_of_the_count_and_half_of_256_mib() {
    // With all else that a task holds, the eighth of 16 MiB is too much.
    for (bytes, most) in [(0, 5000), ((16 << 20) - ROOM, 8), (16 << 20, 7)] {
        let (store, mut task) = (MemoryStore::new(), tasks("input-required", &"a".repeat(bytes)));
        for number in 0..most {
            store.insert(task(number)).await.unwrap();
        }
        assert!(matches!(store.insert(task(most)).await, Err(StoreError::Full)));
    }
}

#[tokio::test]
async fn a_hundred_thousand_wakeups_are_queued() {
    let (broker, key) = (MemoryBroker::new(), Key::new("", "c"));
    let wake = || broker.wake(Wakeup::new(key.clone()));
    for _ in 0..100_000 {
        wake().await.unwrap();
    }
    assert_eq!(wake().await.unwrap_err().to_string(), "100000 wake-ups are already queued");
    broker.next_wakeup().await.unwrap();
    wake().await.unwrap();
}

#[tokio::test]
async fn a_slow_subscriber_keeps_the_newest_events_and_leaves_nothing_behind() {
    let (broker, key) = (MemoryBroker::new(), Key::new("", "t"));
    let mut events = broker.subscribe(&key).await.unwrap();
    for revision in 0..129 {
        let event: Value = json!({ "version": 1, "task": key, "revision": revision, "news": {} });
        broker.publish(serde_json::from_value(event).unwrap()).await.unwrap();
    }
    let unread = std::iter::from_fn(|| events.next().now_or_never()?).map(|event| event.revision());
    assert_eq!(Vec::from_iter(unread), Vec::from_iter(1..129));
    drop(events);
    assert!(format!("{broker:?}").contains("followed_tasks: 0"));
}

#[tokio::test(start_paused = true)]
async fn a_task_may_wait_for_its_caller_for_a_day() {
    let store = MemoryStore::new();
    store.insert(tasks("input-required", "")(0)).await.unwrap();
    for (seconds, is_kept) in [(24 * 3600 - 1, true), (1, false)] {
        tokio::time::advance(Duration::from_secs(seconds)).await;
        assert_eq!(has(&store, 0).await, is_kept);
    }
}

#[tokio::test]
async fn finished_tasks_may_fill_256_mib() {
    let (store, mut task) = (MemoryStore::new(), tasks("completed", &"a".repeat((16 << 20) - ROOM)));
    for number in 0..16 {
        store.insert(task(number)).await.unwrap();
    }
    assert!(has(&store, 0).await);
    store.insert(tasks("completed", &"a".repeat(16 * ROOM))(16)).await.unwrap();
    assert_eq!((has(&store, 0).await, has(&store, 1).await), (false, true));
}
