//! Works out the URL at which callers reach the server.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};

use axum::extract::{NestedPath, OriginalUri};
use axum::http::Uri;
use axum::http::header::HOST;
use axum::http::request::Parts;
use axum::http::uri::Authority;

use super::CARD_PATH;

/// The endpoint's URL by the host and path through which this request for the card came. That is
/// right behind a mapped port too. Forwarded headers are not read, since anyone can send them.
pub(super) fn as_reached(request: &Parts, local_address: Option<SocketAddr>) -> String {
    let uri = request.extensions.get::<OriginalUri>().map_or(&request.uri, |original| &original.0);
    let header = || Authority::try_from(request.headers.get(HOST)?.as_bytes()).ok();
    let named = uri.authority().cloned().or_else(header).filter(|it| !it.as_str().contains('@'));
    let host = match (named, local_address) {
        (Some(named), _) => named.as_str().parse().map_or_else(|_| named.to_string(), connectable),
        (None, Some(address)) => connectable(address),
        (None, None) => "localhost".to_owned(),
    };
    let prefix = uri.path().strip_suffix(CARD_PATH).unwrap_or_default();
    // Nested at `/a`, axum serves the endpoint at `/a` alone; nested at `/a/`, at `/a/` alone.
    let nested_with_slash =
        request.extensions.get::<NestedPath>().is_some_and(|at| at.as_str().ends_with('/'));
    let slash = if prefix.is_empty() || nested_with_slash { "/" } else { "" };
    format!("{}://{host}{prefix}{slash}", uri.scheme_str().unwrap_or("http"))
}

/// An address to connect to. `0.0.0.0` and `[::]` can only be listened on, so loopback stands in.
pub(crate) fn connectable(mut address: SocketAddr) -> String {
    if address.ip().is_unspecified() {
        address.set_ip(if address.is_ipv4() {
            Ipv4Addr::LOCALHOST.into()
        } else {
            Ipv6Addr::LOCALHOST.into()
        });
    }
    address.to_string()
}

/// Checks a URL that was configured for the card. The error does not repeat it, as it may hold a password.
pub(crate) fn check_public(url: &str) -> Result<(), &'static str> {
    let uri = url.parse::<Uri>().ok().filter(|uri| matches!(uri.scheme_str(), Some("http" | "https")));
    match uri.as_ref().and_then(Uri::authority) {
        None => Err("the card's `url` must be a whole http or https URL, such as https://example.com/agent"),
        Some(host) if host.as_str().contains('@') => {
            Err("the card's `url` is public, and must hold no credentials")
        }
        Some(_) => Ok(()),
    }
}
