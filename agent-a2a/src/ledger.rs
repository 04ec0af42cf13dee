//! The one way in which a task changes: a conditional write to the store, then an event.

use std::sync::Arc;
use std::time::Duration;

use futures_util::StreamExt;

use crate::broker::{Broker, TaskEvent, TaskEvents};
use crate::error::describe;
use crate::store::{Key, Store, StoreError, TaskRecord, TaskUpdate, Turn};
use crate::task::Change;

/// How long a follower goes without an event before it asks the store, in case one was lost.
const RECHECK: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub(crate) struct Ledger {
    pub(crate) store: Arc<dyn Store>,
    pub(crate) broker: Arc<dyn Broker>,
}

impl Ledger {
    /// Applies a change to a record as it was read. Gives `None` if someone else wrote first.
    pub(crate) async fn commit(
        &self,
        mut record: TaskRecord,
        change: Change,
        turn: Option<Turn>,
    ) -> Result<Option<TaskRecord>, StoreError> {
        let expected_revision = record.revision;
        record.revision += 1;
        record.task.apply(&change);
        if !record.task.state().is_active() {
            record.claim = None;
        }
        if !self.store.update(TaskUpdate { expected_revision, record: record.clone(), turn }).await? {
            return Ok(None);
        }
        if let Err(error) = self.broker.publish(TaskEvent::new(record.key(), record.revision, change)).await {
            tracing::warn!(error = %describe(&*error), "cannot publish a task's event");
        }
        Ok(Some(record))
    }

    /// Starts to follow a task. Do so before the write whose consequences are of interest.
    pub(crate) async fn follow(&self, task: Key) -> Follower {
        let events = self.broker.subscribe(&task).await.inspect_err(|error| {
            tracing::warn!(error = %describe(&**error), "cannot subscribe to a task, so the store is polled");
        });
        Follower { store: self.store.clone(), task, events: events.ok() }
    }
}

/// Keeps a copy of a task up to date, by events where it can and from the store where it must.
pub(crate) struct Follower {
    store: Arc<dyn Store>,
    task: Key,
    events: Option<TaskEvents>,
}

impl Follower {
    /// Waits until the task is no longer active. Gives `None` if the store has dropped it.
    pub(crate) async fn until_settled(&mut self, mut record: TaskRecord) -> Option<TaskRecord> {
        while record.task.state().is_active() {
            match self.event_after(record.revision).await {
                Some(event) if event.revision() == record.revision + 1 => {
                    record.revision += 1;
                    record.task.apply(event.change());
                }
                _ => record = self.reread(record).await?,
            }
        }
        Some(record)
    }

    /// Waits until the claim in the record has ended, as it does when the task is canceled.
    pub(crate) async fn until_claim_ends(&mut self, claimed: &TaskRecord) {
        let mut latest = Some(claimed.clone());
        while let Some(record) = latest.filter(|record| record.claim == claimed.claim) {
            latest = match self.event_after(record.revision).await {
                Some(event) if event.change().status.state.is_final() => None,
                _ => self.reread(record).await,
            };
        }
    }

    /// The next event that is news, or `None` when it is time to ask the store.
    async fn event_after(&mut self, revision: u64) -> Option<TaskEvent> {
        let next = async {
            while let Some(events) = &mut self.events {
                match events.next().await {
                    Some(event) if event.revision() > revision => return event,
                    Some(_) => {}
                    None => self.events = None,
                }
            }
            std::future::pending().await
        };
        tokio::time::timeout(RECHECK, next).await.ok()
    }

    /// The stored task, or the known one while the store cannot be reached.
    async fn reread(&mut self, known: TaskRecord) -> Option<TaskRecord> {
        self.store.get(&self.task).await.unwrap_or_else(|error| {
            tracing::warn!(error = %describe(&error), "cannot read a task that is being followed");
            Some(known)
        })
    }
}
