//! The stream of a remote task's updates.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_util::stream::{self, BoxStream};
use futures_util::{Stream, StreamExt};

use super::follower::{Follower, Stage};
use super::{A2aClient, Answer, ClientError, answer};
use crate::{Artifact, Message, Task, TaskState};

/// One step of a remote task.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Update {
    /// The whole task as it stands. It comes first, and tells the task's id.
    Task(Task),
    /// The task's state has changed, or the agent tells what it is doing.
    #[non_exhaustive]
    Status {
        /// The state.
        state: TaskState,
        /// What the agent said.
        message: Option<Message>,
    },
    /// A result, or a piece of one.
    #[non_exhaustive]
    Artifact {
        /// The artifact, with only the parts that are new.
        artifact: Artifact,
        /// Whether these parts extend the artifact of the same id. Otherwise they replace it.
        append: bool,
        /// Whether the artifact is now whole.
        last_chunk: bool,
    },
    /// The answer, with its artifacts put together. Nothing follows it.
    Done(Answer),
}

impl Update {
    /// The text that this update brings to an artifact.
    pub fn text(&self) -> Option<String> {
        let Self::Artifact { artifact, .. } = self else { return None };
        Some(answer::text_of(artifact.parts())).filter(|text| !text.is_empty())
    }
}

/// A stream of [`Update`]s. It ends with [`Update::Done`], or with the error that
/// [`send`](A2aClient::send) would give. If its connection breaks, the task is polled to its end.
/// Dropping it cancels nothing.
#[must_use = "nothing is sent until the stream is polled"]
pub struct Updates(BoxStream<'static, Result<Update, ClientError>>);

impl Updates {
    pub(super) fn new(client: A2aClient, stage: Stage) -> Self {
        let updates = stream::once(async move {
            stream::unfold(Some(Follower::new(client, stage)), |follower| async move {
                let mut follower = follower?;
                let update = follower.next().await;
                let is_last = matches!(update, Ok(Update::Done(_)) | Err(_));
                Some((update, (!is_last).then_some(follower)))
            })
        });
        Self(updates.flatten().fuse().boxed())
    }

    /// Skips to the answer.
    pub async fn finish(mut self) -> Result<Answer, ClientError> {
        while let Some(update) = self.next().await {
            if let Update::Done(answer) = update? {
                return Ok(answer);
            }
        }
        Err(ClientError::config("the stream had already ended when `finish` was called"))
    }
}

impl Stream for Updates {
    type Item = Result<Update, ClientError>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.0.poll_next_unpin(context)
    }
}

impl fmt::Debug for Updates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Updates").finish_non_exhaustive()
    }
}
