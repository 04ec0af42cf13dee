//! Wake-ups, in a JetStream work queue that all workers pull from.

use std::time::Duration;

use async_nats::jetstream::consumer::{AckPolicy, PullConsumer, pull};
use async_nats::jetstream::{AckKind, Context, Message, stream};
use async_trait::async_trait;
use futures_util::StreamExt;
use tokio::time::timeout;

use super::promptly;
use crate::BoxError;
use crate::broker::{Receipt, Wakeup};
use crate::error::describe;

const CONSUMER: &str = "workers";

/// As long as a task's default lease, so that a wake-up comes again when its task can be taken.
const ACK_WAIT: Duration = Duration::from_secs(15);

/// How long one pull waits. NATS forgets it in a restart, and it is only missed after this time.
const PULL: Duration = Duration::from_secs(2);

pub(super) struct Queue {
    jetstream: Context,
    name: String,
    consumer: PullConsumer,
}

fn subject(name: &str) -> String {
    format!("typed-agent.{name}.wake")
}

/// Makes what is missing. What an operator has made, with replicas for instance, is left as it is.
async fn declare(jetstream: &Context, name: &str) -> Result<PullConsumer, BoxError> {
    let stream = stream::Config {
        name: format!("typed-agent-{name}"),
        subjects: vec![subject(name)],
        retention: stream::RetentionPolicy::WorkQueue,
        ..Default::default()
    };
    let consumer = pull::Config {
        durable_name: Some(CONSUMER.to_owned()),
        ack_policy: AckPolicy::Explicit,
        ack_wait: ACK_WAIT,
        // A wake-up is pending while its task runs, so any limit here would cap all workers together.
        max_ack_pending: -1,
        ..Default::default()
    };
    Ok(jetstream.get_or_create_stream(stream).await?.get_or_create_consumer(CONSUMER, consumer).await?)
}

impl Queue {
    pub(super) async fn open(jetstream: Context, name: &str) -> Result<Self, BoxError> {
        let consumer = match declare(&jetstream, name).await {
            Ok(consumer) => consumer,
            // Another process that starts now may have been first.
            Err(_) => declare(&jetstream, name).await?,
        };
        Ok(Self { jetstream, name: name.to_owned(), consumer })
    }

    /// Returns once JetStream has stored the wake-up.
    pub(super) async fn push(&self, wakeup: &Wakeup) -> Result<(), BoxError> {
        let push = async || -> Result<(), BoxError> {
            self.jetstream.publish(subject(&self.name), serde_json::to_vec(wakeup)?.into()).await?.await?;
            Ok(())
        };
        if push().await.is_ok() {
            return Ok(());
        }
        // NATS may have come back without its data.
        declare(&self.jetstream, &self.name).await?;
        push().await
    }

    /// Asks for one at a time, so that no wake-up waits in a worker that has no room for it.
    pub(super) async fn pull(&self) -> Result<Option<Wakeup>, BoxError> {
        let pull = async {
            self.consumer.batch().max_messages(1).expires(PULL).messages().await?.next().await.transpose()
        };
        let message = match timeout(PULL * 2, pull).await.unwrap_or_else(|late| Err(late.into())) {
            Ok(Some(message)) => message,
            Ok(None) => return Ok(None),
            Err(error) => {
                // A pull hears of a deletion while that goes on, and what is made then may never deliver.
                tokio::time::sleep(PULL).await;
                declare(&self.jetstream, &self.name).await?;
                return Err(error);
            }
        };
        let (wakeup, delivery) = (serde_json::from_slice::<Wakeup>(&message.payload), Delivery(message));
        match wakeup {
            Ok(wakeup) => Ok(Some(wakeup.with_receipt(delivery))),
            Err(error) => {
                // If it stood for a task, a sweep of the store finds that.
                tracing::warn!(%error, "a wake-up cannot be read, and is dropped");
                delivery.report(AckKind::Term).await;
                Ok(None)
            }
        }
    }
}

struct Delivery(Message);

impl Delivery {
    async fn report(&self, kind: AckKind) {
        if let Err(error) = promptly(&self.0.context.client(), self.0.ack_with(kind)).await {
            tracing::debug!(error = %describe(&*error), "cannot report on a wake-up");
        }
    }
}

#[async_trait]
impl Receipt for Delivery {
    async fn extend(&self) {
        self.report(AckKind::Progress).await;
    }

    async fn done(&self) {
        self.report(AckKind::Ack).await;
    }

    async fn defer(&self, delay: Duration) {
        self.report(AckKind::Nak(Some(delay))).await;
    }
}
