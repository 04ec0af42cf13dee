//! The options of an [`A2aServer`] that say how it is reached.

use std::net::IpAddr;

use axum::http::header::{ETAG, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, Method};
use tower_http::cors::{AllowHeaders, AllowOrigin, CorsLayer};

use super::extensions::HEADERS;
use crate::{A2aServer, CardSigner};

#[derive(Default)]
pub(crate) struct Site {
    pub(crate) signers: Vec<CardSigner>,
    pub(super) is_proxy: Option<Box<dyn Fn(IpAddr) -> bool + Send + Sync>>,
    pub(super) without_health_routes: bool,
    pub(crate) without_chat_page: bool,
    origins: Vec<String>,
}

impl Site {
    pub(super) fn cors(&self) -> Option<CorsLayer> {
        let origins = Some(self.origins.clone()).filter(|origins| !origins.is_empty())?;
        let is_allowed = move |origin: &HeaderValue, _: &_| {
            origins.iter().any(|it| {
                it == "*" || origin.as_bytes().eq_ignore_ascii_case(it.trim_end_matches('/').as_bytes())
            })
        };
        let exposed = Vec::from_iter([ETAG, RETRY_AFTER, WWW_AUTHENTICATE].into_iter().chain(HEADERS));
        let layer = CorsLayer::new().allow_origin(AllowOrigin::predicate(is_allowed)).expose_headers(exposed);
        Some(
            layer
                .allow_methods([Method::GET, Method::POST, Method::DELETE])
                .allow_headers(AllowHeaders::mirror_request()),
        )
    }
}

/// The address.
impl<W> A2aServer<W> {
    /// Sets the public URL that the routes are under, such as `https://example.com/team/bot`. By default
    /// the card gives the host and the path through which it was asked for, under `http`.
    pub fn url(mut self, url: impl Into<String>) -> Self {
        self.card.url = Some(url.into());
        self
    }

    /// Sets the path of the JSON-RPC endpoint, such as `/a2a/tasks`. The default is `/`. The card and the
    /// REST routes stay where they are.
    pub fn rpc_path(mut self, path: impl AsRef<str>) -> Self {
        self.card.rpc_path = format!("/{}", path.as_ref().trim_matches('/'));
        self
    }

    /// Takes the card's URL from the `Forwarded` or `X-Forwarded-Proto`, `-Host`, `-Port` and `-Prefix`
    /// headers, when the request comes from an address that this accepts.
    ///
    /// With [`into_router`](Self::into_router), serve through axum's
    /// `into_make_service_with_connect_info::<SocketAddr>()`. Otherwise no address is known, and none is trusted.
    pub fn trust_proxy(mut self, is_proxy: impl Fn(IpAddr) -> bool + Send + Sync + 'static) -> Self {
        self.site.is_proxy = Some(Box::new(is_proxy));
        self
    }

    /// Lets web pages from these origins call the server, or from any with `*`. By default none can.
    pub fn cors(mut self, origins: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.site.origins.extend(origins.into_iter().map(Into::into));
        self
    }

    /// Leaves out `/healthz` and `/readyz`, to merge the router with one that has its own.
    pub fn without_health_routes(mut self) -> Self {
        self.site.without_health_routes = true;
        self
    }
}
