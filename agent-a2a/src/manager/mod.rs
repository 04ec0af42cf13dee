//! The protocol's operations and its rules for tasks, apart from any version or binding.

mod list;
mod send;
mod webhooks;

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use futures_util::stream::BoxStream;
use futures_util::{FutureExt, future};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

pub(crate) use self::list::{ListParams, Listing};
pub(crate) use self::send::{Delivery, SendParams};
pub(crate) use self::webhooks::WebhookOperation;
use crate::error::{ProtocolError, panic_error};
use crate::follow::{Feed, Follower, Until};
use crate::ledger::Ledger;
use crate::limits::Limits;
use crate::news::Update;
use crate::runner::Shortcut;
use crate::store::{Key, Memos, StoreError, TaskChange, TaskRecord, WebhookConfig};
use crate::{Caller, Message, Reply, Task, TaskState, Worker};

#[derive(Debug)]
pub(crate) enum Operation {
    Send(Box<SendParams>),
    Get { id: String, history_length: Option<usize> },
    List(ListParams),
    Cancel { id: String },
    Subscribe { id: String },
    Webhook { task_id: String, operation: WebhookOperation },
}

#[derive(Debug)]
pub(crate) enum Outcome {
    /// The task that a send made or continued.
    Sent(Task),
    /// A worker's direct answer to a send.
    Answered(Message),
    Task(Task),
    Listing(Listing),
    Webhook {
        task_id: String,
        config: WebhookConfig,
    },
    Webhooks {
        task_id: String,
        configs: Vec<WebhookConfig>,
        next_page_token: String,
    },
    Deleted,
}

pub(crate) enum Answer {
    One(Outcome),
    Stream(BoxStream<'static, Update>),
}

pub(crate) struct TaskManager {
    pub(crate) ledger: Ledger,
    pub(crate) limits: Limits,
    worker: Arc<dyn Worker>,
    streams: Arc<Semaphore>,
    shortcut: Option<Shortcut>,
}

impl From<StoreError> for ProtocolError {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Full => Self::Full,
            error => Self::internal(&error),
        }
    }
}

/// Runs writes that belong together to their end, even if the caller hangs up between them.
fn uninterrupted<T: Send + 'static>(
    writes: impl Future<Output = Result<T, ProtocolError>> + Send + 'static,
) -> impl Future<Output = Result<T, ProtocolError>> {
    let mut writes = Box::pin(AssertUnwindSafe(writes).catch_unwind());
    async move {
        // Writes that do not wait, as to a store in memory, cannot be interrupted and need no task.
        let written = match future::poll_immediate(&mut writes).await {
            Some(written) => written,
            None => tokio::spawn(writes).await.map_err(|ended| ProtocolError::internal(&ended))?,
        };
        written.unwrap_or_else(|panic| Err(ProtocolError::internal(&*panic_error(&*panic))))
    }
}

impl TaskManager {
    pub(crate) fn new(
        ledger: Ledger,
        worker: Arc<dyn Worker>,
        limits: Limits,
        shortcut: Option<Shortcut>,
    ) -> Self {
        Self { ledger, limits, worker, shortcut, streams: Arc::new(Semaphore::new(limits.subscribers)) }
    }

    pub(crate) async fn perform(
        self: Arc<Self>,
        caller: Caller,
        operation: Operation,
    ) -> Result<Answer, ProtocolError> {
        Ok(Answer::One(match operation {
            Operation::Send(params) => return self.send(caller, *params).await,
            Operation::Subscribe { id } => return self.subscribe(&caller.key(id)).await,
            Operation::Get { id, history_length } => {
                Outcome::Task(self.find(&caller.key(id)).await?.task.with_history_length(history_length))
            }
            Operation::List(params) => Outcome::Listing(self.list(&caller, params).await?),
            Operation::Cancel { id } => {
                Outcome::Task(uninterrupted(async move { self.cancel(&caller.key(id)).await }).await?)
            }
            Operation::Webhook { task_id, operation } => {
                uninterrupted(async move { self.manage_webhooks(&caller.key(task_id), operation).await })
                    .await?
            }
        }))
    }

    async fn find(&self, task: &Key) -> Result<TaskRecord, ProtocolError> {
        self.ledger.store.get(task).await?.ok_or(ProtocolError::TaskNotFound)
    }

    /// Makes a change that depends on the task, deciding anew whenever someone else wrote first.
    async fn change(
        &self,
        task: &Key,
        decide: impl Fn(&TaskRecord) -> Result<TaskChange, ProtocolError>,
    ) -> Result<TaskRecord, ProtocolError> {
        loop {
            let record = self.find(task).await?;
            let change = decide(&record)?;
            if let Some(record) = self.ledger.commit(record, change, Memos::default()).await? {
                return Ok(record);
            }
        }
    }

    /// The stored state does not wait for the run: its worker hears the event, and drops it.
    async fn cancel(&self, task: &Key) -> Result<Task, ProtocolError> {
        let cancel = |record: &TaskRecord| match record.task.state() {
            state if state.is_final() => Err(ProtocolError::NotCancelable(state)),
            _ => Ok(Reply::new(TaskState::Canceled).change(record)),
        };
        Ok(self.change(task, cancel).await?.task)
    }

    fn place_for_a_stream(&self) -> Result<OwnedSemaphorePermit, ProtocolError> {
        let full = |_| ProtocolError::Busy { limit: self.limits.subscribers, of: "open streams" };
        self.streams.clone().try_acquire_owned().map_err(full)
    }

    async fn subscribe(&self, task: &Key) -> Result<Answer, ProtocolError> {
        let place = self.place_for_a_stream()?;
        let feed = Feed::open(&self.ledger, task).await;
        let record = self.find(task).await?;
        if record.task.state().is_final() {
            let state = record.task.state();
            return Err(ProtocolError::Unsupported(format!("the task is {state}, and has no more updates")));
        }
        Ok(Answer::Stream(
            Follower::new(self.ledger.clone(), feed, record, Until::Final).into_stream(None, place),
        ))
    }
}
