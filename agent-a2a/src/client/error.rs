//! How a call to a remote agent fails.

use std::error::Error;
use std::fmt;

use serde_json::Value;
use typed_agent_http::HttpError;

use super::Question;
use crate::error::ProtocolError;
use crate::{Task, TaskState};

const LONGEST_MESSAGE: usize = 2000;

/// Why a call failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ClientErrorKind {
    /// The URL or an option is not valid, or the card offers no way to call that may be used.
    Config,
    /// The agent could not be reached, or the connection broke.
    Connection,
    /// A timeout passed. The task, if one was made, goes on.
    Timeout,
    /// The reply is larger than the limit.
    TooLarge,
    /// The credentials are missing or wrong, or lack a permission: HTTP 401 or 403.
    Unauthorized,
    /// The reply is not A2A.
    InvalidReply,
    /// The task is unknown, has been dropped, or is someone else's.
    TaskNotFound,
    /// The task has ended, and cannot be canceled.
    NotCancelable,
    /// The agent does not offer this, or not for a task in this state.
    Unsupported,
    /// The server answered with any other error.
    Server,
    /// The task failed.
    Failed,
    /// The agent refused the task.
    Rejected,
    /// The task was canceled.
    Canceled,
    /// The task waits for a reply to its [question](ClientError::question).
    InputRequired,
    /// The task waits for an authorization that is given outside A2A.
    AuthRequired,
    /// The answer is not of the type that was asked for.
    WrongOutput,
}

/// A failed call. Neither its text nor its `Debug` form holds the client's credentials.
pub struct ClientError {
    kind: ClientErrorKind,
    message: String,
    code: Option<i64>,
    status: Option<u16>,
    task: Option<Box<Task>>,
    source: Option<Box<HttpError>>,
}

impl ClientError {
    pub(super) fn new(kind: ClientErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), code: None, status: None, task: None, source: None }
    }

    pub(super) fn config(message: impl Into<String>) -> Self {
        Self::new(ClientErrorKind::Config, message)
    }

    pub(super) fn invalid_reply(problem: impl fmt::Display) -> Self {
        Self::new(ClientErrorKind::InvalidReply, format!("the reply is not valid A2A: {problem}"))
    }

    /// From an HTTP status and the `error` of a JSON-RPC or REST body, which is null if there is none.
    pub(super) fn from_server(status: u16, error: &Value) -> Self {
        let details = error["details"].as_array().into_iter().flatten();
        let reason = details.filter_map(|detail| detail["reason"].as_str()).next();
        // On REST the code is the HTTP status again.
        let code = error["code"].as_i64().filter(|code| *code != i64::from(status));
        let kind = match (status, code, reason) {
            (401 | 403, ..) => ClientErrorKind::Unauthorized,
            (_, Some(-32001), _) | (.., Some("TASK_NOT_FOUND")) => ClientErrorKind::TaskNotFound,
            (_, Some(-32002), _) | (.., Some("TASK_NOT_CANCELABLE")) => ClientErrorKind::NotCancelable,
            (_, Some(-32003 | -32004 | -32007 | -32601), _)
            | (.., Some("PUSH_NOTIFICATION_NOT_SUPPORTED" | "UNSUPPORTED_OPERATION"))
            | (.., Some("EXTENDED_AGENT_CARD_NOT_CONFIGURED" | "METHOD_NOT_FOUND")) => {
                ClientErrorKind::Unsupported
            }
            _ => ClientErrorKind::Server,
        };
        let mut message = match code.filter(|_| status < 300) {
            Some(code) => format!("the agent answered with error {code}"),
            None => format!("the agent answered HTTP {status}"),
        };
        if let Some(said) = error["message"].as_str().or(error.as_str()) {
            message = format!("{message}: {said}");
        }
        match status {
            300..=399 => message += " (a redirect to another origin is not followed: connect to that one)",
            401 => message += " (give the client's builder a valid `bearer` token or `api_key`)",
            _ => {}
        }
        Self { code, status: Some(status), ..Self::new(kind, message) }
    }

    /// For a task that has stopped without completing.
    pub(super) fn from_task(task: Task) -> Self {
        let (kind, what) = match task.state() {
            TaskState::Rejected => (ClientErrorKind::Rejected, "rejected the task"),
            TaskState::Canceled => (ClientErrorKind::Canceled, "says that the task was canceled"),
            TaskState::InputRequired => (ClientErrorKind::InputRequired, "waits for input"),
            TaskState::AuthRequired => (ClientErrorKind::AuthRequired, "waits for authorization"),
            _ => (ClientErrorKind::Failed, "failed at the task"),
        };
        let said = task.status_message().map(|message| message.text()).filter(|text| !text.is_empty());
        let reason = said.map(|text| format!(": {text}")).unwrap_or_default();
        Self::new(kind, format!("the agent {what}{reason}")).with_task(task)
    }

    pub(super) fn with_task(self, task: impl Into<Option<Task>>) -> Self {
        Self { task: task.into().map(Box::new).or(self.task), ..self }
    }

    pub(super) fn within(self, doing: impl fmt::Display) -> Self {
        Self { message: format!("{doing}: {}", self.message), ..self }
    }

    /// A server may quote the request in its error, at any length.
    pub(super) fn without(mut self, secrets: &[String]) -> Self {
        for secret in secrets {
            self.message = self.message.replace(secret, "[hidden]");
        }
        if self.message.len() > LONGEST_MESSAGE {
            self.message.truncate(self.message.floor_char_boundary(LONGEST_MESSAGE));
            self.message += "...";
        }
        self
    }

    /// Whether the fault lies between here and the agent, and may pass.
    pub(super) fn is_transient(&self) -> bool {
        self.kind == ClientErrorKind::Connection
            || self.source.as_deref().is_some_and(HttpError::is_transient)
            || matches!(self.status, Some(429 | 502..=504))
    }

    /// What went wrong.
    pub fn kind(&self) -> ClientErrorKind {
        self.kind
    }

    /// The JSON-RPC error code, if the server gave one.
    pub fn code(&self) -> Option<i64> {
        self.code
    }

    /// The HTTP status, if the server answered with an error. It is 200 for most JSON-RPC errors.
    pub fn status(&self) -> Option<u16> {
        self.status
    }

    /// The task as it was last seen, if one is known.
    pub fn task(&self) -> Option<&Task> {
        self.task.as_deref()
    }

    /// What the agent asks, if the task waits for input.
    pub fn question(&self) -> Option<Question> {
        Question::of(self.task().filter(|_| self.kind == ClientErrorKind::InputRequired)?)
    }
}

impl From<HttpError> for ClientError {
    fn from(error: HttpError) -> Self {
        let kind = match &error {
            HttpError::BodyTooLarge(_) | HttpError::EventTooLarge(_) => ClientErrorKind::TooLarge,
            HttpError::Request(_) | HttpError::InvalidUrl(_) => ClientErrorKind::Config,
            error if error.is_timeout() => ClientErrorKind::Timeout,
            _ => ClientErrorKind::Connection,
        };
        let message = error.to_string();
        Self { source: Some(Box::new(error)), ..Self::new(kind, message) }
    }
}

/// The codec's errors are worded for requests.
pub(super) fn unreadable(error: ProtocolError) -> ClientError {
    match error {
        ProtocolError::InvalidParams { field, problem } => {
            ClientError::invalid_reply(format!("`{field}` {problem}"))
        }
        other => ClientError::invalid_reply(other),
    }
}

impl fmt::Display for ClientError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl fmt::Debug for ClientError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut error = f.debug_struct("ClientError");
        error.field("kind", &self.kind).field("message", &self.message).finish_non_exhaustive()
    }
}

impl Error for ClientError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        // The message already has the text of the `HttpError` itself.
        self.source.as_deref()?.source()
    }
}
