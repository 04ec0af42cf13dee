//! Reads a request's body as JSON, within limits.

use std::time::Duration;

use axum::{
    body::{Body, HttpBody},
    http::{HeaderMap, StatusCode, header::CONTENT_TYPE},
};
use futures_util::StreamExt;
use serde_json::Value;
use tokio::time::timeout;
use typed_agent_core::text_file;

use crate::Rejection;

const MOST_SILENCE: Duration = Duration::from_secs(30);
const DRAIN_FOR: Duration = Duration::from_secs(2);

pub(crate) async fn read(headers: &HeaderMap, mut body: Body, max_bytes: usize) -> Result<Value, Rejection> {
    let read = read_bytes(headers, &mut body, max_bytes).await;
    if read.is_err() {
        // Unread bytes would reset the connection, and the sender would not see the refusal.
        let rest = body.into_data_stream().all(async |chunk| chunk.is_ok());
        tokio::spawn(timeout(DRAIN_FOR, rest));
    }
    let bytes = read?;
    let text = text_file::decode(&bytes).ok_or_else(|| Rejection::new("The body is not UTF-8."))?;
    serde_json::from_str(&typed_agent_http::without_lone_surrogates(&text))
        .map_err(|error| Rejection::new(format!("The body is not JSON: {error}.")))
}

async fn read_bytes(headers: &HeaderMap, body: &mut Body, max_bytes: usize) -> Result<Vec<u8>, Rejection> {
    // Any web page may post a form or plain text to this server. For JSON its browser asks first.
    let media_type = headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok()?.split(';').next());
    if !media_type.is_some_and(|name| name.trim().eq_ignore_ascii_case("application/json")) {
        let message = "Send the body with `Content-Type: application/json`.";
        return Err(Rejection::with_status(StatusCode::UNSUPPORTED_MEDIA_TYPE, message));
    }
    let too_large = || {
        let message = format!("The body is larger than the limit of {max_bytes} bytes. Send less history.");
        Rejection::with_status(StatusCode::PAYLOAD_TOO_LARGE, message)
    };
    if body.size_hint().lower() > max_bytes as u64 {
        return Err(too_large());
    }
    let (mut chunks, mut bytes) = (std::mem::take(body).into_data_stream(), Vec::new());
    loop {
        match timeout(MOST_SILENCE, chunks.next()).await {
            Ok(None) => return Ok(bytes),
            Ok(Some(Ok(chunk))) if bytes.len() + chunk.len() <= max_bytes => bytes.extend_from_slice(&chunk),
            Ok(Some(Ok(_))) => {
                *body = Body::from_stream(chunks);
                return Err(too_large());
            }
            Ok(Some(Err(_))) => return Err(Rejection::new("The body was cut short.")),
            Err(_) => {
                let message = format!("The body was silent for {MOST_SILENCE:?}.");
                return Err(Rejection::with_status(StatusCode::REQUEST_TIMEOUT, message));
            }
        }
    }
}
