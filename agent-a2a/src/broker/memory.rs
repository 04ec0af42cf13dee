//! The default broker: channels within one process.

use std::collections::{HashMap, VecDeque};
use std::fmt;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

use async_trait::async_trait;
use futures_util::Stream;
use tokio::sync::mpsc;

use super::{Broker, TaskEvent, TaskEvents, Wakeup};
use crate::store::Key;
use crate::{BoxError, lock};

const MAX_WAKEUPS: usize = 100_000;
const MAX_UNREAD_EVENTS: usize = 128;

/// Passes wake-ups and events within this process. It queues up to 100,000 wake-ups.
pub struct MemoryBroker {
    wake: mpsc::Sender<Wakeup>,
    wakeups: tokio::sync::Mutex<mpsc::Receiver<Wakeup>>,
    subscribers: Subscribers,
}

type Subscribers = Arc<Mutex<HashMap<Key, Vec<Arc<Mutex<Inbox>>>>>>;

/// One subscriber's unread events. Unlike a broadcast channel, it takes memory only for those that come.
#[derive(Default)]
struct Inbox {
    events: VecDeque<TaskEvent>,
    reader: Option<Waker>,
}

impl Inbox {
    fn deliver(&mut self, event: TaskEvent) {
        // A subscriber that is too slow misses the oldest events, and catches up from the store.
        if self.events.len() == MAX_UNREAD_EVENTS {
            self.events.pop_front();
        }
        self.events.push_back(event);
        if let Some(reader) = self.reader.take() {
            reader.wake();
        }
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
        for inbox in lock(&self.subscribers).get(event.task()).into_iter().flatten() {
            lock(inbox).deliver(event.clone());
        }
        Ok(())
    }

    async fn subscribe(&self, task: &Key) -> Result<TaskEvents, BoxError> {
        let inbox = Arc::<Mutex<Inbox>>::default();
        lock(&self.subscribers).entry(task.clone()).or_default().push(inbox.clone());
        Ok(Box::pin(Subscription { inbox, task: task.clone(), subscribers: self.subscribers.clone() }))
    }
}

struct Subscription {
    inbox: Arc<Mutex<Inbox>>,
    task: Key,
    subscribers: Subscribers,
}

impl Stream for Subscription {
    type Item = TaskEvent;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<TaskEvent>> {
        let mut inbox = lock(&self.inbox);
        let Some(event) = inbox.events.pop_front() else {
            inbox.reader = Some(cx.waker().clone());
            return Poll::Pending;
        };
        Poll::Ready(Some(event))
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        let mut subscribers = lock(&self.subscribers);
        let Some(inboxes) = subscribers.get_mut(&self.task) else { return };
        inboxes.retain(|inbox| !Arc::ptr_eq(inbox, &self.inbox));
        if inboxes.is_empty() {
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
        let followed_tasks = lock(&self.subscribers).len();
        f.debug_struct("MemoryBroker").field("followed_tasks", &followed_tasks).finish_non_exhaustive()
    }
}
