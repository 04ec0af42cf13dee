//! The JSON-RPC binding: the envelope, the method names of both versions, and the errors.

use std::sync::Arc;

use axum::Json;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::call::Call;
use super::{Service, body, failure, requested_dialect};
use crate::codec::{Dialect, Method};
use crate::error::{ProtocolError, quote};

/// Each operation, with its name in 1.0 and its names in 0.3. No name is in both versions. The
/// second names are from 0.1, and some clients still send them.
const METHODS: [(Method, &str, &[&str]); 11] = [
    (Method::Send, "SendMessage", &["message/send"]),
    (Method::Get, "GetTask", &["tasks/get"]),
    (Method::Cancel, "CancelTask", &["tasks/cancel"]),
    (Method::Stream, "SendStreamingMessage", &["message/stream"]),
    (Method::Subscribe, "SubscribeToTask", &["tasks/resubscribe"]),
    (Method::List, "ListTasks", &[]),
    (
        Method::SetWebhook,
        "CreateTaskPushNotificationConfig",
        &["tasks/pushNotificationConfig/set", "tasks/pushNotification/set"],
    ),
    (
        Method::GetWebhook,
        "GetTaskPushNotificationConfig",
        &["tasks/pushNotificationConfig/get", "tasks/pushNotification/get"],
    ),
    (Method::ListWebhooks, "ListTaskPushNotificationConfigs", &["tasks/pushNotificationConfig/list"]),
    (Method::DeleteWebhook, "DeleteTaskPushNotificationConfig", &["tasks/pushNotificationConfig/delete"]),
    (Method::ExtendedCard, "GetExtendedAgentCard", &["agent/getAuthenticatedExtendedCard"]),
];

#[derive(Serialize)]
pub(super) struct Success<'a, T> {
    jsonrpc: &'static str,
    id: &'a Value,
    result: T,
}

impl<'a, T> Success<'a, T> {
    pub(super) fn new(id: &'a Value, result: T) -> Self {
        Self { jsonrpc: "2.0", id, result }
    }
}

pub(super) async fn handle(State(service): State<Arc<Service>>, request: Request) -> Response {
    let (request, body) = request.into_parts();
    let (mut id, mut expects_events) = (Value::Null, false);
    let answer = async {
        let (caller, body) = service.admit(&request, body).await?;
        let json = body::read_json(&request.headers, body, &service.manager.limits).await?;
        let mut envelope;
        (id, envelope) =
            open_envelope(json.ok_or_else(|| ProtocolError::Parse("the body is empty".to_owned()))?)?;
        let (method, dialect) = read_method(&request, &envelope)?;
        expects_events = dialect == Dialect::V0_3 && matches!(method, Method::Stream | Method::Subscribe);
        let params = envelope.remove("params").unwrap_or_default();
        service.answer(&request, Call { caller, method, dialect, params, rpc_id: Some(id.clone()) }).await
    };
    answer.await.unwrap_or_else(|error| {
        let json = error_response(&id, &error);
        let headers = failure::headers(&service, &error);
        // Clients of 0.3 take nothing but events for an answer to a streaming call.
        match expects_events {
            true => {
                (headers, [(CONTENT_TYPE, "text/event-stream")], format!("data: {json}\n\n")).into_response()
            }
            false => (status(&error), headers, Json(json)).into_response(),
        }
    })
}

fn invalid(problem: &str) -> ProtocolError {
    ProtocolError::InvalidRequest(problem.to_owned())
}

/// Splits off the id. A2A has no notifications, so a call without one is answered under null.
fn open_envelope(json: Value) -> Result<(Value, Map<String, Value>), ProtocolError> {
    let Value::Object(mut envelope) = json else {
        return Err(invalid("the body must be one JSON-RPC object; batches are not supported"));
    };
    match envelope.remove("id").unwrap_or_default() {
        id @ (Value::Null | Value::Number(_) | Value::String(_)) => Ok((id, envelope)),
        _ => Err(invalid("`id` must be a string or a number")),
    }
}

fn read_method(request: &Parts, envelope: &Map<String, Value>) -> Result<(Method, Dialect), ProtocolError> {
    if envelope.get("jsonrpc").is_none_or(|version| version != "2.0") {
        return Err(invalid("`jsonrpc` must be \"2.0\""));
    }
    let name =
        envelope.get("method").and_then(Value::as_str).ok_or_else(|| invalid("`method` must be a string"))?;
    find_method(name, requested_dialect(request)?)
}

/// Where the request names no version, the method's name tells it.
fn find_method(name: &str, requested: Option<Dialect>) -> Result<(Method, Dialect), ProtocolError> {
    let found = METHODS.iter().find_map(|&(method, in_1_0, in_0_3)| {
        (name == in_1_0)
            .then_some((method, Dialect::V1_0))
            .or(in_0_3.contains(&name).then_some((method, Dialect::V0_3)))
    });
    match (found, requested) {
        (None, _) => Err(ProtocolError::MethodNotFound(format!(
            "{}. To send a message, call `SendMessage` (A2A 1.0) or `message/send` (0.3).",
            quote(name)
        ))),
        (Some((_, dialect)), Some(requested)) if dialect != requested => {
            Err(ProtocolError::MethodNotFound(format!(
                "`{name}` belongs to A2A {}, but the request's A2A-Version is {}",
                dialect.version(),
                requested.version()
            )))
        }
        (Some(found), _) => Ok(found),
    }
}

/// JSON-RPC errors travel with status 200, but for a request that HTTP itself refuses.
fn status(error: &ProtocolError) -> StatusCode {
    Some(failure::status(error).0)
        .filter(|it| matches!(it.as_u16(), 401 | 403 | 413 | 415))
        .unwrap_or(StatusCode::OK)
}

fn error_response(id: &Value, error: &ProtocolError) -> Value {
    let error = json!({ "code": error.code_and_reason().0, "message": error.to_string(), "data": failure::details(error) });
    json!({ "jsonrpc": "2.0", "id": id, "error": error })
}
