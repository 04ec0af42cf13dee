//! The default broker: channels within one process.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard};

use async_trait::async_trait;
use futures_util::stream;
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::{broadcast, mpsc};

use super::{Broker, TaskEvent, TaskEvents, Wakeup};
use crate::BoxError;
use crate::store::Key;

const MAX_WAKEUPS: usize = 100_000;
const MAX_UNREAD_EVENTS: usize = 128;

/// Passes wake-ups and events within this process. It queues up to 100,000 wake-ups.
pub struct MemoryBroker {
    wake: mpsc::Sender<Wakeup>,
    wakeups: tokio::sync::Mutex<mpsc::Receiver<Wakeup>>,
    subscribers: Subscribers,
}

#[derive(Clone, Default)]
struct Subscribers(Arc<Mutex<HashMap<Key, Audience>>>);

struct Audience {
    sender: broadcast::Sender<TaskEvent>,
    size: usize,
}

impl Subscribers {
    fn lock(&self) -> MutexGuard<'_, HashMap<Key, Audience>> {
        crate::lock(&self.0)
    }
}

impl MemoryBroker {
    /// A broker with nothing queued.
    pub fn new() -> Self {
        let (wake, wakeups) = mpsc::channel(MAX_WAKEUPS);
        Self { wake, wakeups: wakeups.into(), subscribers: Subscribers::default() }
    }
}

#[async_trait]
impl Broker for MemoryBroker {
    async fn wake(&self, wakeup: Wakeup) -> Result<(), BoxError> {
        self.wake.try_send(wakeup).map_err(|_| format!("{MAX_WAKEUPS} wake-ups are already queued").into())
    }

    async fn next_wakeup(&self) -> Result<Wakeup, BoxError> {
        Ok(self.wakeups.lock().await.recv().await.ok_or("the broker is closed")?)
    }

    async fn publish(&self, event: TaskEvent) -> Result<(), BoxError> {
        if let Some(audience) = self.subscribers.lock().get(event.task()) {
            _ = audience.sender.send(event);
        }
        Ok(())
    }

    async fn subscribe(&self, task: &Key) -> Result<TaskEvents, BoxError> {
        let mut subscribers = self.subscribers.lock();
        let new = || Audience { sender: broadcast::Sender::new(MAX_UNREAD_EVENTS), size: 0 };
        let audience = subscribers.entry(task.clone()).or_insert_with(new);
        audience.size += 1;
        let (events, task) = (audience.sender.subscribe(), task.clone());
        let subscription = Subscription { events, task, subscribers: self.subscribers.clone() };
        Ok(Box::pin(stream::unfold(subscription, Subscription::next)))
    }
}

struct Subscription {
    events: broadcast::Receiver<TaskEvent>,
    task: Key,
    subscribers: Subscribers,
}

impl Subscription {
    async fn next(mut self) -> Option<(TaskEvent, Self)> {
        loop {
            match self.events.recv().await {
                Ok(event) => return Some((event, self)),
                // A subscriber that is too slow misses the oldest events, and catches up from the store.
                Err(RecvError::Lagged(_)) => {}
                Err(RecvError::Closed) => return None,
            }
        }
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        let mut subscribers = self.subscribers.lock();
        let Some(audience) = subscribers.get_mut(&self.task) else { return };
        audience.size -= 1;
        if audience.size == 0 {
            subscribers.remove(&self.task);
        }
    }
}

impl Default for MemoryBroker {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for MemoryBroker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let followed_tasks = self.subscribers.lock().len();
        f.debug_struct("MemoryBroker").field("followed_tasks", &followed_tasks).finish_non_exhaustive()
    }
}
