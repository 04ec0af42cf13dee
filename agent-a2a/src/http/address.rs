//! Works out the URL at which callers reach the server.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use axum::extract::{ConnectInfo, NestedPath, OriginalUri};
use axum::http::Uri;
use axum::http::header::HOST;
use axum::http::request::Parts;
use axum::http::uri::Authority;

use super::Service;

pub(super) const FORWARDING_HEADERS: &str =
    "Forwarded, X-Forwarded-Proto, X-Forwarded-Host, X-Forwarded-Port, X-Forwarded-Prefix";

/// The URL that the routes are under, by the host and path through which this request came. That is
/// right behind a mapped port too. Anyone can send forwarded headers, so only a trusted proxy's count.
pub(super) fn as_reached(service: &Service, request: &Parts) -> String {
    let peer = request.extensions.get::<ConnectInfo<SocketAddr>>().map(|peer| peer.ip().to_canonical());
    let is_proxied = service.site.is_proxy.as_ref().zip(peer).is_some_and(|(is_proxy, peer)| is_proxy(peer));
    let forwarded = |name| forwarded(request, name).filter(|_| is_proxied);

    let uri = request.extensions.get::<OriginalUri>().map_or(&request.uri, |original| &original.0);
    let header = || Authority::try_from(request.headers.get(HOST)?.as_bytes()).ok();
    let named =
        forwarded("host").and_then(|host| host.parse().ok()).or(uri.authority().cloned()).or_else(header);
    let scheme =
        forwarded("proto").filter(|it| ["http", "https"].contains(it)).or(uri.scheme_str()).unwrap_or("http");
    let usual_port = if scheme == "https" { 443 } else { 80 };
    let port = forwarded("port").and_then(|port| port.parse::<u16>().ok()).filter(|port| *port != usual_port);
    let host = match (named.filter(|it| !it.as_str().contains('@')), port) {
        (Some(named), Some(port)) if named.port().is_none() => format!("{named}:{port}"),
        (Some(named), _) => named.as_str().parse().map_or_else(|_| named.to_string(), connectable),
        (None, _) => service.local_address.map_or_else(|| "localhost".to_owned(), connectable),
    };

    // Nested at `/a`, axum serves `/` at `/a` alone; nested at `/a/`, at `/a/` alone.
    let with_slash = request.extensions.get::<NestedPath>().is_some_and(|at| at.as_str().ends_with('/'));
    let nest = uri.path().strip_suffix(request.uri.path()).unwrap_or(uri.path()).trim_end_matches('/');
    let slash = if nest.is_empty() || with_slash { "/" } else { "" };
    let prefix = forwarded("prefix").filter(|it| is_plain_path(it)).unwrap_or_default().trim_end_matches('/');
    format!("{scheme}://{host}{prefix}{nest}{slash}")
}

/// Whether a web page may have given its own name the address of a server that only loopback protects.
pub(super) fn is_rebound(service: &Service, request: &Parts) -> bool {
    let is_private = service.local_address.is_some_and(|address| address.ip().to_canonical().is_loopback());
    if !is_private || !service.auth.is_empty() || service.site.is_proxy.is_some() {
        return false;
    }
    let Some(header) = request.headers.get(HOST) else { return false };
    let Ok(named) = Authority::try_from(header.as_bytes()) else { return true };
    let host = named.host();
    let is_own = |url: &String| {
        url.parse::<Uri>().is_ok_and(|url| url.host().is_some_and(|own| own.eq_ignore_ascii_case(host)))
    };
    !(host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
        || host.rsplit('.').next().is_some_and(|last| last.eq_ignore_ascii_case("localhost"))
        || service.card.card.url.as_ref().is_some_and(is_own))
}

/// The value that the nearest proxy gave. Those before it in a list may be the client's own.
fn forwarded<'a>(request: &'a Parts, name: &str) -> Option<&'a str> {
    let last = |header: &str| {
        Some(request.headers.get_all(header).iter().next_back()?.to_str().ok()?.rsplit(',').next()?.trim())
    };
    last(&format!("x-forwarded-{name}")).or_else(|| {
        let mut pairs = last("forwarded")?.split(';').filter_map(|pair| pair.trim().split_once('='));
        pairs.find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value.trim_matches('"'))
    })
}

pub(crate) fn is_plain_path(path: &str) -> bool {
    path.starts_with('/') && path.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte))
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
