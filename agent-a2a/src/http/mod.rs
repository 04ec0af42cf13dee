//! The routes: the card, the two bindings, and health.

pub(crate) mod address;
mod body;
mod call;
mod card;
mod extensions;
mod failure;
mod health;
mod jsonrpc;
mod rest;
mod site;

use std::sync::Arc;

use axum::Router;
use axum::http::header::ACCEPT;
use axum::http::request::Parts;
use axum::routing::{get, post};

pub(crate) use self::card::PublishedCard;
pub(crate) use self::site::Site;
use crate::Auth;
use crate::codec::Dialect;
use crate::error::ProtocolError;
use crate::manager::TaskManager;
use crate::runner::Runner;

/// The second is from before 0.3.
const CARD_PATHS: [&str; 2] = ["/.well-known/agent-card.json", "/.well-known/agent.json"];
const VERSION_HEADER: &str = "A2A-Version";

pub(crate) struct Service {
    pub(crate) card: PublishedCard,
    pub(crate) extended_card: Option<PublishedCard>,
    pub(crate) site: Site,
    pub(crate) manager: Arc<TaskManager>,
    pub(crate) auth: Vec<Auth>,
    pub(crate) runner: Runner,
    /// The listening address, for a request that names no host.
    pub(crate) local_address: Option<std::net::SocketAddr>,
}

pub(crate) fn router(service: Service) -> Router {
    let rpc_path = &service.card.card.rpc_path;
    let mut router = rest::routes().route(rpc_path, post(jsonrpc::handle));
    if rpc_path != "/" {
        router = router.route(&format!("{rpc_path}/"), post(jsonrpc::handle));
    }
    router = CARD_PATHS.iter().fold(router, |router, path| router.route(path, get(card::public)));
    if !service.site.without_health_routes {
        router = router.merge(health::routes());
    }
    if !service.site.without_chat_page {
        router = router.merge(crate::chat::routes(rpc_path));
    }
    if let Some(cors) = service.site.cors() {
        router = router.layer(cors);
    }
    router.with_state(Arc::new(service))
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
