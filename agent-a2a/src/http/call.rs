//! What the bindings share: from a call that has been read to its response.

use axum::body::Body;
use axum::http::header::CONTENT_TYPE;
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue};
use axum::response::sse::{Event, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use futures_util::StreamExt;
use serde::Serialize;
use serde_json::Value;

use super::jsonrpc::Success;
use super::{Service, address, body, card, extensions, rest_media_type};
use crate::Caller;
use crate::codec::{self, Dialect, Method, Wire};
use crate::error::ProtocolError;
use crate::manager::{Answer, Operation};
use crate::store::PushStyle;

pub(super) struct Call {
    pub(super) caller: Caller,
    pub(super) method: Method,
    pub(super) dialect: Dialect,
    pub(super) params: Value,
    /// The id to answer under, unless the call came by REST.
    pub(super) rpc_id: Option<Value>,
}

impl Service {
    /// Finds out who calls, before any of the body is read.
    pub(super) async fn admit(&self, request: &Parts, body: Body) -> Result<(Caller, Body), ProtocolError> {
        self.runner.start();
        let caller = match address::is_rebound(self, request) {
            true => Err(ProtocolError::ForeignHost),
            false => crate::auth::identify(&self.auth, request).await,
        };
        match caller {
            Ok(caller) => Ok((caller, body)),
            Err(error) => {
                body::refuse(&request.headers, body.into_data_stream());
                Err(error)
            }
        }
    }

    pub(super) async fn answer(&self, request: &Parts, call: Call) -> Result<Response, ProtocolError> {
        let Call { caller, method, dialect, params, rpc_id } = call;
        let post = &self.manager.ledger.post;
        if matches!(
            method,
            Method::SetWebhook | Method::GetWebhook | Method::ListWebhooks | Method::DeleteWebhook
        ) {
            post.check_enabled()?;
        }
        let style = match (dialect, &rpc_id) {
            (Dialect::V1_0, _) => PushStyle::Events,
            (Dialect::V0_3, Some(id)) if post.options.as_response => PushStyle::Response(id.clone()),
            (Dialect::V0_3, _) => PushStyle::Tasks,
        };
        let Some(mut operation) = codec::read_operation(method, dialect, params, style)? else {
            return whole(request, rpc_id.as_ref(), card::extended(self, request, dialect)?);
        };
        let mut confirmed = HeaderMap::new();
        if let Operation::Send(send) = &mut operation {
            send.extensions = extensions::activate(&self.card.card.extensions, request)?;
            confirmed = extensions::confirm(&send.extensions, dialect);
        }
        let response = match self.manager.clone().perform(caller, operation).await? {
            Answer::One(outcome) => whole(request, rpc_id.as_ref(), Wire(dialect, &outcome))?,
            Answer::Stream(updates) => {
                // Events have no `id:` line, which together with a comment crashes Python's 0.3 client.
                let events = updates.map(move |update| match &rpc_id {
                    Some(id) => Event::default().json_data(Success::new(id, Wire(dialect, &update))),
                    None => Event::default().json_data(Wire(dialect, &update)),
                });
                let events =
                    Sse::new(events).keep_alive(KeepAlive::new().interval(self.manager.limits.keep_alive));
                // Without this, nginx holds events back.
                ([("x-accel-buffering", "no")], events).into_response()
            }
        };
        Ok((confirmed, response).into_response())
    }
}

fn whole(request: &Parts, rpc_id: Option<&Value>, result: impl Serialize) -> Result<Response, ProtocolError> {
    let mut json = Vec::with_capacity(1024);
    let (written, media_type) = match rpc_id {
        Some(id) => (serde_json::to_writer(&mut json, &Success::new(id, result)), "application/json"),
        None => (serde_json::to_writer(&mut json, &result), rest_media_type(request)),
    };
    written.map_err(|error| ProtocolError::internal(&error))?;
    Ok(([(CONTENT_TYPE, HeaderValue::from_static(media_type))], Body::from(json)).into_response())
}
