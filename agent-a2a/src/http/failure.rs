//! What an error looks like over HTTP, in either binding.

use axum::http::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use serde_json::{Value, json};

use super::Service;
use crate::error::ProtocolError;

/// The HTTP status, and the name of the gRPC one.
pub(super) fn status(error: &ProtocolError) -> (StatusCode, &'static str) {
    use ProtocolError::*;
    match error {
        Parse(_) | InvalidRequest(_) | InvalidParams { .. } => (StatusCode::BAD_REQUEST, "INVALID_ARGUMENT"),
        TooLarge(_) => (StatusCode::PAYLOAD_TOO_LARGE, "INVALID_ARGUMENT"),
        NotJson => (StatusCode::UNSUPPORTED_MEDIA_TYPE, "INVALID_ARGUMENT"),
        MethodNotFound(_) | TaskNotFound | WebhookNotFound => (StatusCode::NOT_FOUND, "NOT_FOUND"),
        Unauthenticated => (StatusCode::UNAUTHORIZED, "UNAUTHENTICATED"),
        Forbidden | ForeignHost => (StatusCode::FORBIDDEN, "PERMISSION_DENIED"),
        Internal => (StatusCode::INTERNAL_SERVER_ERROR, "INTERNAL"),
        Full | Busy { .. } => (StatusCode::TOO_MANY_REQUESTS, "RESOURCE_EXHAUSTED"),
        Stopping => (StatusCode::SERVICE_UNAVAILABLE, "UNAVAILABLE"),
        NotCancelable(_)
        | PushNotSupported
        | Unsupported(_)
        | NoExtendedCard
        | ExtensionRequired(_)
        | VersionNotSupported(_) => (StatusCode::BAD_REQUEST, "FAILED_PRECONDITION"),
    }
}

pub(super) fn headers(service: &Service, error: &ProtocolError) -> HeaderMap {
    match status(error).0.as_u16() {
        401 => service
            .auth
            .iter()
            .filter_map(|auth| Some((WWW_AUTHENTICATE, auth.scheme.challenge()?)))
            .collect(),
        429 | 503 => HeaderMap::from_iter([(RETRY_AFTER, HeaderValue::from(1))]),
        _ => HeaderMap::new(),
    }
}

pub(super) fn details(error: &ProtocolError) -> Vec<Value> {
    let reason = error.code_and_reason().1;
    let mut details = vec![
        json!({ "@type": "type.googleapis.com/google.rpc.ErrorInfo", "reason": reason, "domain": "a2a-protocol.org" }),
    ];
    if let ProtocolError::InvalidParams { field, problem } = error {
        let violation = json!({ "field": field, "description": problem });
        details.push(
            json!({ "@type": "type.googleapis.com/google.rpc.BadRequest", "fieldViolations": [violation] }),
        );
    }
    details
}
