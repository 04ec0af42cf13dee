//! A request that is turned away before any event is sent.

use axum::{
    Json,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use serde_json::json;
use thiserror::Error;

/// Turns a request away, with an HTTP status and a message that the front end sees. Return it from the
/// factory of [`to_ag_ui_per_request`](crate::ToAgUi::to_ag_ui_per_request).
///
/// ```
/// # use typed_agent_ag_ui::Rejection;
/// assert_eq!(Rejection::unauthorized("Sign in first.").to_string(), "Sign in first.");
/// ```
#[derive(Debug, Clone, Error)]
#[error("{message}")]
pub struct Rejection {
    status: StatusCode,
    message: String,
}

impl Rejection {
    /// The request is wrong: status 400.
    pub fn new(message: impl Into<String>) -> Self {
        Self::with_status(StatusCode::BAD_REQUEST, message)
    }

    /// The caller is not known: status 401.
    pub fn unauthorized(message: impl Into<String>) -> Self {
        Self::with_status(StatusCode::UNAUTHORIZED, message)
    }

    /// The caller may not do this: status 403.
    pub fn forbidden(message: impl Into<String>) -> Self {
        Self::with_status(StatusCode::FORBIDDEN, message)
    }

    pub(crate) fn with_status(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into() }
    }
}

impl IntoResponse for Rejection {
    fn into_response(self) -> Response {
        (self.status, Json(json!({ "message": self.message }))).into_response()
    }
}
