//! How servers and workers hear of each other's doings. A broker carries wake-ups and live events,
//! never the only copy of anything.

pub mod contract;
mod memory;
#[cfg(feature = "nats")]
mod nats;
mod open;

use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use futures_util::Stream;
use serde::{Deserialize, Serialize};

pub use self::memory::MemoryBroker;
pub use self::open::{OpenError, open};
use crate::BoxError;
use crate::news::News;
use crate::store::{Format, Key};

/// The events of one task, from the moment of subscribing. Dropping it ends the subscription.
pub type TaskEvents = Pin<Box<dyn Stream<Item = TaskEvent> + Send>>;

/// Passes news between the servers of one agent, which also share a [`Store`](crate::store::Store).
///
/// A wake-up must reach at least one server, and may reach more. An event may be lost, late or
/// doubled: whoever follows a task notices, and reads the store. A cancel is an event like any
/// other, since the worker follows its own task.
#[async_trait]
pub trait Broker: Send + Sync + 'static {
    /// Queues a wake-up.
    async fn wake(&self, wakeup: Wakeup) -> Result<(), BoxError>;

    /// Waits for a wake-up. A server asks only when it has room for another task.
    async fn next_wakeup(&self) -> Result<Wakeup, BoxError>;

    /// Passes an event to its task's subscribers, without waiting for any of them.
    async fn publish(&self, event: TaskEvent) -> Result<(), BoxError>;

    /// Subscribes to the events that are published for a task after this call returns.
    async fn subscribe(&self, task: &Key) -> Result<TaskEvents, BoxError>;
}

/// How a server reports on a [`Wakeup`] to a queue that delivers again what is not acknowledged.
/// A report may be lost, which costs no more than a second delivery.
#[async_trait]
pub trait Receipt: Send + Sync + 'static {
    /// The work goes on. This is called each time that the task's lease is renewed.
    async fn extend(&self);

    /// Nothing is left to do.
    async fn done(&self);

    /// Another server holds the conversation. Deliver this again after the delay, in case it has died.
    async fn defer(&self, delay: Duration);
}

/// Says that a conversation may have a task to run. It is serializable, but for its receipt.
#[derive(Serialize, Deserialize)]
pub struct Wakeup {
    version: Format,
    conversation: Key,
    #[serde(skip)]
    pub(crate) receipt: Option<Box<dyn Receipt>>,
}

impl fmt::Debug for Wakeup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Wakeup").field("conversation", &self.conversation).finish_non_exhaustive()
    }
}

impl Wakeup {
    /// A wake-up for a conversation.
    pub fn new(conversation: Key) -> Self {
        Self { version: Format, conversation, receipt: None }
    }

    /// Attaches a receipt, in [`Broker::next_wakeup`].
    #[must_use]
    pub fn with_receipt(self, receipt: impl Receipt) -> Self {
        Self { receipt: Some(Box::new(receipt)), ..self }
    }

    /// The conversation.
    pub fn conversation(&self) -> &Key {
        &self.conversation
    }
}

/// What the task's caller may see of a change that has been stored. It is serializable, and cheap to clone.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub struct TaskEvent(Arc<EventFields>);

#[derive(Debug, Serialize, Deserialize)]
struct EventFields {
    version: Format,
    task: Key,
    revision: u64,
    news: News,
}

impl TaskEvent {
    pub(crate) fn new(task: Key, revision: u64, news: News) -> Self {
        Self(Arc::new(EventFields { version: Format, task, revision, news }))
    }

    /// Stands for an event that cannot be sent. It follows no revision, so its followers read the store.
    #[cfg(feature = "nats")]
    fn gap(task: Key) -> Self {
        Self::new(task, u64::MAX, News::default())
    }

    pub(crate) fn news(&self) -> &News {
        &self.0.news
    }

    /// The task that changed.
    pub fn task(&self) -> &Key {
        &self.0.task
    }

    /// The task's revision after the change.
    pub fn revision(&self) -> u64 {
        self.0.revision
    }
}

/// Tells nothing of the broker, whose address may hold a password.
impl fmt::Debug for dyn Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Broker").finish_non_exhaustive()
    }
}

#[async_trait]
impl<B: Broker + ?Sized> Broker for Arc<B> {
    async fn wake(&self, wakeup: Wakeup) -> Result<(), BoxError> {
        B::wake(self, wakeup).await
    }

    async fn next_wakeup(&self) -> Result<Wakeup, BoxError> {
        B::next_wakeup(self).await
    }

    async fn publish(&self, event: TaskEvent) -> Result<(), BoxError> {
        B::publish(self, event).await
    }

    async fn subscribe(&self, task: &Key) -> Result<TaskEvents, BoxError> {
        B::subscribe(self, task).await
    }
}
