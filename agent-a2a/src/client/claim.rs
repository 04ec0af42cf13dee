//! A remote task that is canceled when nobody waits for it any more.

use futures_util::StreamExt;
use tokio::sync::oneshot;

use super::{A2aClient, Answer, ClientError, ClientErrorKind, Outgoing, Started, Update};

type Outcome = Result<Answer, ClientError>;

/// Cancels its task when it is dropped, unless it was released.
pub(super) struct Claim {
    client: A2aClient,
    task_id: Option<String>,
}

impl Claim {
    pub(super) fn new(client: &A2aClient, task_id: Option<&str>) -> Self {
        Self { client: client.clone(), task_id: task_id.map(str::to_owned) }
    }

    pub(super) fn release(&mut self) {
        self.task_id = None;
    }

    /// Sends the message and waits for its task to stop. The claim is kept unless the task has ended.
    pub(super) async fn send(&mut self, message: Outgoing) -> Outcome {
        let outcome = match self.task_id {
            Some(_) => self.client.send(message).await,
            None => self.begin(message).await,
        };
        if outcome.as_ref().err().is_none_or(|error| error.task().is_some_and(|task| task.state().is_final()))
        {
            self.release();
        }
        outcome
    }

    /// The id comes only with the first reply. That is awaited in a task of its own, so that a
    /// caller who leaves earlier still has the remote task canceled.
    async fn begin(&mut self, message: Outgoing) -> Outcome {
        let (sender, receiver) = oneshot::channel();
        let client = self.client.clone();
        tokio::spawn(async move {
            let (first, rest) = if client.card.streams() {
                let mut updates = client.stream(message);
                (updates.next().await, Some(updates))
            } else {
                let first = client.start(message).await.map(|started| match started {
                    Started::Task(task) => Update::Task(task),
                    Started::Answered(answer) => Update::Done(answer),
                });
                (Some(first), None)
            };
            let task = if let Some(Ok(Update::Task(task))) = &first { Some(task.id()) } else { None };
            _ = sender.send((Self::new(&client, task), first, rest));
        });
        let stopped =
            || ClientError::new(ClientErrorKind::Connection, "the call was stopped before its first reply");
        let (claim, first, rest) = receiver.await.map_err(|_| stopped())?;
        *self = claim;
        match (first.ok_or_else(stopped)??, rest) {
            (Update::Done(answer), _) => Ok(answer),
            (_, Some(updates)) => updates.finish().await,
            (Update::Task(task), None) => {
                self.client.poll(&task.id.clone(), Some(task), self.client.transport.deadline()).await
            }
            (_, None) => Err(stopped()),
        }
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        let (Some(task_id), Ok(runtime)) = (self.task_id.take(), tokio::runtime::Handle::try_current())
        else {
            return;
        };
        let client = self.client.clone();
        runtime.spawn(async move {
            match client.cancel(&task_id).await {
                Err(error) if error.kind() != ClientErrorKind::NotCancelable => {
                    tracing::warn!(task_id, %error, "a remote task that nobody waits for could not be canceled");
                }
                _ => {}
            }
        });
    }
}
