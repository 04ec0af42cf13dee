//! Serves the card, with its signatures and its caching headers.

use std::sync::Arc;

use aws_lc_rs::digest::{SHA256, digest};
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_TYPE, ETAG, IF_MODIFIED_SINCE, IF_NONE_MATCH, LAST_MODIFIED, VARY,
};
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jiff::Timestamp;
use serde_json::Value;

use super::{Service, VERSION_HEADER, address, requested_dialect};
use crate::codec::{self, Dialect};
use crate::error::ProtocolError;
use crate::{AgentCard, CardSigner};

/// A card, signed once so that its bytes and its tag stay the same.
pub(crate) struct PublishedCard {
    pub(super) card: AgentCard,
    signatures: Vec<Value>,
    modified: String,
}

impl PublishedCard {
    pub(crate) fn new(card: AgentCard, signers: &[CardSigner]) -> Self {
        let json = codec::card_for_1_0(&card, card.base_url());
        let signed = signers
            .iter()
            .flat_map(|signer| signer.sign(&json).inspect_err(|error| tracing::error!("{error}")));
        let modified = Timestamp::now().strftime("%a, %d %b %Y %H:%M:%S GMT").to_string();
        Self { card, signatures: signed.flatten().collect(), modified }
    }

    fn to_json(&self, service: &Service, request: &Parts, dialect: Option<Dialect>) -> Value {
        let base = self.card.base_url().map_or_else(|| address::as_reached(service, request), str::to_owned);
        let mut json = match dialect.or(self.card.only_1_0.then_some(Dialect::V1_0)) {
            Some(Dialect::V1_0) => codec::card_for_1_0(&self.card, Some(&base)),
            _ => codec::card_for_all_versions(&self.card, Some(&base)),
        };
        if !self.signatures.is_empty() {
            json["signatures"] = self.signatures.clone().into();
        }
        json
    }
}

pub(super) fn extended(service: &Service, request: &Parts, dialect: Dialect) -> Result<Value, ProtocolError> {
    match &service.extended_card {
        Some(card) => Ok(card.to_json(service, request, Some(dialect))),
        None if dialect == Dialect::V0_3 => Err(ProtocolError::NoExtendedCard),
        None => Err(ProtocolError::Unsupported("this server has no extended card".to_owned())),
    }
}

pub(super) async fn public(State(service): State<Arc<Service>>, request: Request) -> Response {
    let (request, _) = request.into_parts();
    let published = &service.card;
    let body = published.to_json(&service, &request, requested_dialect(&request).ok().flatten()).to_string();
    let tag = format!("\"{}\"", URL_SAFE_NO_PAD.encode(digest(&SHA256, body.as_bytes())));
    let header = |name| request.headers.get(name).and_then(|value| value.to_str().ok());
    let is_unchanged = match header(IF_NONE_MATCH) {
        Some(tags) => {
            tags.split(',').any(|known| [tag.as_str(), "*"].contains(&known.trim().trim_start_matches("W/")))
        }
        None => header(IF_MODIFIED_SINCE) == Some(&published.modified),
    };
    let vary = match service.site.is_proxy {
        Some(_) => format!("{VERSION_HEADER}, {}", address::FORWARDING_HEADERS),
        None => VERSION_HEADER.to_owned(),
    };
    let caching = [
        (CACHE_CONTROL, "max-age=300".to_owned()),
        (ETAG, tag),
        (LAST_MODIFIED, published.modified.clone()),
        (VARY, vary),
    ];
    match is_unchanged {
        true => (StatusCode::NOT_MODIFIED, caching).into_response(),
        false => (caching, [(CONTENT_TYPE, "application/json")], body).into_response(),
    }
}
