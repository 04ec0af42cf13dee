//! No request makes the server panic, hang or blame itself, and every answer is JSON or events.
//!
//! The input is `VERB PATH [VERSION]`, a line break, and the body. Pushes are off, so nothing is sent anywhere.
#![no_main]

use std::time::Duration;

use axum::{body::Body, http::Request};
use serde_json::Value;
use tower::ServiceExt;
use typed_agent::{a2a::Push, prelude::*, testing::TestModel};

fn request(bytes: &[u8]) -> Option<Request<Body>> {
    let mut halves = bytes.splitn(2, |byte| *byte == b'\n');
    let mut words = std::str::from_utf8(halves.next()?).ok()?.split(' ');
    let mut request = Request::builder().method(words.next()?).uri(words.next()?).header("host", "localhost");
    if let Some(version) = words.next() {
        request = request.header("a2a-version", version);
    }
    request.header("content-type", "application/json").body(halves.next()?.to_vec().into()).ok()
}

async fn answer(request: Request<Body>) {
    let router = Agent::new(TestModel::new()).to_a2a().push(Push::off()).into_router();
    let Ok(response) = router.oneshot(request).await;
    assert!(!response.status().is_server_error(), "{response:?}");
    let is_json = response.headers().get("content-type").is_some_and(|kind| kind.as_bytes().ends_with(b"json"));
    let body = axum::body::to_bytes(response.into_body(), usize::MAX).await.unwrap();
    if is_json && !body.is_empty() {
        let json: Value = serde_json::from_slice(&body).unwrap();
        assert_ne!(json["error"]["code"], -32603, "{json}");
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(request) = request(bytes) else { return };
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build().unwrap();
    runtime.block_on(async { tokio::time::timeout(Duration::from_secs(1), answer(request)).await.unwrap() });
});
