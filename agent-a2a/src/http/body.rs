//! Reads a request's body as JSON, within the limits on size and depth.

use std::time::Duration;

use axum::body::{Body, BodyDataStream, HttpBody};
use axum::http::HeaderMap;
use axum::http::header::{CONTENT_TYPE, EXPECT, ORIGIN};
use futures_util::StreamExt;
use serde_json::Value;
use typed_agent_core::text_file::decode;

use crate::error::ProtocolError;
use crate::limits::Limits;

const MAX_SILENCE: Duration = Duration::from_secs(30);
const LINGER: Duration = Duration::from_secs(2);

/// Gives `None` for an empty body.
pub(super) async fn read_json(
    headers: &HeaderMap,
    body: Body,
    limits: &Limits,
) -> Result<Option<Value>, ProtocolError> {
    let (max_bytes, max_depth) = (limits.body_bytes, limits.json_depth);
    let too_large = body.size_hint().lower() > max_bytes as u64;
    let (mut chunks, mut bytes) = (body.into_data_stream(), Vec::new());
    if too_large || !is_json(headers) {
        refuse(headers, chunks);
        return Err(if too_large { ProtocolError::TooLarge(max_bytes) } else { ProtocolError::NotJson });
    }
    let stalled = |_| ProtocolError::Parse(format!("no more of the body came for {MAX_SILENCE:?}"));
    while let Some(chunk) = tokio::time::timeout(MAX_SILENCE, chunks.next()).await.map_err(stalled)? {
        let chunk = chunk.map_err(|_| ProtocolError::Parse("the body was cut short".to_owned()))?;
        if bytes.len() + chunk.len() > max_bytes {
            discard(chunks);
            return Err(ProtocolError::TooLarge(max_bytes));
        }
        bytes.extend_from_slice(&chunk);
    }
    let text = decode(&bytes).ok_or_else(|| ProtocolError::Parse("the body is not UTF-8".to_owned()))?;
    if is_too_deep(&text, max_depth) {
        return Err(ProtocolError::InvalidRequest(format!(
            "the JSON is nested deeper than {max_depth} levels"
        )));
    }
    (!text.is_empty())
        .then(|| serde_json::from_str(&text))
        .transpose()
        .map_err(|error| ProtocolError::Parse(error.to_string()))
}

/// Lets go of a body that is not going to be read.
pub(super) fn refuse(headers: &HeaderMap, body: BodyDataStream) {
    // A client that waits for leave to send its body has sent none.
    if !headers.contains_key(EXPECT) {
        discard(body);
    }
}

/// Reads on for a while, keeping nothing. To close on unread bytes resets the connection, and a
/// client that is still sending would see that in place of the refusal.
fn discard(mut rest: BodyDataStream) {
    tokio::spawn(tokio::time::timeout(LINGER, async move { while let Some(Ok(_)) = rest.next().await {} }));
}

/// A web page can post a form or an untyped body to a local server without asking, and so spend
/// its owner's money. Browsers always send `Origin` with those, and `curl -d` does not.
fn is_json(headers: &HeaderMap) -> bool {
    let content_type = headers.get(CONTENT_TYPE).map_or("", |value| value.to_str().unwrap_or("?"));
    match content_type.split(';').next().unwrap_or_default().trim().to_ascii_lowercase().as_str() {
        "application/json" | "application/a2a+json" => true,
        "" | "application/x-www-form-urlencoded" => !headers.contains_key(ORIGIN),
        _ => false,
    }
}

fn is_too_deep(json: &str, max_depth: usize) -> bool {
    let (mut depth, mut in_string, mut bytes) = (0_usize, false, json.bytes());
    while let Some(byte) = bytes.next() {
        match (byte, in_string) {
            (b'"', _) => in_string = !in_string,
            (b'\\', true) => _ = bytes.next(),
            (b'[' | b'{', false) if depth == max_depth => return true,
            (b'[' | b'{', false) => depth += 1,
            (b']' | b'}', false) => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    false
}
