//! The routes: the card, and the JSON-RPC endpoint.

pub(crate) mod address;
mod body;
mod call;
mod failure;
mod jsonrpc;
mod rest;

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::{ACCEPT, VARY};
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};

use crate::codec::{self, Dialect};
use crate::error::ProtocolError;
use crate::manager::TaskManager;
use crate::runner::Runner;
use crate::{AgentCard, Auth};

const CARD_PATH: &str = "/.well-known/agent-card.json";
const VERSION_HEADER: &str = "A2A-Version";

pub(crate) struct Service {
    pub(crate) card: AgentCard,
    pub(crate) manager: Arc<TaskManager>,
    pub(crate) auth: Vec<Auth>,
    pub(crate) runner: Runner,
    /// The listening address, for a request that names no host.
    pub(crate) local_address: Option<std::net::SocketAddr>,
}

pub(crate) fn router(service: Service) -> Router {
    Router::new()
        .route("/", post(jsonrpc::handle))
        .route(CARD_PATH, get(card))
        .merge(rest::routes())
        .with_state(Arc::new(service))
}

async fn card(State(service): State<Arc<Service>>, request: Request) -> Response {
    let (request, _) = request.into_parts();
    let url =
        service.card.url.clone().unwrap_or_else(|| address::as_reached(&request, service.local_address));
    let card = match requested_dialect(&request) {
        Ok(Some(Dialect::V1_0)) => codec::card_for_1_0(&service.card, Some(&url)),
        _ => codec::card_for_all_versions(&service.card, Some(&url)),
    };
    ([(VARY, VERSION_HEADER)], Json(card)).into_response()
}

/// The version that a request names, in its header or else in its query.
fn requested_dialect(request: &Parts) -> Result<Option<Dialect>, ProtocolError> {
    let header = request.headers.get(VERSION_HEADER).map(|value| String::from_utf8_lossy(value.as_bytes()));
    let version = header.as_deref().map(str::trim).filter(|version| !version.is_empty()).or_else(|| {
        let mut pairs = request.uri.query()?.split('&').filter_map(|pair| pair.split_once('='));
        pairs
            .find(|(name, value)| name.eq_ignore_ascii_case(VERSION_HEADER) && !value.is_empty())
            .map(|pair| pair.1)
    });
    version.map(Dialect::parse).transpose()
}

/// The type that A2A names, for a client that asks for it. Others may know only plain JSON.
fn rest_media_type(request: &Parts) -> &'static str {
    let accepted = request.headers.get_all(ACCEPT).iter().filter_map(|value| value.to_str().ok());
    match accepted.into_iter().any(|types| types.contains("application/a2a+json")) {
        true => "application/a2a+json",
        false => "application/json",
    }
}
