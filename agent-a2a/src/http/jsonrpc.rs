//! The JSON-RPC binding: the envelope, the method names of both versions, and the errors.

use std::sync::Arc;

use axum::Json;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{Service, body, requested_dialect};
use crate::codec::{self, Dialect, Wire};
use crate::error::{ProtocolError, quote};
use crate::manager::{Caller, Operation, Outcome};

#[derive(Clone, Copy)]
enum Method {
    Send,
    Get,
    Cancel,
    Stream,
    List,
    Push,
    ExtendedCard,
}

/// Each operation, with its name in 1.0 and in 0.3. No name is in both versions.
const METHODS: [(Method, &str, Option<&str>); 11] = [
    (Method::Send, "SendMessage", Some("message/send")),
    (Method::Get, "GetTask", Some("tasks/get")),
    (Method::Cancel, "CancelTask", Some("tasks/cancel")),
    (Method::Stream, "SendStreamingMessage", Some("message/stream")),
    (Method::Stream, "SubscribeToTask", Some("tasks/resubscribe")),
    (Method::List, "ListTasks", None),
    (Method::Push, "CreateTaskPushNotificationConfig", Some("tasks/pushNotificationConfig/set")),
    (Method::Push, "GetTaskPushNotificationConfig", Some("tasks/pushNotificationConfig/get")),
    (Method::Push, "ListTaskPushNotificationConfigs", Some("tasks/pushNotificationConfig/list")),
    (Method::Push, "DeleteTaskPushNotificationConfig", Some("tasks/pushNotificationConfig/delete")),
    (Method::ExtendedCard, "GetExtendedAgentCard", Some("agent/getAuthenticatedExtendedCard")),
];

#[derive(Serialize)]
struct Success<'a> {
    jsonrpc: &'static str,
    id: &'a Value,
    result: Wire<'a, Outcome>,
}

pub(super) async fn handle(State(service): State<Arc<Service>>, request: Request) -> Response {
    service.runner.start();
    let (request, body) = request.into_parts();
    let json = body::read_json(&request.headers, body, service.max_body_bytes).await;
    let (id, envelope) = match json.and_then(open_envelope) {
        Ok(opened) => opened,
        Err(error) => return failure(&Value::Null, &error),
    };
    let (dialect, operation) = match read_call(&request, envelope) {
        Ok(call) => call,
        Err(error) => return failure(&id, &error),
    };
    match service.manager.clone().perform(Caller::default(), operation).await {
        Ok(outcome) => {
            Json(Success { jsonrpc: "2.0", id: &id, result: Wire(dialect, &outcome) }).into_response()
        }
        Err(error) => failure(&id, &error),
    }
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

fn read_call(
    request: &Parts,
    mut envelope: Map<String, Value>,
) -> Result<(Dialect, Operation), ProtocolError> {
    if envelope.get("jsonrpc").is_none_or(|version| version != "2.0") {
        return Err(invalid("`jsonrpc` must be \"2.0\""));
    }
    let name =
        envelope.get("method").and_then(Value::as_str).ok_or_else(|| invalid("`method` must be a string"))?;
    let (method, dialect) = find_method(name, requested_dialect(request)?)?;
    let params = envelope.remove("params").unwrap_or_default();
    let unsupported = |what: &str| Err(ProtocolError::Unsupported(format!("this server {what}")));
    let operation = match method {
        Method::Send => codec::read_send(dialect, params),
        Method::Get => codec::read_get(params),
        Method::Cancel => codec::read_cancel(params),
        Method::Stream => unsupported("does not stream"),
        Method::List => unsupported("does not list tasks"),
        Method::Push => Err(ProtocolError::PushNotSupported),
        Method::ExtendedCard => unsupported("has no extended card"),
    };
    Ok((dialect, operation?))
}

/// Where the request names no version, the method's name tells it.
fn find_method(name: &str, requested: Option<Dialect>) -> Result<(Method, Dialect), ProtocolError> {
    let found = METHODS.iter().find_map(|&(method, in_1_0, in_0_3)| {
        (name == in_1_0)
            .then_some((method, Dialect::V1_0))
            .or((Some(name) == in_0_3).then_some((method, Dialect::V0_3)))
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

/// JSON-RPC errors travel with status 200, but for a body that HTTP itself refuses.
fn failure(id: &Value, error: &ProtocolError) -> Response {
    let status = match error {
        ProtocolError::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
        ProtocolError::NotJson => StatusCode::UNSUPPORTED_MEDIA_TYPE,
        _ => StatusCode::OK,
    };
    let (code, reason) = error.code_and_reason();
    let mut details = vec![
        json!({ "@type": "type.googleapis.com/google.rpc.ErrorInfo", "reason": reason, "domain": "a2a-protocol.org" }),
    ];
    if let ProtocolError::InvalidParams { field, problem } = error {
        let violation = json!({ "field": field, "description": problem });
        details.push(
            json!({ "@type": "type.googleapis.com/google.rpc.BadRequest", "fieldViolations": [violation] }),
        );
    }
    let error = json!({ "code": code, "message": error.to_string(), "data": details });
    (status, Json(json!({ "jsonrpc": "2.0", "id": id, "error": error }))).into_response()
}
