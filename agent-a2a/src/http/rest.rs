//! The HTTP+JSON binding of A2A 1.0. A request's path, query and body together are its parameters.

use std::sync::Arc;

use axum::extract::{FromRequestParts, Query, RawPathParams, Request, State};
use axum::http::header::CONTENT_TYPE;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodFilter, on};
use axum::{Json, Router};
use serde_json::{Value, json};

use super::call::Call;
use super::{Service, body, failure, requested_dialect, rest_media_type};
use crate::Metadata;
use crate::codec::{Dialect, Method};
use crate::error::{ProtocolError, quote};

const GET: MethodFilter = MethodFilter::GET;
const POST: MethodFilter = MethodFilter::POST;

/// The router cannot match the end of a segment, so `:cancel` and `:subscribe` arrive as part of the id.
const ROUTES: [(MethodFilter, &str, Method); 10] = [
    (POST, "/message:send", Method::Send),
    (POST, "/message:stream", Method::Stream),
    (GET, "/tasks", Method::List),
    (GET, "/tasks/{a2a_task}", Method::Get),
    (POST, "/tasks/{a2a_task}", Method::Cancel),
    (POST, "/tasks/{a2a_task}/pushNotificationConfigs", Method::SetWebhook),
    (GET, "/tasks/{a2a_task}/pushNotificationConfigs", Method::ListWebhooks),
    (GET, "/tasks/{a2a_task}/pushNotificationConfigs/{a2a_config}", Method::GetWebhook),
    (MethodFilter::DELETE, "/tasks/{a2a_task}/pushNotificationConfigs/{a2a_config}", Method::DeleteWebhook),
    (GET, "/extendedAgentCard", Method::ExtendedCard),
];

/// The card names no tenant, so one in the path is accepted and means nothing.
pub(super) fn routes() -> Router<Arc<Service>> {
    let forms = ROUTES.into_iter().flat_map(|route| [("", route), ("/{a2a_tenant}", route)]);
    forms.fold(Router::new(), |router, (tenant, (verb, path, method))| {
        let handler =
            move |State(service): State<Arc<Service>>, request: Request| handle(service, request, method);
        router.route(&format!("{tenant}{path}"), on(verb, handler))
    })
}

async fn handle(service: Arc<Service>, request: Request, method: Method) -> Response {
    let (mut request, body) = request.into_parts();
    let path = RawPathParams::from_request_parts(&mut request, &()).await;
    let answer = async {
        let (caller, body) = service.admit(&request, body).await?;
        if requested_dialect(&request)? == Some(Dialect::V0_3) {
            return Err(ProtocolError::VersionNotSupported("0.3 over REST".to_owned()));
        }
        let mut params = match request.method == axum::http::Method::POST {
            true => match body::read_json(&request.headers, body, &service.manager.limits).await? {
                Some(Value::Object(params)) => params,
                None => Metadata::new(),
                Some(_) => {
                    return Err(ProtocolError::InvalidRequest("the body must be an object".to_owned()));
                }
            },
            false => read_query(&request)?,
        };
        let path = path.map_err(|_| ProtocolError::InvalidRequest("the path is not UTF-8".to_owned()))?;
        let method = read_path(method, &path, &mut params)?;
        let call = Call { caller, method, dialect: Dialect::V1_0, params: params.into(), rpc_id: None };
        service.answer(&request, call).await
    };
    answer.await.unwrap_or_else(|error| {
        let (status, name) = failure::status(&error);
        let (message, details) = (error.to_string(), failure::details(&error));
        let body = json!({ "error": { "code": status.as_u16(), "status": name, "message": message, "details": details } });
        let media_type = [(CONTENT_TYPE, rest_media_type(&request))];
        (status, failure::headers(&service, &error), media_type, Json(body)).into_response()
    })
}

fn read_query(request: &Parts) -> Result<Metadata, ProtocolError> {
    let Query(pairs) = Query::<Vec<(String, String)>>::try_from_uri(&request.uri)
        .map_err(|_| ProtocolError::InvalidRequest("the query cannot be read".to_owned()))?;
    let typed = pairs.into_iter().filter(|(_, text)| !text.is_empty()).map(|(name, text)| {
        let flag = name.starts_with("include").then(|| text.to_ascii_lowercase().parse().ok()).flatten();
        (name, flag.map_or(Value::String(text), Value::Bool))
    });
    Ok(typed.collect())
}

/// Puts the path's ids among the parameters, in place of any that the body gave.
fn read_path(method: Method, path: &RawPathParams, params: &mut Metadata) -> Result<Method, ProtocolError> {
    let segment = |name| path.iter().find(|(key, _)| *key == name).map(|(_, value)| value);
    let Some(task) = segment("a2a_task") else { return Ok(method) };
    let (method, key, task_id) = match (method, task.rsplit_once(':')) {
        (Method::Get | Method::Cancel, Some((id, "subscribe"))) => (Method::Subscribe, "id", id),
        (Method::Cancel, Some((id, "cancel"))) => (method, "id", id),
        (Method::Cancel, _) => {
            let problem = format!("{} must end in `:cancel` or `:subscribe`", quote(task));
            return Err(ProtocolError::MethodNotFound(problem));
        }
        (Method::Get, _) => (method, "id", task),
        _ => (method, "taskId", task),
    };
    params.remove("task_id");
    params.insert(key.to_owned(), task_id.into());
    params.extend(segment("a2a_config").map(|id| ("id".to_owned(), id.into())));
    Ok(method)
}
