//! What a task's caller can see of a change. The writer and all who follow the task apply the same news.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::task::Status;
use crate::{Artifact, Content, Message, Part, Task, TaskState};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct News {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) status: Option<Status>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) chunks: Vec<Chunk>,
    /// The ids of unfinished artifacts that are void.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) dropped: Vec<String>,
    /// The caller's message, where that is what caused the change.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) received: Option<Message>,
}

impl News {
    pub(crate) fn of_status(status: Status) -> Self {
        Self { status: Some(status), ..Self::default() }
    }
}

/// An artifact, or more of one.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Chunk {
    pub(crate) artifact: Artifact,
    pub(crate) append: bool,
    pub(crate) last: bool,
}

impl Chunk {
    pub(crate) fn whole(artifact: Artifact) -> Self {
        Self { artifact, append: false, last: true }
    }

    /// The last chunk, which turns a draft into the finished artifact: the rest of the text if the
    /// draft is its start, and otherwise all of it again.
    pub(crate) fn finishing(draft: &Artifact, finished: &Artifact) -> Self {
        let mut artifact = finished.clone().with_id(draft.id());
        let same_labels =
            finished.metadata() == draft.metadata() && finished.description() == draft.description();
        if let ([start], [whole]) = (draft.parts(), finished.parts())
            && let (Content::Text(start_text), Content::Text(text)) = (start.content(), whole.content())
            && let Some(rest) =
                text.strip_prefix(start_text).filter(|_| same_labels && is_alike(start, whole))
        {
            Arc::make_mut(&mut artifact.0).parts =
                vec![Part { content: Content::Text(rest.to_owned()), ..start.clone() }];
            return Self { artifact, append: true, last: true };
        }
        Self::whole(artifact)
    }
}

fn is_alike(a: &Part, b: &Part) -> bool {
    (&a.filename, &a.media_type, &a.metadata) == (&b.filename, &b.media_type, &b.metadata)
}

/// One event of a stream, or the body of a push.
#[derive(Debug)]
pub(crate) enum Update {
    Task(Task),
    Message(Message),
    Status { task_id: Arc<str>, context_id: Arc<str>, status: Status, ends_stream: bool },
    Artifact { task_id: Arc<str>, context_id: Arc<str>, chunk: Chunk },
}

impl Task {
    pub(crate) fn status_update(&self, ends_stream: bool) -> Update {
        let (task_id, context_id) = (self.id.clone(), self.context_id.clone());
        Update::Status { task_id, context_id, status: self.status.clone(), ends_stream }
    }

    pub(crate) fn artifact_update(&self, chunk: Chunk) -> Update {
        Update::Artifact { task_id: self.id.clone(), context_id: self.context_id.clone(), chunk }
    }

    pub(crate) fn apply_news(&mut self, news: &News) {
        let file = |message: &Message| message.clone().within(&self.context_id, Some(&self.id));
        self.history.extend(news.received.as_ref().map(file));
        if let Some(status) = &news.status {
            self.status = Status { message: status.message.as_ref().map(file), ..*status };
            self.history.extend(self.status.message.clone().filter(|_| status.state != TaskState::Working));
        }
        self.artifacts.retain(|artifact| !news.dropped.iter().any(|id| id == artifact.id()));
        for Chunk { artifact, append, .. } in &news.chunks {
            match self.artifacts.iter_mut().find(|known| known.id() == artifact.id()) {
                Some(known) if *append => extend(&mut Arc::make_mut(&mut known.0).parts, artifact.parts()),
                Some(known) => *known = artifact.clone(),
                None => self.artifacts.push(artifact.clone()),
            }
        }
    }
}

/// Joins text to the text before it, so that a streamed answer is stored as one part.
fn extend(parts: &mut Vec<Part>, more: &[Part]) {
    for part in more {
        match (
            parts.last_mut().filter(|last| is_alike(last, part)).map(|last| &mut last.content),
            part.content(),
        ) {
            (Some(Content::Text(text)), Content::Text(more)) => text.push_str(more),
            _ => parts.push(part.clone()),
        }
    }
}
