//! The [`Worker`] trait: whatever does a server's tasks, and what it is given.

use async_trait::async_trait;

use crate::{BoxError, Caller, Message, Metadata, Reply, TaskContext};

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
    pub(crate) caller: Caller,
}

impl Incoming {
    /// The message.
    pub fn message(&self) -> &Message {
        &self.message
    }

    /// Who sent it.
    pub fn caller(&self) -> &Caller {
        &self.caller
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
