//! Servers that share a store, and one of which goes silent.

use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, SystemTime};

use typed_agent_a2a::broker::MemoryBroker;
use typed_agent_a2a::store::{Key, Store};
use typed_agent_a2a::{A2aServer, BoxError, Reply, TaskContext, TaskError, Worker, async_trait};

use crate::client::*;
use crate::puppet::{echo, puppet};
use crate::remote::backends;

const LEASE: Duration = Duration::from_millis(60);

#[tokio::test]
async fn a_silent_servers_task_is_taken_over_and_it_cannot_overwrite_its_successor() {
    let ((store, _), (worker, mut runs)) = (backends(), puppet());
    let cut_off = store.connect();
    let first = Client::of(A2aServer::new(worker.clone()).store(cut_off.clone()).lease(LEASE)).await;
    let task = first.start(message("job")).await;
    let stalled = runs.next("job").await;
    stalled.task.append("answer", "stale").await.unwrap();
    cut_off.failures.store(u32::MAX, SeqCst);

    let second = Client::of(A2aServer::new(worker).store(store).lease(Duration::from_secs(1))).await;
    let successor = runs.next("job").await;
    assert_eq!(second.get(&task).await.get("artifacts"), None);
    assert!(matches!(stalled.task.append("answer", "late").await, Err(TaskError::Lost)));
    stalled.dropped().await;
    successor.complete("fresh");
    assert_eq!(answer(&second.settled(&task).await), "fresh");
}

#[tokio::test]
async fn a_task_on_which_three_workers_went_silent_fails() {
    let ((store, _), (worker, mut runs)) = (backends(), puppet());
    let (mut task, mut held) = (None, Vec::new());
    for _ in 0..3 {
        let connection = store.connect();
        let client = Client::of(A2aServer::new(worker.clone()).store(connection.clone()).lease(LEASE)).await;
        if task.is_none() {
            task = Some(client.start(message("job")).await);
        }
        held.push(runs.next("job").await);
        connection.failures.store(u32::MAX, SeqCst);
    }
    let task =
        Client::of(A2aServer::new(worker).store(store).lease(LEASE)).await.settled(&task.unwrap()).await;
    assert_eq!(
        (state(&task), status_text(&task)),
        ("FAILED", "The task was given up, since 3 workers died on it.")
    );
}

#[tokio::test]
async fn a_wakeup_is_extended_while_its_task_runs_deferred_if_that_is_held_and_then_done() {
    let ((_, broker), (worker, mut runs)) = (backends(), puppet());
    let client = Client::of(A2aServer::new(worker).broker(broker.clone())).await;
    let reported = async |what| {
        soon(async {
            while !broker.receipts.0.lock().unwrap().contains(&what) {
                tokio::task::yield_now().await;
            }
        })
        .await;
    };
    client.start(in_context("c", "first")).await;
    let run = runs.next("first").await;
    client.start(in_context("c", "second")).await;
    reported("defer").await;
    skip(6).await;
    reported("extend").await;
    run.complete("");
    let run = runs.next("second").await;
    assert!(!broker.receipts.0.lock().unwrap().contains(&"done"));
    run.complete("");
    reported("done").await;
}

#[tokio::test]
async fn a_follow_up_whose_wakeup_is_lost_is_found_by_the_sweep() {
    let (_, broker) = backends();
    let client = Client::of(echo().broker(broker.clone()).lease(LEASE)).await;
    let task = client.send(message("?")).await;
    // The first write is the event, and the second the wake-up.
    broker.failures.store(2, SeqCst);
    assert_eq!(answer(&client.send(reply_to(&task, "this")).await), "this");
}

#[tokio::test]
#[ignore = "slow: a lease ends by the system's clock, after 15 seconds"]
async fn by_default_a_worker_may_be_silent_for_15_seconds_or_3_without_a_broker() {
    for (seconds, has_broker) in [(15, true), (3, false)] {
        let ((store, _), (worker, mut runs)) = (backends(), puppet());
        let serve = async |store| {
            let server = A2aServer::new(worker.clone()).store(store);
            Client::of(if has_broker { server.broker(MemoryBroker::new()) } else { server }).await
        };
        let (cut_off, lease) = (store.connect(), Duration::from_secs(seconds));
        let (first, before) = (serve(cut_off.clone()).await, SystemTime::now());
        first.start(message("job")).await;
        let stalled = runs.next("job").await;
        cut_off.failures.store(u32::MAX, SeqCst);
        let key = Key::new("", stalled.task.id());
        let due = async || store.get(&key).await.unwrap().unwrap().head().due().unwrap();
        let end = due().await;
        assert!((before..=SystemTime::now()).contains(&(end - lease)));

        let _second = serve(store.clone()).await;
        let _successor = runs.next("job").await;
        assert!(due().await - lease >= end, "it was taken before its lease had ended");
    }
}

/// Answers with its thread's name. On `bomb` it never ends, and panics when it is dropped.
struct Fragile;

#[async_trait]
impl Worker for Fragile {
    async fn run(&self, task: TaskContext) -> Result<Reply, BoxError> {
        struct Bomb;
        impl Drop for Bomb {
            fn drop(&mut self) {
                panic!("dropped");
            }
        }
        if task.message().text() == "bomb" {
            let _bomb = Bomb;
            std::future::pending::<()>().await;
        }
        Ok(Reply::completed().message(std::thread::current().name().unwrap().to_owned()))
    }
}

#[tokio::test]
async fn a_turn_that_dies_in_a_live_server_ends_its_task_and_frees_its_conversation() {
    let client = Client::of(A2aServer::new(Fragile).lease(LEASE).max_task_time(4 * LEASE)).await;
    let (first, second) =
        (client.start(in_context("c", "bomb")).await, client.start(in_context("c", "next")).await);
    assert_eq!(state(&client.settled(&second).await), "COMPLETED");
    assert_eq!(state(&client.get(&first).await), "FAILED");
}

#[test]
fn a_task_runs_on_its_routers_runtime_whichever_serves_the_request() {
    let [home, front] = ["home", "front"].map(|name| {
        tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name(name)
            .enable_all()
            .build()
            .unwrap()
    });
    let router = home.block_on(async { A2aServer::new(Fragile).into_router() });
    let task = front.block_on(async { Client::of_router(router).await.send(message("Where?")).await });
    assert_eq!(status_text(&task), "home");
}
