//! What an agent answered, as text or as a type.

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{ClientError, ClientErrorKind};
use crate::{Artifact, Content, Message, Part, Role, Task, TaskState};

/// Above this, a double no longer holds every integer.
const LARGEST_EXACT: f64 = (1u64 << 53) as f64;

/// What [`A2aClient::start`](super::A2aClient::start) gives.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Started {
    /// The agent made a task, which may be in any state.
    Task(Task),
    /// The agent answered at once, without a task.
    Answered(Answer),
}

/// A completed task, or a message that the agent answered with in place of a task.
#[derive(Debug, Clone, PartialEq)]
pub struct Answer {
    task: Option<Box<Task>>,
    message: Option<Message>,
}

impl Answer {
    pub(super) fn of_message(message: Message) -> Self {
        Self { task: None, message: Some(message) }
    }

    pub(super) fn of_task(task: Task) -> Result<Self, ClientError> {
        if task.state() != TaskState::Completed {
            return Err(ClientError::from_task(task));
        }
        // Some agents leave their answer only at the end of the history.
        let last =
            || task.history().last().filter(|last| last.role() == Role::Agent && task.artifacts().is_empty());
        Ok(Self { message: task.status_message().or_else(last).cloned(), task: Some(Box::new(task)) })
    }

    /// The task, unless the agent answered without one.
    pub fn task(&self) -> Option<&Task> {
        self.task.as_deref()
    }

    /// The conversation, to [continue](super::Outgoing::context).
    pub fn context_id(&self) -> Option<&str> {
        self.task().map(Task::context_id).or_else(|| self.message()?.0.context_id.as_deref())
    }

    /// The task's results.
    pub fn artifacts(&self) -> &[Artifact] {
        self.task().map_or(&[], Task::artifacts)
    }

    /// What the agent said: its direct answer, or its last word on the task.
    pub fn message(&self) -> Option<&Message> {
        self.message.as_ref()
    }

    /// The text of the artifacts, with a blank line between them, or else that of the message.
    pub fn text(&self) -> String {
        let texts = self.artifacts().iter().map(|artifact| text_of(artifact.parts()));
        match texts.filter(|text| !text.is_empty()).collect::<Vec<_>>() {
            texts if texts.is_empty() => self.message().map(Message::text).unwrap_or_default(),
            texts => texts.join("\n\n"),
        }
    }

    /// The first data part that is a `T`, or else the text: as it is, or read as JSON. Whole numbers
    /// that arrive as `42.0` are taken as integers.
    ///
    /// # Errors
    ///
    /// If nothing in the answer is a `T`. The error names the field at fault.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, ClientError> {
        self.first_that_fits(self.parts(), self.text())
    }

    /// [`parse`](Self::parse), for the artifact of this name alone.
    pub fn parse_artifact<T: DeserializeOwned>(&self, name: &str) -> Result<T, ClientError> {
        let artifact = self.artifacts().iter().find(|artifact| artifact.name() == name);
        let parts =
            artifact.ok_or_else(|| self.wrong::<T>(&format!("it has no artifact named `{name}`")))?.parts();
        self.first_that_fits(parts.iter(), text_of(parts))
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = &Part> {
        self.artifacts().iter().flat_map(Artifact::parts).chain(self.message.iter().flat_map(Message::parts))
    }

    fn first_that_fits<'a, T: DeserializeOwned>(
        &self,
        parts: impl Iterator<Item = &'a Part>,
        text: String,
    ) -> Result<T, ClientError> {
        let mut first_problem = None;
        let mut attempt = |value: &Value| {
            let exact =
                T::deserialize(value).or_else(|_| serde_path_to_error::deserialize(with_integers(value)));
            exact.map_err(|error| _ = first_problem.get_or_insert_with(|| error.to_string())).ok()
        };
        let mut data = parts
            .filter_map(|part| if let Content::Data(value) = part.content() { Some(value) } else { None });
        if let Some(parsed) = data.find_map(&mut attempt) {
            return Ok(parsed);
        }
        let json = serde_json::from_str::<Value>(&text).ok();
        let as_it_is = (!text.is_empty()).then(|| T::deserialize(Value::String(text)).ok()).flatten();
        as_it_is.or_else(|| attempt(&json?)).ok_or_else(|| {
            self.wrong::<T>(first_problem.as_deref().unwrap_or("it has no data, and its text is not JSON"))
        })
    }

    fn wrong<T>(&self, problem: &str) -> ClientError {
        let message = format!("the answer is not a `{}`: {problem}", std::any::type_name::<T>());
        ClientError::new(ClientErrorKind::WrongOutput, message).with_task(self.task().cloned())
    }
}

/// An artifact's text parts are the chunks in which it was streamed, so nothing goes between them.
pub(super) fn text_of(parts: &[Part]) -> String {
    parts
        .iter()
        .filter_map(|part| if let Content::Text(text) = part.content() { Some(text.as_str()) } else { None })
        .collect()
}

/// Servers that pass JSON through Protocol Buffers turn every number into a double.
pub fn with_integers(value: &Value) -> Value {
    match value {
        Value::Number(number) if number.is_f64() => {
            let whole = number.as_f64().filter(|float| float.fract() == 0.0 && float.abs() <= LARGEST_EXACT);
            whole.map_or_else(|| value.clone(), |float| (float as i64).into())
        }
        Value::Array(items) => items.iter().map(with_integers).collect(),
        Value::Object(fields) => {
            fields.iter().map(|(key, value)| (key.clone(), with_integers(value))).collect()
        }
        other => other.clone(),
    }
}
