//! The order in which tasks run.

use futures_util::future::join_all;
use typed_agent_a2a::A2aServer;

use crate::client::*;
use crate::puppet::{echo, puppet};

#[tokio::test]
async fn tasks_of_one_conversation_run_in_order_while_another_goes_ahead() {
    let (worker, mut runs) = puppet();
    let client = Client::of(A2aServer::new(worker)).await;
    client.start(in_context("a", "first")).await;
    let first = runs.next("first").await;
    let second = client.start(in_context("a", "second")).await;
    let third = client.start(in_context("a", "third")).await;
    client.start(in_context("b", "other")).await;
    runs.next("other").await.complete("");
    assert_eq!(state(&client.get(&second).await), "SUBMITTED");

    first.complete("");
    let second = runs.next("second").await;
    assert_eq!(state(&client.get(&third).await), "SUBMITTED");
    second.complete("");
    runs.next("third").await.complete("last");
    assert_eq!(answer(&client.settled(&third).await), "last");
}

#[tokio::test]
async fn a_canceled_task_gives_way_to_the_next_and_never_starts_if_it_was_queued() {
    let (worker, mut runs) = puppet();
    let client = Client::of(A2aServer::new(worker)).await;
    let running = client.start(in_context("a", "running")).await;
    let run = runs.next("running").await;
    let queued = client.start(in_context("a", "queued")).await;
    client.start(in_context("a", "last")).await;
    client.cancel(&queued).await;
    client.cancel(&running).await;
    run.dropped().await;
    runs.next("last").await;
}

#[tokio::test]
async fn tasks_past_the_running_limit_wait_their_turn() {
    let (worker, mut runs) = puppet();
    let client = Client::of(A2aServer::new(worker).max_running_tasks(1)).await;
    client.start(message("first")).await;
    let first = runs.next("first").await;
    let second = client.start(message("second")).await;
    assert_eq!(state(&client.get(&second).await), "SUBMITTED");
    assert!(runs.is_empty());
    first.complete("");
    runs.next("second").await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn each_of_many_concurrent_tasks_sees_all_that_ran_before_it() {
    let client = Client::of(echo()).await;
    let tasks = join_all((0..120).map(|n| client.send(in_context(&format!("c{}", n % 3), "hello")))).await;
    for context in ["c0", "c1", "c2"] {
        let own = tasks.iter().filter(|task| task["contextId"] == context);
        let mut seen: Vec<_> =
            own.map(|task| task["artifacts"][0]["metadata"]["earlier"].as_u64().unwrap()).collect();
        seen.sort_unstable();
        assert_eq!(seen, Vec::from_iter(0..40));
    }
}
