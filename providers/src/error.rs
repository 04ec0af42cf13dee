//! Short ways to make a [`ModelError`].

use std::fmt::Display;

use typed_agent_core::model::{ModelError, ModelErrorKind};
use typed_agent_http::HttpError;

pub(crate) fn config(message: impl Into<String>) -> ModelError {
    ModelError::new(ModelErrorKind::Config, message)
}

pub(crate) fn unsupported(message: impl Into<String>) -> ModelError {
    ModelError::new(ModelErrorKind::Unsupported, message)
}

pub(crate) fn invalid_response(reason: impl Display) -> ModelError {
    ModelError::new(
        ModelErrorKind::InvalidResponse,
        format!("the provider's answer could not be read: {reason}"),
    )
}

/// A failed exchange, after the words that say what it was for.
pub(crate) fn from_http(context: impl Display, error: HttpError) -> ModelError {
    let kind = match error {
        _ if error.is_timeout() => ModelErrorKind::Timeout,
        HttpError::Connection(_) => ModelErrorKind::Connection,
        HttpError::BodyTooLarge(_) | HttpError::EventTooLarge(_) => ModelErrorKind::InvalidResponse,
        HttpError::Status(_) => ModelErrorKind::Other,
        _ => ModelErrorKind::Config,
    };
    ModelError::new(kind, format!("{context}: {error}")).with_source(error)
}
