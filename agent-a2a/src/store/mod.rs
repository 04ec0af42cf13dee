//! Where tasks and conversations are kept. The store is the truth: a task is stored before it is
//! acknowledged, and nothing has happened to a task until the store says so.

mod memory;
mod record;
mod shelf;
mod weight;

use std::sync::Arc;

use async_trait::async_trait;

pub use self::memory::MemoryStore;
pub(crate) use self::record::{Format, Request};
pub use self::record::{Key, TaskRecord, TaskUpdate, Turn};
use crate::BoxError;

/// Keeps the tasks and conversations of one agent. Servers of the same agent may share it.
///
/// A store applies no rule of the protocol. It keeps [`TaskRecord`]s and [`Turn`]s, which are
/// serializable, and it keeps each conversation's *line*: its [active](crate::TaskState::is_active)
/// tasks, in the order in which they became active. Each method is atomic, and a write is visible
/// to every server once it returns.
#[async_trait]
pub trait Store: Send + Sync + 'static {
    /// Keeps a new task, at the end of its conversation's line.
    async fn insert(&self, record: TaskRecord) -> Result<(), StoreError>;

    /// The task with this owner and id.
    async fn get(&self, task: &Key) -> Result<Option<TaskRecord>, StoreError>;

    /// Replaces a task if its stored revision is still the [expected](TaskUpdate::expected_revision)
    /// one, and says whether it did. That check is what keeps a worker from writing to a task that
    /// is no longer its own.
    ///
    /// In the same step, the update's turn is added to the conversation, and the task joins or
    /// leaves the line if it has become or stopped being active.
    async fn update(&self, update: TaskUpdate) -> Result<bool, StoreError>;

    /// The task at the front of a conversation's line, which is the only one that may run.
    async fn first_in_line(&self, conversation: &Key) -> Result<Option<TaskRecord>, StoreError>;

    /// A conversation's turns, oldest first. An unknown conversation has none.
    async fn turns(&self, conversation: &Key) -> Result<Vec<Turn>, StoreError>;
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

    async fn turns(&self, conversation: &Key) -> Result<Vec<Turn>, StoreError> {
        S::turns(self, conversation).await
    }
}
