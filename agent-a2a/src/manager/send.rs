//! A message becomes a task, or continues one.

use std::sync::Arc;

use futures_util::{StreamExt, stream};

use super::{Answer, Outcome, TaskManager, uninterrupted};
use crate::broker::Wakeup;
use crate::error::{ProtocolError, describe};
use crate::follow::{Feed, Follower, Until};
use crate::lifecycle::Phase;
use crate::news::Update;
use crate::store::{Key, Memos, Request, TaskRecord, Webhook, WebhookChange, WebhookConfig};
use crate::task::new_id;
use crate::{Caller, Incoming, Message, Metadata, Reply, Task, TaskState};

#[derive(Debug)]
pub(crate) struct SendParams {
    pub(crate) message: Message,
    pub(crate) metadata: Metadata,
    pub(crate) extensions: Vec<String>,
    pub(crate) delivery: Delivery,
    pub(crate) history_length: Option<usize>,
    pub(crate) webhook: Option<WebhookConfig>,
}

/// How the caller wants its answer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Delivery {
    Immediate,
    Wait,
    Stream,
}

enum Accepted {
    Answered(Message),
    Stored(Box<TaskRecord>, Option<Feed>),
}

impl TaskManager {
    pub(super) async fn send(
        self: Arc<Self>,
        caller: Caller,
        params: SendParams,
    ) -> Result<Answer, ProtocolError> {
        let (history_length, ledger) = (params.history_length, self.ledger.clone());
        let place = (params.delivery == Delivery::Stream).then(|| self.place_for_a_stream()).transpose()?;
        let task = match uninterrupted(async move { self.accept(caller, params).await }).await? {
            Accepted::Answered(message) if place.is_some() => {
                return Ok(Answer::Stream(stream::iter([Update::Message(message)]).boxed()));
            }
            Accepted::Answered(message) => return Ok(Answer::One(Outcome::Answered(message))),
            Accepted::Stored(record, None) => record.task,
            Accepted::Stored(record, Some(feed)) => {
                let follower = Follower::new(ledger, feed, *record, Until::Settled);
                if place.is_some() {
                    return Ok(Answer::Stream(follower.into_stream(history_length, place)));
                }
                follower.finish().await
            }
        };
        Ok(Answer::One(Outcome::Sent(task.with_history_length(history_length))))
    }

    async fn admit(&self) -> Result<(), ProtocolError> {
        let limit = self.limits.queued_tasks;
        if self.ledger.lifecycle.phase() != Phase::Serving {
            Err(ProtocolError::Stopping)
        } else if self.ledger.store.queued().await? >= limit {
            Err(ProtocolError::Busy { limit, of: "queued tasks" })
        } else {
            Ok(())
        }
    }

    async fn accept(&self, caller: Caller, params: SendParams) -> Result<Accepted, ProtocolError> {
        let SendParams { message, metadata, extensions, delivery, webhook, .. } = params;
        let _job = self.ledger.lifecycle.job();
        webhook.iter().try_for_each(|config| self.ledger.post.check(config))?;
        self.admit().await?;
        let follow = async |task: Key| match delivery {
            Delivery::Immediate => None,
            Delivery::Wait | Delivery::Stream => Some(Feed::open(&self.ledger, &task).await),
        };
        let watched = delivery != Delivery::Wait;
        let request = |caller, metadata| Request {
            message: 0,
            metadata: Arc::new(metadata),
            caller,
            extensions,
            watched,
        };

        let (record, feed) = if let Some(task) = message.0.task_id.as_deref().map(|id| caller.key(id)) {
            let feed = follow(task.clone()).await;
            (self.resume(&task, &message, request(caller, metadata), webhook).await?, feed)
        } else {
            let context_id = message.0.context_id.clone().unwrap_or_else(new_id);
            let incoming = Incoming { message, context_id, metadata, caller };
            if let Some(answer) = self.worker.answer(&incoming).await {
                return Ok(Accepted::Answered(answer.within(&incoming.context_id, None)));
            }
            let task = Task::submitted(incoming.context_id, incoming.message);
            let webhooks = webhook.map(Webhook::new).into_iter().collect();
            let record = TaskRecord::new(task, request(incoming.caller, incoming.metadata), webhooks);
            let feed = follow(record.key()).await;
            self.ledger.store.insert(record.clone()).await?;
            (record, feed)
        };

        let is_started = self.shortcut.as_ref().is_some_and(|it| it.start(record.conversation()));
        if !is_started && let Err(error) = self.ledger.broker.wake(Wakeup::new(record.conversation())).await {
            // The caller of a new task is told that the send failed, so it must not run later. A task
            // that was acknowledged before must not be lost: it stays submitted, and a sweep finds it.
            let failure = Reply::failed("The task could not be queued.").change(&record);
            if record.revision == 0
                && self.ledger.commit(record.clone(), failure, Memos::default()).await?.is_some()
            {
                return Err(ProtocolError::internal(&*error));
            }
            tracing::warn!(error = %describe(&*error), "cannot queue a task that is stored");
        }
        Ok(Accepted::Stored(Box::new(record), feed))
    }

    /// Gives a waiting task its next message. Of two that come together, one is refused.
    async fn resume(
        &self,
        task: &Key,
        message: &Message,
        request: Request,
        webhook: Option<WebhookConfig>,
    ) -> Result<TaskRecord, ProtocolError> {
        let resume = |record: &TaskRecord| {
            if message.0.context_id.as_ref().is_some_and(|id| id != record.task.context_id()) {
                let problem = "is not the context of the task that `taskId` names";
                return Err(ProtocolError::invalid("params.message.contextId", problem));
            }
            let state = record.task.state();
            if state.is_final() || state.is_active() {
                return Err(ProtocolError::Unsupported(format!(
                    "the task is {state}, and takes no message. To go on with the conversation, \
                     send its `contextId` and no `taskId`."
                )));
            }
            let mut change = Reply::new(TaskState::Submitted).change(record);
            change.news.received = Some(message.clone());
            change.request = Some(Request { message: record.task.history().len(), ..request.clone() });
            change.webhook =
                webhook.as_ref().map(|config| WebhookChange::adding(config, record)).transpose()?;
            Ok(change)
        };
        self.change(task, resume).await
    }
}
