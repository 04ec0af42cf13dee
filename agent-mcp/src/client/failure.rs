//! rmcp's errors, in words that name the cause and the way out.

use std::{error::Error, iter::successors};

use rmcp::{
    ServiceError, model::ErrorData, service::ClientInitializeError, transport::DynamicTransportError,
};
use typed_agent_core::terminal::visible;

use super::{http::HttpFailure, process::Obituary, secrets::Secrets};
use crate::{
    McpError,
    McpErrorKind::{self, Config, Connection, Protocol, Timeout, Unauthorized},
};

const LONGEST: usize = 600;
const LOST: &str = "the connection was lost";

/// A failure whose text may still hold secrets.
pub(super) struct Failure(pub(super) McpErrorKind, pub(super) String);

impl Failure {
    pub(super) fn too_slow(to: &str, limit: std::time::Duration) -> Self {
        Self(Timeout, format!("it did not {to} within {limit:?}. Raise `connect_timeout` if it needs longer"))
    }

    pub(super) async fn explain(self, secrets: &Secrets, process: Option<&Obituary>) -> McpError {
        let Self(kind, text) = self;
        let mut text =
            visible(&format!("{:.LONGEST$}.", secrets.mask(&text).trim_end_matches(['.', ' ', '\n'])));
        if let (Connection | Timeout, Some(process)) = (kind, process) {
            text += &process.text().await;
        }
        McpError::new(kind, text)
    }
}

impl From<ClientInitializeError> for Failure {
    fn from(error: ClientInitializeError) -> Self {
        match error {
            ClientInitializeError::TransportError { error, .. } => error.into(),
            ClientInitializeError::JsonRpcError(error) => error.into(),
            ClientInitializeError::ConnectionClosed(_) => {
                Self(Connection, format!("{LOST} before it answered"))
            }
            ClientInitializeError::Cancelled => Self(Connection, "it was closed while it started".to_owned()),
            other => Self(Protocol, format!("it does not speak MCP as expected: {other}")),
        }
    }
}

impl From<ServiceError> for Failure {
    fn from(error: ServiceError) -> Self {
        match error {
            ServiceError::TransportSend(error) => error.into(),
            ServiceError::McpError(error) => error.into(),
            ServiceError::TransportClosed | ServiceError::Cancelled { .. } => {
                Self(Connection, LOST.to_owned())
            }
            ServiceError::ResponseTooLarge { max_line_length } => too_large(max_line_length),
            other => Self(Protocol, format!("its answer cannot be used: {other}")),
        }
    }
}

impl From<ErrorData> for Failure {
    fn from(error: ErrorData) -> Self {
        Self(Protocol, format!("it answered with error {}: {}", error.code.0, error.message))
    }
}

impl From<DynamicTransportError> for Failure {
    fn from(error: DynamicTransportError) -> Self {
        let refused = |status| Self(Unauthorized, format!("it answered HTTP {status}. Check its token"));
        match error.error.downcast_ref::<HttpFailure>() {
            Some(HttpFailure::AuthRequired(_)) => refused(401),
            Some(HttpFailure::InsufficientScope(_)) => refused(403),
            Some(HttpFailure::UnexpectedServerResponse(text)) if text.starts_with("HTTP 401") => refused(401),
            Some(HttpFailure::UnexpectedServerResponse(text)) if text.starts_with("HTTP 403") => {
                Self(Unauthorized, format!("it answered {text}"))
            }
            Some(HttpFailure::UnexpectedServerResponse(text)) => Self(
                Protocol,
                format!("check that its URL is that of streamable HTTP, since it answered {text}"),
            ),
            Some(HttpFailure::HttpStatus(error)) => {
                Self(Connection, format!("it answered HTTP {}", error.status))
            }
            Some(HttpFailure::ResponseBodyTooLarge { max_size }) => too_large(*max_size),
            Some(HttpFailure::ReservedHeaderConflict(name)) => {
                Self(Config, format!("the header `{name}` belongs to MCP. Leave it out"))
            }
            Some(HttpFailure::Client(error)) => {
                Self(Connection, format!("the connection failed: {}", root(error)))
            }
            _ => Self(Connection, format!("{LOST}: {}", root(&*error.error))),
        }
    }
}

fn too_large(limit: usize) -> Failure {
    Failure(Protocol, format!("its answer is larger than the limit of {limit} bytes"))
}

fn root(error: &(dyn Error + 'static)) -> String {
    successors(Some(error), |&error| error.source()).last().map(ToString::to_string).unwrap_or_default()
}
