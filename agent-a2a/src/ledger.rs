//! The one way in which a task changes: a conditional write to the store, then an event and any pushes.

use std::sync::Arc;

use crate::broker::{Broker, TaskEvent};
use crate::error::describe;
use crate::lifecycle::Lifecycle;
use crate::push::Post;
use crate::store::{Memos, Store, StoreError, TaskChange, TaskRecord, TaskUpdate};

#[derive(Clone)]
pub(crate) struct Ledger {
    pub(crate) store: Arc<dyn Store>,
    pub(crate) broker: Arc<dyn Broker>,
    pub(crate) post: Arc<Post>,
    pub(crate) lifecycle: Lifecycle,
}

impl Ledger {
    /// Applies a change to a record as it was read. Gives `None` if someone else wrote first.
    pub(crate) async fn commit(
        &self,
        mut record: TaskRecord,
        change: TaskChange,
        memos: Memos,
    ) -> Result<Option<TaskRecord>, StoreError> {
        record.apply(&change);
        let event = TaskEvent::new(record.key(), record.revision, change.news.clone());
        if !self.store.update(TaskUpdate { head: record.head(), change, memos }).await? {
            return Ok(None);
        }
        self.send_couriers(&record);
        if let Err(error) = self.broker.publish(event).await {
            tracing::warn!(error = %describe(&*error), "cannot publish a task's event");
        }
        Ok(Some(record))
    }
}
