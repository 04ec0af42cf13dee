//! Where tasks and conversations are kept. The store is the truth: a task is stored before it is
//! acknowledged, and nothing has happened to a task until the store says so.

mod any;
mod change;
pub mod contract;
mod key;
mod memo;
mod memory;
mod open;
mod query;
mod record;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
mod sql;
mod webhook;

use std::sync::Arc;
use std::time::SystemTime;

use async_trait::async_trait;

pub use self::any::AnyStore;
pub use self::change::{TaskChange, TaskHead, TaskUpdate};
pub(crate) use self::key::Format;
pub use self::key::Key;
pub use self::memo::Memo;
pub(crate) use self::memo::Memos;
pub use self::memory::MemoryStore;
pub use self::open::{OpenError, Opening, open};
pub use self::query::{TaskPage, TaskQuery};
pub use self::record::TaskRecord;
pub(crate) use self::record::{Lease, Request};
pub(crate) use self::webhook::{Notice, PushStyle, Webhook, WebhookChange, WebhookConfig};
use crate::BoxError;

/// Keeps the tasks and conversations of one agent. Servers of the same agent may share it.
///
/// A store applies no rule of the protocol. A task is the [`TaskRecord`] that was inserted, with each
/// later [`TaskChange`] [applied](TaskRecord::apply) in order. Both are serializable, so a database
/// can write each change as one new row, beside the [`TaskHead`] that it searches by. A task's caller,
/// lease, push configs and undelivered pushes are inside those, and need no table of their own.
///
/// A store also keeps each conversation's *line*: its [active](crate::TaskState::is_active) tasks, in
/// the order in which they became active. Each method is atomic, and a write is visible to every
/// server once it returns.
#[async_trait]
pub trait Store: Send + Sync + 'static {
    /// Keeps a new task, at the end of its conversation's line.
    async fn insert(&self, record: TaskRecord) -> Result<(), StoreError>;

    /// The task with this owner and id.
    async fn get(&self, task: &Key) -> Result<Option<TaskRecord>, StoreError>;

    /// Adds a change to a task if its stored revision is still the
    /// [expected](TaskUpdate::expected_revision) one, and says whether it did. That check is what keeps
    /// a worker from writing to a task that is no longer its own.
    ///
    /// In the same step, the update's turn and checkpoint are kept, and the task joins or leaves the
    /// line if it has become or stopped being active.
    async fn update(&self, update: TaskUpdate) -> Result<bool, StoreError>;

    /// One page of an owner's tasks, by status time and then by id, both descending.
    async fn list(&self, query: &TaskQuery) -> Result<TaskPage, StoreError>;

    /// The task at the front of a conversation's line, which is the only one that may run.
    async fn first_in_line(&self, conversation: &Key) -> Result<Option<TaskRecord>, StoreError>;

    /// A conversation's turns, oldest first. An unknown conversation has none.
    async fn turns(&self, conversation: &Key) -> Result<Vec<Memo>, StoreError>;

    /// A task's checkpoints, oldest first. An unknown task has none.
    async fn checkpoints(&self, task: &Key) -> Result<Vec<Memo>, StoreError>;

    /// How many tasks are `submitted`, whoever owns them. It is asked before each send.
    async fn queued(&self) -> Result<usize, StoreError>;

    /// Up to `limit` tasks that were [due](TaskHead::due) by `now`, longest due first, leaving out
    /// those that wait behind another in their line. This is how work is found that a server dropped.
    async fn overdue(&self, now: SystemTime, limit: usize) -> Result<Vec<TaskRecord>, StoreError>;

    /// Whether tasks outlive this process. If so, a server that stops leaves its unfinished tasks to
    /// another. If not, it tries to finish them all.
    fn is_durable(&self) -> bool {
        true
    }
}

/// Why a [`Store`] did not do what was asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    /// There is no room for more work. The caller is told to try again later.
    #[error("the store has no room for another unfinished task")]
    Full,
    /// Anything else. It is logged, and callers do not see it.
    #[error("the store failed")]
    Other(#[source] BoxError),
}

impl StoreError {
    /// Wraps a database's or a file system's error.
    pub fn other(error: impl Into<BoxError>) -> Self {
        Self::Other(error.into())
    }
}

#[async_trait]
impl<S: Store + ?Sized> Store for Arc<S> {
    async fn insert(&self, record: TaskRecord) -> Result<(), StoreError> {
        S::insert(self, record).await
    }

    async fn get(&self, task: &Key) -> Result<Option<TaskRecord>, StoreError> {
        S::get(self, task).await
    }

    async fn update(&self, update: TaskUpdate) -> Result<bool, StoreError> {
        S::update(self, update).await
    }

    async fn first_in_line(&self, conversation: &Key) -> Result<Option<TaskRecord>, StoreError> {
        S::first_in_line(self, conversation).await
    }

    async fn list(&self, query: &TaskQuery) -> Result<TaskPage, StoreError> {
        S::list(self, query).await
    }

    async fn turns(&self, conversation: &Key) -> Result<Vec<Memo>, StoreError> {
        S::turns(self, conversation).await
    }

    async fn checkpoints(&self, task: &Key) -> Result<Vec<Memo>, StoreError> {
        S::checkpoints(self, task).await
    }

    async fn queued(&self) -> Result<usize, StoreError> {
        S::queued(self).await
    }

    async fn overdue(&self, now: SystemTime, limit: usize) -> Result<Vec<TaskRecord>, StoreError> {
        S::overdue(self, now, limit).await
    }

    fn is_durable(&self) -> bool {
        S::is_durable(self)
    }
}
