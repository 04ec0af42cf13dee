//! The [`Worker`] trait: whatever does a server's tasks, and what it is given.

use std::fmt;
use std::sync::Arc;

use async_trait::async_trait;
use serde::de::DeserializeOwned;

use crate::store::{Store, TaskRecord};
use crate::{BoxError, Message, Metadata, Reply};

/// Does the tasks of an [`A2aServer`](crate::A2aServer). An agent is one kind of worker; this is another:
///
/// ```
/// use typed_agent_a2a::{A2aServer, Artifact, BoxError, Reply, TaskContext, Worker, async_trait};
///
/// struct Shout;
///
/// #[async_trait]
/// impl Worker for Shout {
///     async fn run(&self, task: TaskContext) -> Result<Reply, BoxError> {
///         Ok(Reply::completed().artifact(Artifact::text("loud", task.message().text().to_uppercase())))
///     }
/// }
///
/// let router = A2aServer::new(Shout).name("shout").into_router();
/// ```
#[async_trait]
pub trait Worker: Send + Sync + 'static {
    /// Works on the task's newest message. If the task is canceled, the future is dropped.
    ///
    /// # Errors
    ///
    /// A [`Rejection`] ends the task as rejected, with its reason. Any other error, or a panic, ends
    /// it as failed: the details are logged, and the caller sees none of them.
    async fn run(&self, task: TaskContext) -> Result<Reply, BoxError>;

    /// May answer a message at once, in which case no task is made and nothing is stored. It is
    /// called while the caller waits, and not for a message that continues a task.
    async fn answer(&self, _incoming: &Incoming) -> Option<Message> {
        None
    }
}

/// A message for which no task exists yet.
#[derive(Debug)]
pub struct Incoming {
    pub(crate) message: Message,
    pub(crate) context_id: String,
    pub(crate) metadata: Metadata,
}

impl Incoming {
    /// The message.
    pub fn message(&self) -> &Message {
        &self.message
    }

    /// The id of its conversation.
    pub fn context_id(&self) -> &str {
        &self.context_id
    }

    /// The metadata of the request that brought it.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }
}

/// The task at hand, as a [`Worker`] or a factory of dependencies sees it. It is cheap to clone.
#[derive(Clone)]
pub struct TaskContext {
    pub(crate) record: Arc<TaskRecord>,
    pub(crate) message: Message,
    pub(crate) store: Arc<dyn Store>,
}

impl TaskContext {
    /// The task's id.
    pub fn id(&self) -> &str {
        self.record.task().id()
    }

    /// The id of the task's conversation.
    pub fn context_id(&self) -> &str {
        self.record.task().context_id()
    }

    /// The message to work on.
    pub fn message(&self) -> &Message {
        &self.message
    }

    /// The metadata of the request that brought the message. The message has
    /// [metadata of its own](Message::metadata).
    pub fn metadata(&self) -> &Metadata {
        &self.record.request.metadata
    }

    /// This task's messages, oldest first. There are several once it has asked for input.
    pub fn history(&self) -> &[Message] {
        self.record.task().history()
    }

    /// All that this conversation's replies chose to [remember](Reply::remember), oldest first.
    ///
    /// # Errors
    ///
    /// If the store fails, or something remembered is not a `T`.
    pub async fn recall<T: DeserializeOwned>(&self) -> Result<Vec<T>, RecallError> {
        let turns = self.store.turns(&self.record.conversation()).await.map_err(|e| RecallError(e.into()))?;
        turns.iter().map(|turn| turn.parse().map_err(|e| RecallError(e.into()))).collect()
    }
}

impl fmt::Debug for TaskContext {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut context = f.debug_struct("TaskContext");
        context.field("id", &self.id()).field("context_id", &self.context_id()).finish_non_exhaustive()
    }
}

/// Why [`TaskContext::recall`] failed.
#[derive(Debug, thiserror::Error)]
#[error("cannot read the earlier turns of the conversation")]
pub struct RecallError(#[source] BoxError);

/// An error that ends a task as `rejected`, with a reason that the caller sees.
///
/// It can come from a [`Worker`], from the factory of `to_a2a_per_task`, or from a tool.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{reason}")]
pub struct Rejection {
    reason: String,
}

impl Rejection {
    /// A rejection. The reason is public.
    pub fn new(reason: impl Into<String>) -> Self {
        Self { reason: reason.into() }
    }
}
