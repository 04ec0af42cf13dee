//! The protocol's operations and its rules for tasks, apart from any version or binding.

use std::sync::Arc;

use crate::broker::Wakeup;
use crate::error::ProtocolError;
use crate::ledger::{Follower, Ledger};
use crate::store::{Key, Request, StoreError, TaskRecord};
use crate::task::{Change, new_id};
use crate::{Incoming, Message, Metadata, Reply, Task, TaskState, Worker};

/// Who makes a call. All that a call reads or writes is kept under its owner.
#[derive(Debug, Clone, Default)]
pub(crate) struct Caller {
    owner: String,
}

impl Caller {
    fn key(&self, id: &str) -> Key {
        Key::new(&self.owner, id)
    }
}

#[derive(Debug)]
pub(crate) enum Operation {
    Send(SendParams),
    Get { id: String, history_length: Option<usize> },
    Cancel { id: String },
}

#[derive(Debug)]
pub(crate) struct SendParams {
    pub(crate) message: Message,
    pub(crate) metadata: Metadata,
    pub(crate) wait: bool,
    pub(crate) history_length: Option<usize>,
}

#[derive(Debug)]
pub(crate) enum Outcome {
    /// The task that a send made or continued.
    Sent(Task),
    /// A worker's direct answer to a send.
    Answered(Message),
    Task(Task),
}

enum Accepted {
    Answered(Message),
    Stored(Box<TaskRecord>, Option<Follower>),
}

pub(crate) struct TaskManager {
    pub(crate) ledger: Ledger,
    pub(crate) worker: Arc<dyn Worker>,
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
async fn uninterrupted<T: Send + 'static>(
    writes: impl Future<Output = Result<T, ProtocolError>> + Send + 'static,
) -> Result<T, ProtocolError> {
    tokio::spawn(writes).await.unwrap_or_else(|panic| Err(ProtocolError::internal(&panic)))
}

impl TaskManager {
    pub(crate) async fn perform(
        self: Arc<Self>,
        caller: Caller,
        operation: Operation,
    ) -> Result<Outcome, ProtocolError> {
        match operation {
            Operation::Send(params) => self.send(caller, params).await,
            Operation::Get { id, history_length } => {
                Ok(Outcome::Task(self.find(&caller.key(&id)).await?.task.with_history_length(history_length)))
            }
            Operation::Cancel { id } => {
                uninterrupted(async move { self.cancel(&caller.key(&id)).await }).await.map(Outcome::Task)
            }
        }
    }

    async fn find(&self, task: &Key) -> Result<TaskRecord, ProtocolError> {
        self.ledger.store.get(task).await?.ok_or(ProtocolError::TaskNotFound)
    }

    async fn send(self: Arc<Self>, caller: Caller, params: SendParams) -> Result<Outcome, ProtocolError> {
        let history_length = params.history_length;
        let record = match uninterrupted(async move { self.accept(caller, params).await }).await? {
            Accepted::Answered(message) => return Ok(Outcome::Answered(message)),
            Accepted::Stored(record, None) => *record,
            Accepted::Stored(record, Some(mut follower)) => {
                follower.until_settled(*record).await.ok_or(ProtocolError::TaskNotFound)?
            }
        };
        Ok(Outcome::Sent(record.task.with_history_length(history_length)))
    }

    async fn accept(&self, caller: Caller, params: SendParams) -> Result<Accepted, ProtocolError> {
        let SendParams { message, metadata, wait, .. } = params;
        let follow = async |task: Key| if wait { Some(self.ledger.follow(task).await) } else { None };

        let (record, follower) = if let Some(id) = &message.0.task_id {
            let follower = follow(caller.key(id)).await;
            (self.resume(&caller.key(id), &message, Arc::new(metadata)).await?, follower)
        } else {
            let context_id = message.0.context_id.clone().unwrap_or_else(new_id);
            let incoming = Incoming { message, context_id, metadata };
            if let Some(answer) = self.worker.answer(&incoming).await {
                return Ok(Accepted::Answered(answer.within(&incoming.context_id, None)));
            }
            let task = Task::submitted(incoming.context_id, incoming.message);
            let record = TaskRecord::new(caller.owner, task, incoming.metadata);
            let follower = follow(record.key()).await;
            self.ledger.store.insert(record.clone()).await?;
            (record, follower)
        };

        if let Err(error) = self.ledger.broker.wake(Wakeup::new(record.conversation())).await {
            // The caller is told that the send failed, so the task must not run on a later wake-up.
            let (change, _) = Reply::failed("The task could not be queued.").into_change();
            if self.ledger.commit(record.clone(), change, None).await?.is_some() {
                return Err(ProtocolError::internal(&*error));
            }
        }
        Ok(Accepted::Stored(Box::new(record), follower))
    }

    /// Gives a waiting task its next message. Of two that come together, one is refused.
    async fn resume(
        &self,
        task: &Key,
        message: &Message,
        metadata: Arc<Metadata>,
    ) -> Result<TaskRecord, ProtocolError> {
        loop {
            let mut record = self.find(task).await?;
            if message.0.context_id.as_ref().is_some_and(|id| id != record.task.context_id()) {
                return Err(ProtocolError::InvalidParams {
                    field: "params.message.contextId".to_owned(),
                    problem: "is not the context of the task that `taskId` names".to_owned(),
                });
            }
            let state = record.task.state();
            if state.is_final() || state.is_active() {
                return Err(ProtocolError::Unsupported(format!(
                    "the task is {state}, and takes no message. To go on with the conversation, \
                     send its `contextId` and no `taskId`."
                )));
            }
            record.request = Request { message: record.task.history().len(), metadata: metadata.clone() };
            let change = Change { received: Some(message.clone()), ..Change::to(TaskState::Submitted) };
            if let Some(record) = self.ledger.commit(record, change, None).await? {
                return Ok(record);
            }
        }
    }

    /// The stored state does not wait for the run: its worker hears the event, and drops it.
    async fn cancel(&self, task: &Key) -> Result<Task, ProtocolError> {
        loop {
            let record = self.find(task).await?;
            if record.task.state().is_final() {
                return Err(ProtocolError::NotCancelable(record.task.state()));
            }
            if let Some(record) = self.ledger.commit(record, Change::to(TaskState::Canceled), None).await? {
                return Ok(record.task);
            }
        }
    }
}
