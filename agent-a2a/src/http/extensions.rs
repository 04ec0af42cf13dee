//! Which of the card's extensions a request asks for.

use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderName, HeaderValue};

use crate::Extension;
use crate::codec::Dialect;
use crate::error::ProtocolError;

/// The header's name in 1.0, and in 0.3.
pub(super) const HEADERS: [HeaderName; 2] =
    [HeaderName::from_static("a2a-extensions"), HeaderName::from_static("x-a2a-extensions")];

/// The URIs that are both declared and asked for.
pub(super) fn activate(declared: &[Extension], request: &Parts) -> Result<Vec<String>, ProtocolError> {
    let lists = HEADERS
        .into_iter()
        .flat_map(|name| request.headers.get_all(name))
        .filter_map(|value| value.to_str().ok());
    let asked = Vec::from_iter(lists.flat_map(|list| list.split(',')).map(str::trim));
    let (active, inactive): (Vec<_>, Vec<_>) =
        declared.iter().partition(|it| asked.contains(&it.uri.as_str()));
    match inactive.into_iter().find(|extension| extension.required) {
        Some(missing) => Err(ProtocolError::ExtensionRequired(missing.uri.clone())),
        None => Ok(active.into_iter().map(|extension| extension.uri.clone()).collect()),
    }
}

/// Tells the caller which are active.
pub(super) fn confirm(active: &[String], dialect: Dialect) -> HeaderMap {
    let [in_1_0, in_0_3] = HEADERS;
    let list = HeaderValue::try_from(active.join(", ")).ok().filter(|list| !list.is_empty());
    list.map(|list| (if dialect == Dialect::V1_0 { in_1_0 } else { in_0_3 }, list)).into_iter().collect()
}
