//! Health, readiness, and a clean stop.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use reqwest::Method;
use serde_json::json;
use tokio::sync::oneshot;
use typed_agent_a2a::store::{Key, MemoryStore, Store};
use typed_agent_a2a::{A2aServer, TaskState, Worker};

use crate::client::*;
use crate::clock::{Clock, around};
use crate::puppet::{echo, puppet};
use crate::remote::backends;

async fn stoppable(server: A2aServer<impl Worker>) -> (Client, oneshot::Sender<()>) {
    let (stop, stopped) = oneshot::channel();
    (Client::until(server, async { _ = stopped.await }).await, stop)
}

async fn status(client: &Client, path: &str) -> u16 {
    client.request(Method::GET, path).send().await.unwrap().status().as_u16()
}

#[tokio::test]
async fn a_server_whose_store_is_down_is_alive_and_not_ready() {
    let (store, _) = backends();
    let client =
        Client::of(echo().store(store.clone()).auth(typed_agent_a2a::Auth::bearer([("a", "b")]))).await;
    assert_eq!([status(&client, "healthz").await, status(&client, "readyz").await], [200, 200]);
    store.is_unreadable.store(true, SeqCst);
    assert_eq!([status(&client, "healthz").await, status(&client, "readyz").await], [200, 503]);
    assert_eq!(status(&Client::of(echo().without_health_routes()).await, "healthz").await, 404);
}

#[tokio::test]
async fn a_server_that_stops_refuses_sends_and_finishes_what_it_acknowledged() {
    let (worker, mut runs) = puppet();
    let (mut client, stop) = stoppable(A2aServer::new(worker).max_running_tasks(1)).await;
    let running = client.stream(message("running")).await;
    let run = runs.next("running").await;
    let queued = client.stream(message("queued")).await;
    drop(stop);
    soon(async { while status(&client, "readyz").await != 503 {} }).await;
    let refusal = client.call("SendMessage", json!({ "message": message("late") })).await;
    assert_eq!(refusal["error"]["message"], "The server is stopping. Try again later.");

    run.complete("one");
    runs.next("queued").await.complete("two");
    for events in [running, queued] {
        assert_eq!(state(&events.rest().await.last().unwrap()["statusUpdate"]), "COMPLETED");
    }
    soon(client.server.take().unwrap()).await.unwrap().unwrap();
}

#[tokio::test]
async fn a_task_that_outlasts_the_grace_fails_in_memory_and_its_caller_hears_why() {
    let (worker, mut runs) = puppet();
    let (client, stop) = stoppable(A2aServer::new(worker).shutdown_grace(Duration::ZERO)).await;
    let (task, ()) = tokio::join!(client.send(message("job")), async {
        let run = runs.next("job").await;
        drop(stop);
        run.dropped().await;
    });
    assert_eq!(
        (state(&task), status_text(&task)),
        ("FAILED", "The server stopped before the task was done.")
    );
}

#[tokio::test]
async fn a_task_that_outlasts_the_grace_goes_on_elsewhere_if_the_store_is_durable() {
    let ((store, _), (worker, mut runs)) = (backends(), puppet());
    let server = || A2aServer::new(worker.clone()).store(store.clone()).shutdown_grace(Duration::ZERO);
    let (mut first, stop) = stoppable(server()).await;
    let task = first.start(message("job")).await;
    let run = runs.next("job").await;
    run.task.save(&"step 1").await.unwrap();
    drop(stop);
    soon(first.server.take().unwrap()).await.unwrap().unwrap();

    let second = Client::of(server()).await;
    let run = runs.next("job").await;
    assert_eq!(run.task.saved::<String>().await.unwrap(), ["step 1"]);
    run.complete("done");
    assert_eq!(answer(&second.settled(&task).await), "done");
}

#[tokio::test(start_paused = true)]
async fn by_default_a_task_has_25_seconds_of_grace() {
    let clock = Clock::hold();
    for (wait, in_time) in around(25) {
        let stores: [(Arc<dyn Store>, _); 2] =
            [(Arc::new(MemoryStore::new()), TaskState::Failed), (backends().0, TaskState::Submitted)];
        for (store, if_late) in stores {
            let (worker, mut runs) = puppet();
            let (mut client, stop) = stoppable(A2aServer::new(worker).store(store.clone())).await;
            client.start(message("job")).await;
            let run = runs.next("job").await;
            let key = Key::new("", run.task.id());
            drop(stop);
            soon(async { while status(&client, "readyz").await != 503 {} }).await;
            clock.pass(wait).await;
            if in_time {
                run.complete("done")
            } else {
                run.dropped().await
            }
            soon(client.server.take().unwrap()).await.unwrap().unwrap();
            let state = store.get(&key).await.unwrap().unwrap().task().state();
            assert_eq!(state, if in_time { TaskState::Completed } else { if_late });
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_store_has_two_seconds_to_show_that_it_is_ready() {
    let (store, _) = backends();
    let client = Client::of(echo().store(store.clone())).await;
    for (wait, in_time) in around(2) {
        *store.counting_time.lock().unwrap() = Some(wait);
        assert_eq!(status(&client, "readyz").await, if in_time { 200 } else { 503 });
    }
}
