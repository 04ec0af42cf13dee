//! One type for the stores that [`open`](super::open()) can give.

use std::fmt;
use std::sync::Arc;
use std::time::SystemTime;

use async_trait::async_trait;
use typed_agent_core::checkpoint::{Checkpoint, CheckpointError, Checkpoints};

use super::{Key, Memo, Store, StoreError, TaskPage, TaskQuery, TaskRecord, TaskUpdate};

/// A store that was [opened](super::open()) by its URL. Clones share it.
///
/// It is a [`Store`] for a server's tasks, and [`Checkpoints`] for plain runs. The two do not meet.
#[derive(Clone)]
pub struct AnyStore {
    pub(super) tasks: Arc<dyn Store>,
    pub(super) runs: Arc<dyn Checkpoints>,
    /// Where it is, with no password.
    pub(super) name: Arc<str>,
}

impl fmt::Debug for AnyStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AnyStore").field(&self.name).finish()
    }
}

#[async_trait]
impl Store for AnyStore {
    async fn insert(&self, record: TaskRecord) -> Result<(), StoreError> {
        self.tasks.insert(record).await
    }

    async fn get(&self, task: &Key) -> Result<Option<TaskRecord>, StoreError> {
        self.tasks.get(task).await
    }

    async fn update(&self, update: TaskUpdate) -> Result<bool, StoreError> {
        self.tasks.update(update).await
    }

    async fn list(&self, query: &TaskQuery) -> Result<TaskPage, StoreError> {
        self.tasks.list(query).await
    }

    async fn first_in_line(&self, conversation: &Key) -> Result<Option<TaskRecord>, StoreError> {
        self.tasks.first_in_line(conversation).await
    }

    async fn turns(&self, conversation: &Key) -> Result<Vec<Memo>, StoreError> {
        self.tasks.turns(conversation).await
    }

    async fn checkpoints(&self, task: &Key) -> Result<Vec<Memo>, StoreError> {
        self.tasks.checkpoints(task).await
    }

    async fn queued(&self) -> Result<usize, StoreError> {
        self.tasks.queued().await
    }

    async fn overdue(&self, now: SystemTime, limit: usize) -> Result<Vec<TaskRecord>, StoreError> {
        self.tasks.overdue(now, limit).await
    }

    fn is_durable(&self) -> bool {
        self.tasks.is_durable()
    }
}

#[async_trait]
impl Checkpoints for AnyStore {
    async fn append(&self, id: &str, position: u64, checkpoint: Checkpoint) -> Result<(), CheckpointError> {
        self.runs.append(id, position, checkpoint).await
    }

    async fn load(&self, id: &str) -> Result<Vec<Checkpoint>, CheckpointError> {
        self.runs.load(id).await
    }

    async fn remove(&self, id: &str) -> Result<(), CheckpointError> {
        self.runs.remove(id).await
    }
}
