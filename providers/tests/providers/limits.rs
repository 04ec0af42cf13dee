//! The default times and sizes, at their value and beyond it.

use std::{
    future::pending,
    io,
    sync::{Arc, Mutex, mpsc},
    time::Duration,
};

use axum::{Router, body::Body};
use futures_util::{FutureExt, StreamExt, stream};
use serde_json::json;
use tokio::{
    sync::oneshot,
    time::{Instant, advance, sleep},
};
use typed_agent_core::{
    messages::{Download, FileUrl, Message, Prompt},
    model::{Model, ModelError, ModelErrorKind as Kind, ModelRequest},
};
use typed_agent_providers::{ProviderModel, RetryPolicy, SizeLimits};

use crate::{
    openai_chat::{MODEL, says, text},
    server::{Answer, KEY, Server, answer, events, streamed, with_header},
};

const MIB: usize = 1 << 20;
const MS: Duration = Duration::from_millis(1);
const REQUEST: Duration = Duration::from_secs(600);
const IDLE: Duration = Duration::from_secs(300);

/// Until this is dropped, a paused clock does not jump ahead while a socket is waited for.
fn hold_clock() -> mpsc::Sender<()> {
    let (hold, held) = mpsc::channel();
    tokio::task::spawn_blocking(move || held.recv_timeout(Duration::from_secs(60)));
    hold
}

/// A model whose server answers with `respond` of the number of earlier requests, and when each came.
async fn serving<Fut: Future<Output = Answer> + Send + 'static>(
    name: &str,
    respond: impl Fn(usize) -> Fut + Clone + Send + Sync + 'static,
) -> (ProviderModel, Arc<Mutex<Vec<Instant>>>) {
    let arrivals = Arc::<Mutex<Vec<Instant>>>::default();
    let noted = arrivals.clone();
    let router = Router::new().fallback(move |_: String| {
        let mut noted = noted.lock().unwrap();
        noted.push(Instant::now());
        respond(noted.len() - 1)
    });
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, router).into_future());
    let retries = RetryPolicy::default().first_delay(Duration::ZERO);
    (ProviderModel::builder(name).base_url(url).api_key(KEY).retries(retries).build().unwrap(), arrivals)
}

/// A model whose first answer comes just within `limit`, or has not come just after it.
async fn slow(limit: Duration, is_in_time: bool) -> ProviderModel {
    let respond = move |earlier| async move {
        if earlier > 0 {
            return says("Retried");
        }
        advance(if is_in_time { limit - MS } else { limit + MS }).await;
        if is_in_time { says("First") } else { pending().await }
    };
    serving(MODEL, respond).await.0
}

#[tokio::test(start_paused = true)]
async fn a_request_may_take_ten_minutes() {
    let (_hold, request) = (hold_clock(), ModelRequest::new("Hi"));
    assert_eq!(slow(REQUEST, true).await.request(&request).await.unwrap().text(), "First");
    let start = Instant::now();
    let error = slow(REQUEST, false).await.request(&request).await.unwrap_err();
    assert_eq!((error.kind(), start.elapsed()), (Kind::Timeout, REQUEST + MS), "{error}");
}

#[tokio::test(start_paused = true)]
async fn a_stream_that_does_not_begin_in_five_minutes_is_retried() {
    let _hold = hold_clock();
    for (is_in_time, said, took) in [(true, "First", IDLE - MS), (false, "Retried", IDLE + MS)] {
        let start = Instant::now();
        let response = streamed(&slow(IDLE, is_in_time).await).await.1.unwrap();
        assert_eq!((&*response.text(), start.elapsed()), (said, took));
    }
}

#[tokio::test(start_paused = true)]
async fn a_stream_that_has_begun_may_be_silent_for_five_minutes() {
    let _hold = hold_clock();
    for (silence, expected) in [(IDLE - MS, None), (IDLE + MS, Some(Kind::Timeout))] {
        let (go_on, rest) = oneshot::channel();
        let body = stream::iter([Ok(events([text("So")]))]).chain(rest.into_stream());
        let server = Server::answering([Answer::new(Body::from_stream(body))]).await;
        let mut stream = server.model(MODEL).request_stream(&ModelRequest::new("Hi")).await.unwrap();
        stream.next().await.unwrap().unwrap();
        assert!(stream.next().now_or_never().is_none());
        advance(silence).await;
        let early = stream.next().now_or_never();
        assert_eq!(early.map(|event| event.unwrap().unwrap_err().kind()), expected);
        if expected.is_none() {
            go_on.send(events([text("on")])).unwrap();
            stream.next().await.unwrap().unwrap();
        }
    }
}

#[tokio::test(start_paused = true)]
async fn the_pause_between_polls_doubles_from_a_quarter_of_a_second_to_five() {
    const PAUSES: [u128; 7] = [250, 500, 1000, 2000, 4000, 5000, 5000];
    let respond = |earlier| async move {
        let status = if earlier < PAUSES.len() { "queued" } else { "completed" };
        answer(200, json!({ "id": "r", "status": status, "background": true, "output": [] }))
    };
    let (model, arrivals) = serving("openai-responses:m", respond).await;
    // The clock jumps to the next timer at each wait for a socket, so one is always near.
    tokio::spawn(async {
        for _ in 0..30_000 {
            sleep(MS).await;
        }
    });
    model.request(&ModelRequest::new("Hi")).await.unwrap();
    let arrivals = arrivals.lock().unwrap();
    let pauses = arrivals.windows(2).map(|pair| (pair[1] - pair[0]).as_millis() / 250 * 250);
    assert_eq!(pauses.collect::<Vec<_>>(), PAUSES);
}

/// `json`, with blanks before its last byte to make it this size.
fn padded(json: impl ToString, size: usize) -> String {
    let mut text = json.to_string();
    text.insert_str(text.len() - 1, &" ".repeat(size - text.len()));
    text
}

#[tokio::test]
async fn an_errors_body_past_1_mib_leaves_the_status_and_the_headers() {
    for (size, message) in [(MIB, "why"), (MIB + 1, "Bad Request")] {
        let refusal = answer(400, padded(json!({ "error": "why" }), size));
        let server = Server::answering([with_header(refusal, "x-request-id", "req-1")]).await;
        let error = server.model(MODEL).request(&ModelRequest::new("Hi")).await.unwrap_err();
        assert_eq!(
            (error.message(), error.status(), error.header("x-request-id")),
            (message, Some(400), Some("req-1"))
        );
    }
}

#[track_caller]
fn assert_too_large(error: &ModelError, limit: usize) {
    let says = format!("limit of {limit} bytes");
    assert!(error.kind() == Kind::InvalidResponse && error.message().contains(&says), "{error}");
}

#[tokio::test]
#[ignore = "slow: it reads 700 MiB"]
async fn a_body_may_have_64_mib_a_stream_256_and_an_event_32() {
    fn event(line: usize) -> String {
        let last = json!({ "choices": [{ "delta": { "content": "Yes" }, "finish_reason": "stop" }] });
        events([padded(last, line - "data: ".len())])
    }
    type Make = fn(usize) -> String;
    let limits: [(Make, usize); 3] = [
        (|size| padded(json!({ "choices": [{ "message": { "content": "Yes" } }] }), size), 64 * MIB),
        (|size| format!(":{}\n", " ".repeat(MIB - 2)).repeat(255) + &event(size - 255 * MIB - 2), 256 * MIB),
        (event, 32 * MIB),
    ];
    for (make, limit) in limits {
        let read =
            async |size| streamed(&Server::answering([answer(200, make(size))]).await.model(MODEL)).await.1;
        assert_eq!(read(limit).await.unwrap().text(), "Yes");
        assert_too_large(&read(limit + 1).await.unwrap_err(), limit);
    }
}

#[tokio::test]
#[ignore = "slow: it encodes and parses 50 MiB"]
async fn a_download_may_have_50_mib() {
    let ask = async |size: usize| {
        // With no declared length, so that the bytes are counted.
        let file = stream::iter([Ok::<_, io::Error>(vec![0; size])]);
        let files = Server::answering([Answer::new(Body::from_stream(file))]).await;
        let image = FileUrl::image(format!("{}/a.png", files.url)).download(Download::AllowLocal);
        Server::answering([says("Yes")]).await.model(MODEL).request(&ModelRequest::new(image)).await
    };
    assert_eq!(ask(50 * MIB).await.unwrap().text(), "Yes");
    assert_too_large(&ask(50 * MIB + 1).await.unwrap_err(), 50 * MIB);
}

#[tokio::test]
async fn the_downloads_of_one_request_may_have_twice_what_one_may() {
    let files = Server::answering([5, 5, 1].map(|size| Answer::new(Body::from(vec![0; size])))).await;
    let image =
        |name: &str| FileUrl::image(format!("{}/{name}.png", files.url)).download(Download::AllowLocal);
    let server = Server::answering([says("Yes")]).await;
    let model = server.builder(MODEL).size_limits(SizeLimits::default().download(5)).build().unwrap();
    let mut request = ModelRequest::new(Prompt::from(image("a")).with(image("b")));
    assert_eq!(model.request(&request).await.unwrap().text(), "Yes");
    request.messages.to_mut().push(Message::user(image("c")));
    assert_too_large(&model.request(&request).await.unwrap_err(), 10);
}
