//! The protocol's errors, apart from any binding. Their text goes to the caller.

use std::error::Error;

#[derive(Debug, thiserror::Error)]
pub(crate) enum ProtocolError {
    #[error("Invalid JSON payload: {0}")]
    Parse(String),
    #[error("Invalid request: {0}")]
    InvalidRequest(String),
    #[error("Invalid request: the body is larger than the limit of {0} bytes")]
    TooLarge(usize),
    #[error("Method not found: {0}")]
    MethodNotFound(String),
    #[error("Invalid parameters: `{field}` {problem}")]
    InvalidParams { field: String, problem: String },
    #[error("Authentication is required. The agent card says what to send.")]
    Unauthenticated,
    #[error("This caller may not use this agent")]
    Forbidden,
    #[error(
        "This server listens on loopback with no authentication, so it does not answer under this `Host`. \
         Set its `url`, `trust_proxy` or `auth`."
    )]
    ForeignHost,
    #[error("Internal error")]
    Internal,
    #[error(
        "The server has no room for this task. Try again later or, if the conversation is long, in a new one."
    )]
    Full,
    #[error("The server is at its limit of {limit} {of}. Try again later.")]
    Busy { limit: usize, of: &'static str },
    #[error("The server is stopping. Try again later.")]
    Stopping,
    #[error("Task not found")]
    TaskNotFound,
    #[error("The task has no such push config")]
    WebhookNotFound,
    #[error("The task cannot be canceled: it is already {0}")]
    NotCancelable(crate::TaskState),
    #[error("Push notifications are not supported")]
    PushNotSupported,
    #[error("Unsupported operation: {0}")]
    Unsupported(String),
    #[error("The request's content type is not supported. Send `Content-Type: application/json`.")]
    NotJson,
    #[error("This server has no extended card")]
    NoExtendedCard,
    #[error("This agent requires the extension {0}. Name it in the `A2A-Extensions` header.")]
    ExtensionRequired(String),
    #[error("A2A version {0} is not supported. This server speaks 1.0, and 0.3 over JSON-RPC.")]
    VersionNotSupported(String),
}

impl ProtocolError {
    pub(crate) fn invalid(field: &str, problem: impl Into<String>) -> Self {
        Self::InvalidParams { field: field.to_owned(), problem: problem.into() }
    }

    /// Logs the cause, which the caller must not see.
    pub(crate) fn internal(cause: &(dyn Error + 'static)) -> Self {
        tracing::error!(error = %describe(cause), "an A2A request failed");
        Self::Internal
    }

    /// The JSON-RPC code, and the reason that names the error in every binding.
    pub(crate) fn code_and_reason(&self) -> (i32, &'static str) {
        match self {
            Self::Parse(_) => (-32700, "JSON_PARSE"),
            Self::InvalidRequest(_) | Self::TooLarge(_) => (-32600, "INVALID_REQUEST"),
            Self::MethodNotFound(_) => (-32601, "METHOD_NOT_FOUND"),
            Self::InvalidParams { .. } => (-32602, "INVALID_PARAMS"),
            Self::Internal | Self::Full | Self::Busy { .. } | Self::Stopping => (-32603, "INTERNAL_ERROR"),
            Self::Unauthenticated => (-32000, "UNAUTHENTICATED"),
            Self::Forbidden | Self::ForeignHost => (-32000, "PERMISSION_DENIED"),
            Self::TaskNotFound | Self::WebhookNotFound => (-32001, "TASK_NOT_FOUND"),
            Self::NotCancelable(_) => (-32002, "TASK_NOT_CANCELABLE"),
            Self::PushNotSupported => (-32003, "PUSH_NOTIFICATION_NOT_SUPPORTED"),
            Self::Unsupported(_) => (-32004, "UNSUPPORTED_OPERATION"),
            Self::NotJson => (-32005, "CONTENT_TYPE_NOT_SUPPORTED"),
            Self::NoExtendedCard => (-32007, "EXTENDED_AGENT_CARD_NOT_CONFIGURED"),
            Self::ExtensionRequired(_) => (-32008, "EXTENSION_SUPPORT_REQUIRED"),
            Self::VersionNotSupported(_) => (-32009, "VERSION_NOT_SUPPORTED"),
        }
    }
}

/// An error and its causes, outermost first.
pub(crate) fn chain<'a>(error: &'a (dyn Error + 'static)) -> impl Iterator<Item = &'a (dyn Error + 'static)> {
    std::iter::successors(Some(error), |&error| error.source())
}

/// An error and its causes on one line, for the log.
pub(crate) fn describe(error: &(dyn Error + 'static)) -> String {
    chain(error).map(ToString::to_string).fold(String::new(), |line, cause| match line.is_empty() {
        true => cause,
        false if line.contains(&cause) => line,
        false => format!("{line}: {cause}"),
    })
}

/// The start of a caller's text, in quotes, so that an error stays short whatever was sent.
pub(crate) fn quote(text: &str) -> String {
    let start: String = text.chars().take(60).collect();
    let more = if start.len() < text.len() { "..." } else { "" };
    format!("`{start}{more}`")
}

pub(crate) fn panic_error(panic: &(dyn std::any::Any + Send)) -> crate::BoxError {
    let text = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
    format!("a worker or a store panicked: {}", text.unwrap_or("no message")).into()
}
