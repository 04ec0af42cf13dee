//! The default broker: channels within one process.

use std::collections::HashMap;
use std::fmt;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll};

use async_trait::async_trait;
use futures_util::Stream;
use tokio::sync::mpsc;

use super::{Broker, TaskEvent, TaskEvents, Wakeup};
use crate::BoxError;
use crate::store::Key;

const MAX_WAKEUPS: usize = 100_000;
const MAX_UNREAD_EVENTS: usize = 256;

/// Passes wake-ups and events within this process. It queues up to 100,000 wake-ups.
pub struct MemoryBroker {
    wake: mpsc::Sender<Wakeup>,
    wakeups: tokio::sync::Mutex<mpsc::Receiver<Wakeup>>,
    subscribers: Subscribers,
}

#[derive(Clone, Default)]
struct Subscribers(Arc<Mutex<HashMap<Key, Vec<mpsc::Sender<TaskEvent>>>>>);

impl Subscribers {
    fn lock(&self) -> MutexGuard<'_, HashMap<Key, Vec<mpsc::Sender<TaskEvent>>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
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
        for subscriber in self.subscribers.lock().get(event.task()).into_iter().flatten() {
            // A subscriber that is too slow misses the event, and catches up from the store.
            let _ = subscriber.try_send(event.clone());
        }
        Ok(())
    }

    async fn subscribe(&self, task: &Key) -> Result<TaskEvents, BoxError> {
        let (sender, events) = mpsc::channel(MAX_UNREAD_EVENTS);
        self.subscribers.lock().entry(task.clone()).or_default().push(sender);
        Ok(Box::pin(Subscription { events, task: task.clone(), subscribers: self.subscribers.clone() }))
    }
}

struct Subscription {
    events: mpsc::Receiver<TaskEvent>,
    task: Key,
    subscribers: Subscribers,
}

impl Stream for Subscription {
    type Item = TaskEvent;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<TaskEvent>> {
        self.events.poll_recv(context)
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        self.events.close();
        let mut subscribers = self.subscribers.lock();
        let Some(senders) = subscribers.get_mut(&self.task) else { return };
        senders.retain(|sender| !sender.is_closed());
        if senders.is_empty() {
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
