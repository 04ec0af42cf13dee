//! Reads tasks and events from replies. Messages and parts are read as the server reads them.

use std::sync::Arc;

use jiff::Timestamp;
use serde_json::Value;

use super::error::unreadable;
use super::{Answer, ClientError, Started};
use crate::artifact::ArtifactFields;
use crate::codec::{Dialect, Fields, read_message, read_part_0_3, read_part_1_0};
use crate::error::{ProtocolError, quote};
use crate::task::Status;
use crate::{Artifact, Message, Task, TaskState};

/// An update names its task by ids alone, so it comes with a blank task that has them.
pub(super) enum Event {
    Task(Task),
    Message(Message),
    Status(Task, Status),
    Artifact { blank: Task, artifact: Artifact, append: bool, last_chunk: bool },
}

type Read<T> = Result<T, ProtocolError>;

pub(super) fn result<T>(result: Value, read: impl FnOnce(Fields) -> Read<T>) -> Result<T, ClientError> {
    Fields::new(result, "result".to_owned()).and_then(read).map_err(unreadable)
}

pub(super) fn task(dialect: Dialect, value: Value) -> Result<Task, ClientError> {
    result(value, |fields| read_task(dialect, fields))
}

pub(super) fn started(dialect: Dialect, value: Value) -> Result<Started, ClientError> {
    match event(dialect, value)? {
        Event::Task(task) => Ok(Started::Task(task)),
        Event::Message(message) => Ok(Started::Answered(Answer::of_message(message))),
        _ => {
            Err(ClientError::invalid_reply("a message was answered with an update, not a task or a message"))
        }
    }
}

pub(super) fn event(dialect: Dialect, value: Value) -> Result<Event, ClientError> {
    result(value, |fields| {
        let (kind, mut fields) = untag(dialect, fields)?;
        Ok(match kind {
            "task" => Event::Task(read_task(dialect, fields)?),
            "message" => Event::Message(read_message(dialect, fields)?),
            "statusUpdate" => {
                Event::Status(blank_task(&mut fields, "taskId")?, read_status(dialect, &mut fields)?)
            }
            _ => Event::Artifact {
                blank: blank_task(&mut fields, "taskId")?,
                artifact: read_artifact(dialect, required(&mut fields, "artifact")?)?,
                append: fields.flag("append")?.unwrap_or_default(),
                last_chunk: fields.flag("lastChunk")?.unwrap_or_default(),
            },
        })
    })
}

/// The kind of an event by its name in 1.0, and its fields.
fn untag(dialect: Dialect, mut fields: Fields) -> Read<(&'static str, Fields)> {
    let kinds = [
        ("task", "task"),
        ("message", "message"),
        ("statusUpdate", "status-update"),
        ("artifactUpdate", "artifact-update"),
    ];
    let tag = fields.text("kind")?;
    for (key, kind) in kinds {
        match dialect {
            Dialect::V0_3 if tag.as_deref() == Some(kind) => return Ok((key, fields)),
            Dialect::V1_0 if let Some(inner) = fields.object(key)? => return Ok((key, inner)),
            _ => {}
        }
    }
    Err(fields.invalid_whole("must be a task, a message or an update"))
}

pub(super) fn required(fields: &mut Fields, name: &str) -> Read<Fields> {
    fields.object(name)?.ok_or_else(|| fields.missing(name))
}

pub(super) fn each<T>(fields: &mut Fields, name: &str, read: impl Fn(Fields) -> Read<T>) -> Read<Vec<T>> {
    let items = fields.list(name)?.into_iter().enumerate();
    items.map(|(index, item)| read(Fields::new(item, fields.path_of(&format!("{name}[{index}]")))?)).collect()
}

fn blank_task(fields: &mut Fields, id: &str) -> Read<Task> {
    Ok(Task {
        id: fields.label(id)?.ok_or_else(|| fields.missing(id))?.into(),
        context_id: fields.text("contextId")?.unwrap_or_default().into(),
        status: Status::now(TaskState::Working, None),
        artifacts: Vec::new(),
        history: Vec::new(),
    })
}

pub(super) fn read_task(dialect: Dialect, mut task: Fields) -> Read<Task> {
    let blank = blank_task(&mut task, "id")?;
    let history = each(&mut task, "history", |message| unless_empty(dialect, message))?;
    Ok(Task {
        status: read_status(dialect, &mut task)?,
        artifacts: each(&mut task, "artifacts", |artifact| read_artifact(dialect, artifact))?,
        history: history.into_iter().flatten().collect(),
        ..blank
    })
}

/// The SDKs let an agent send a message with no parts, which should not cost the caller its task.
fn unless_empty(dialect: Dialect, message: Fields) -> Read<Option<Message>> {
    message.has_items("parts").then(|| read_message(dialect, message)).transpose()
}

fn read_status(dialect: Dialect, parent: &mut Fields) -> Read<Status> {
    let mut status = required(parent, "status")?;
    let name = status.text("state")?.ok_or_else(|| status.missing("state"))?;
    let plain = name.trim_start_matches("TASK_STATE_").to_ascii_lowercase().replace('_', "-");
    let state = serde_json::from_value(plain.replace("cancelled", "canceled").into())
        .map_err(|_| status.invalid("state", format!("is {}, which is no known state", quote(&name))))?;
    // Some servers leave out the time, or its zone.
    let time =
        status.text("timestamp")?.and_then(|time| time.parse().or_else(|_| format!("{time}Z").parse()).ok());
    let message = status.object("message")?.map(|message| unless_empty(dialect, message)).transpose()?;
    Ok(Status { state, message: message.flatten(), timestamp: time.unwrap_or_else(Timestamp::now) })
}

fn read_artifact(dialect: Dialect, mut artifact: Fields) -> Read<Artifact> {
    Ok(Artifact(Arc::new(ArtifactFields {
        id: artifact.text("artifactId")?.unwrap_or_default(),
        name: artifact.text("name")?.unwrap_or_default(),
        description: artifact.label("description")?,
        parts: each(&mut artifact, "parts", |mut part| match dialect {
            Dialect::V1_0 => read_part_1_0(part),
            Dialect::V0_3 => read_part_0_3(&part.text("kind")?.ok_or_else(|| part.missing("kind"))?, part),
        })?,
        metadata: Arc::new(artifact.metadata()?),
    })))
}
