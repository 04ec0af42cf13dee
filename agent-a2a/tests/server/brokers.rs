//! Opening a broker, its contract, and servers and workers that start apart.

use std::sync::Arc;

use typed_agent_a2a::broker::{self, Broker, MemoryBroker, TaskEvent, TaskEvents, Wakeup, contract};
use typed_agent_a2a::store::Key;
use typed_agent_a2a::{A2aServer, BoxError, async_trait};

use crate::client::*;
use crate::puppet::{echo, puppet};
use crate::remote::backends;
use crate::sse::{assembled, outline};

#[tokio::test]
async fn the_memory_broker_keeps_the_contract() {
    let broker = broker::open("\u{feff} Memory:\r\n").await.unwrap();
    contract::check_broker(async || broker.clone()).await.unwrap();
}

#[tokio::test(start_paused = true)]
#[should_panic(expected = "events_reach_only_their_own_task")]
async fn the_contract_fails_a_broker_that_ignores_letter_case() {
    struct Careless(MemoryBroker);

    #[async_trait]
    impl Broker for Careless {
        async fn wake(&self, wakeup: Wakeup) -> Result<(), BoxError> {
            self.0.wake(wakeup).await
        }
        async fn next_wakeup(&self) -> Result<Wakeup, BoxError> {
            self.0.next_wakeup().await
        }
        async fn publish(&self, event: TaskEvent) -> Result<(), BoxError> {
            self.0.publish(event).await
        }
        async fn subscribe(&self, task: &Key) -> Result<TaskEvents, BoxError> {
            self.0.subscribe(&Key::new(task.owner().to_lowercase(), task.id())).await
        }
    }

    let broker = Arc::new(Careless(MemoryBroker::new()));
    contract::check_broker(async || broker.clone()).await.unwrap();
}

#[tokio::test]
async fn a_url_that_names_no_broker_is_refused_without_being_quoted() {
    for url in ["", "hunter2", "amqp://me:hunter2@127.0.0.1", "memory:hunter2"] {
        let error = broker::open(url).await.err().unwrap();
        assert_eq!(error.to_string(), "a broker's URL is `memory:`, or starts with `nats://` or `tls://`");
    }
}

#[cfg(not(feature = "nats"))]
#[tokio::test]
async fn nats_without_its_feature_names_the_feature() {
    let error = broker::open("nats://127.0.0.1").await.err().unwrap();
    assert!(error.to_string().contains("feature `nats`"), "{error}");
}

#[tokio::test]
async fn a_server_without_a_worker_leaves_its_tasks_to_one_that_starts_apart() {
    let broker = broker::open("memory:").await.unwrap();
    streams_and_cancels_cross_processes(async || broker.clone()).await;
}

pub(crate) async fn streams_and_cancels_cross_processes(connect: impl AsyncFn() -> Arc<dyn Broker>) {
    let ((store, _), (worker, mut runs), (idle, never)) = (backends(), puppet(), puppet());
    let server = async || {
        let server = A2aServer::new(idle.clone()).store(store.clone()).broker(connect().await);
        Client::of(server.without_worker()).await
    };
    let (one, other) = (server().await, server().await);
    let task = one.start(message("job")).await;
    let events = other.subscribe(&task).await;

    let worker = A2aServer::new(worker).store(store.clone()).broker(connect().await);
    let (stop, stopped) = tokio::sync::oneshot::channel::<()>();
    let working = tokio::spawn(worker.work_until(stopped));
    let run = runs.next("job").await;
    run.task.append("answer", "Hel").await.unwrap();
    run.complete("Hello");
    let events = events.rest().await;
    // From the store alone, the stream would skip to the end.
    assert_eq!((outline(&events).len(), assembled(&events).as_str()), (5, "Hello"));

    let task = one.start(message("next")).await;
    let run = runs.next("next").await;
    other.cancel(&task).await;
    run.dropped().await;
    drop(stop);
    soon(working).await.unwrap().unwrap();
    assert!(never.is_empty());
}

#[tokio::test]
async fn a_role_that_could_never_pass_on_a_task_is_refused() {
    let (store, broker) = backends();
    let errors = [
        echo().store(store).work_until(async {}).await.unwrap_err(),
        echo().broker(broker).without_worker().bind("127.0.0.1:0").await.unwrap_err(),
    ];
    for error in errors {
        assert!(error.to_string().contains("`store` and a `broker`"), "{error}");
    }
}
