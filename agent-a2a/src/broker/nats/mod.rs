//! A broker on NATS: wake-ups go through JetStream, and events, which may be lost, through plain subjects.

mod address;
mod queue;

use std::future::ready;
use std::time::Duration;

use async_nats::connection::State;
use async_nats::{Client, jetstream};
use async_trait::async_trait;
use aws_lc_rs::digest::{SHA256, digest};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use futures_util::{StreamExt, stream};

use self::address::Address;
use self::queue::Queue;
use super::{Broker, TaskEvent, TaskEvents, Wakeup};
use crate::BoxError;
use crate::error::describe;
use crate::store::Key;

const PATIENCE: Duration = Duration::from_secs(5);

pub(super) struct NatsBroker {
    client: Client,
    name: String,
    queue: Queue,
}

impl NatsBroker {
    pub(super) async fn connect(url: &str) -> Result<Self, String> {
        let Address { server, name, options } = Address::parse(url)?;
        let options = options.name("typed-agent").ping_interval(PATIENCE).max_reconnects(None);
        let client = (options.connect(&server).await)
            .map_err(|error| format!("cannot connect to NATS at {server}: {error}"))?;
        let queue = Queue::open(jetstream::new(client.clone()), &name).await.map_err(|error| {
            let cause = describe(&*error);
            format!("cannot make the queue at {server}: {cause}. Is JetStream on (`nats-server -js`)?")
        })?;
        Ok(Self { client, name, queue })
    }

    /// A key can be any text, and a subject cannot.
    fn subject(&self, task: &Key) -> String {
        let key = format!("{}:{}{}", task.owner().len(), task.owner(), task.id());
        format!("typed-agent.{}.task.{}", self.name, URL_SAFE_NO_PAD.encode(digest(&SHA256, key.as_bytes())))
    }
}

/// The client holds back what it is given while it reconnects. A run must not wait for that.
async fn promptly<T>(
    client: &Client,
    call: impl Future<Output = Result<T, BoxError>>,
) -> Result<T, BoxError> {
    if client.connection_state() != State::Connected {
        return Err("the connection to NATS is down".into());
    }
    tokio::time::timeout(PATIENCE, call).await.map_err(|_| "NATS does not answer")?
}

#[async_trait]
impl Broker for NatsBroker {
    async fn wake(&self, wakeup: Wakeup) -> Result<(), BoxError> {
        promptly(&self.client, self.queue.push(&wakeup)).await
    }

    async fn next_wakeup(&self) -> Result<Wakeup, BoxError> {
        loop {
            if self.client.connection_state() != State::Connected {
                // To wait, and not to fail, lets an idle worker start as soon as NATS is back.
                tokio::time::sleep(Duration::from_millis(100)).await;
            } else if let Some(wakeup) = self.queue.pull().await? {
                return Ok(wakeup);
            }
        }
    }

    async fn publish(&self, event: TaskEvent) -> Result<(), BoxError> {
        let mut json = serde_json::to_vec(&event)?;
        if json.len() > self.client.max_payload() {
            json = serde_json::to_vec(&TaskEvent::gap(event.task().clone()))?;
        }
        let publish = async { Ok(self.client.publish(self.subject(event.task()), json.into()).await?) };
        promptly(&self.client, publish).await
    }

    async fn subscribe(&self, task: &Key) -> Result<TaskEvents, BoxError> {
        let subject = self.subject(task);
        let subscribe = async {
            let mut messages = self.client.subscribe(subject.clone()).await?;
            // NATS confirms no subscription. Any message proves it, so an empty one is sent.
            self.client.publish(subject, Default::default()).await?;
            Ok(stream::iter(messages.next().await).chain(messages))
        };
        let messages = promptly(&self.client, subscribe).await?;
        Ok(Box::pin(messages.filter_map(|message| ready(serde_json::from_slice(&message.payload).ok()))))
    }
}
