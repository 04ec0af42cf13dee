//! A worker's hold on a task. Each of its writes is made only while the task is still its own.

use tokio::sync::Mutex;

use crate::ledger::Ledger;
use crate::store::{Key, Memos, StoreError, TaskChange, TaskRecord};

pub(crate) struct Claim {
    pub(crate) ledger: Ledger,
    pub(super) holder: String,
    task: Key,
    /// The task after the last write, unless that failed or was interrupted.
    known: Mutex<Option<TaskRecord>>,
}

impl Claim {
    pub(super) fn new(ledger: Ledger, holder: String, record: TaskRecord) -> Self {
        Self { ledger, holder, task: record.key(), known: Mutex::new(Some(record)) }
    }

    /// Says whether the task was still held, and so the change was stored.
    pub(crate) async fn write(
        &self,
        change: impl Fn(&TaskRecord) -> TaskChange,
        memos: &Memos,
    ) -> Result<bool, StoreError> {
        let mut known = self.known.lock().await;
        while let Some(record) = match known.take() {
            Some(record) => Some(record),
            None => self.ledger.store.get(&self.task).await?,
        } {
            if !record.is_held_by(&self.holder) {
                break;
            }
            let change = change(&record);
            *known = self.ledger.commit(record, change, memos.clone()).await?;
            if known.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
