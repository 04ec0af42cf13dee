//! The client's default limits, each at its value and just beyond.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect};
use futures_util::{StreamExt, stream};
use serde_json::{Value, json};
use tokio::sync::{Mutex, Notify, mpsc};
use typed_agent_a2a::A2aClient;
use typed_agent_a2a::client::{ClientErrorKind as Kind, Update};

use crate::actor::soon;
use crate::clock::{Clock, around};
use crate::stub::{Stub, card, completed, events, result, task};

fn event(state: &str, text: &str) -> String {
    format!("data: {}\n\n", json!({ "result": { "task": task(state, json!([{ "text": text }])) } }))
}

fn done(text: &str) -> Value {
    task("COMPLETED", json!([{ "text": text }]))
}

#[tokio::test(start_paused = true)]
async fn the_card_may_take_30_seconds_and_a_call_ten_minutes() {
    let clock = Clock::hold();
    for (seconds, card_is_slow) in [(30, true), (600, false)] {
        for (wait, in_time) in around(seconds) {
            let signals = Arc::new((Notify::new(), Notify::new()));
            let (shared, (arrived, released)) = (signals.clone(), &*signals);
            let stub = Stub::raw(move |seen| {
                let (signals, is_card) = (shared.clone(), seen.body.is_null());
                async move {
                    if is_card == card_is_slow {
                        signals.0.notify_one();
                        signals.1.notified().await;
                    }
                    if is_card { Json(card("/")).into_response() } else { completed("") }
                }
            });
            let url = stub.await.url;
            let mut call = tokio::spawn(async { A2aClient::connect(url).await?.send("hi").await });
            soon(arrived.notified()).await;
            let ended = clock.stall(&mut call, wait).await.map(|ended| ended.unwrap().unwrap_err().kind());
            assert_eq!(ended, (!in_time).then_some(Kind::Timeout), "{wait:?}");
            released.notify_one();
            assert!(!in_time || soon(call).await.unwrap().is_ok());
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_stream_may_be_silent_for_five_minutes_and_last_for_ten() {
    let clock = Clock::hold();
    for (silences, outcome) in [
        (vec![299_999], Ok("Streamed")),
        (vec![300_001], Ok("Polled")),
        (vec![200_000, 200_000, 199_999], Ok("Streamed")),
        (vec![200_000, 200_000, 200_001], Err(Kind::Timeout)),
    ] {
        let (sender, lines) = mpsc::unbounded_channel();
        let lines = Arc::new(Mutex::new(lines));
        let stub = Stub::new(move |seen| match seen.body["method"].as_str() {
            Some("GetTask") => result(done("Polled")),
            _ => {
                let next = async |lines: Arc<Mutex<mpsc::UnboundedReceiver<String>>>| {
                    let line = lines.lock().await.recv().await?;
                    Some((line, lines))
                };
                events(vec![], stream::unfold(lines.clone(), next))
            }
        });
        let (mut updates, mut ended) = (stub.await.client().await.stream("hi"), None);
        for silence in silences {
            sender.send(event("WORKING", "")).unwrap();
            assert!(matches!(soon(updates.next()).await, Some(Ok(Update::Task(_)))));
            ended = clock.stall(&mut updates.next(), Duration::from_millis(silence)).await.flatten();
        }
        _ = sender.send(event("COMPLETED", "Streamed"));
        let answer = match ended {
            Some(ended) => Err(ended.unwrap_err()),
            None => soon(updates.finish()).await,
        };
        assert_eq!(answer.map(|it| it.text()).map_err(|it| it.kind()), outcome.map(str::to_owned));
    }
}

#[tokio::test(start_paused = true)]
async fn connecting_may_take_ten_seconds() {
    let clock = Clock::hold();
    for (wait, in_time) in around(10) {
        // The handshake of TLS is part of connecting, and nobody answers it.
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("https://{}/", listener.local_addr().unwrap());
        let mut connecting = tokio::spawn(A2aClient::connect(url));
        let _silent = soon(listener.accept()).await.unwrap();
        let ended = clock.stall(&mut connecting, wait).await.map(|ended| ended.unwrap().unwrap_err().kind());
        assert_eq!(ended, (!in_time).then_some(Kind::Timeout));
    }
}

#[tokio::test]
async fn a_stream_may_have_64_mib_in_all() {
    for (more, kind) in [(0, None), (1, Some(Kind::TooLarge))] {
        let stub = Stub::new(move |_| {
            let comment = |bytes: usize| format!(":{}\n\n", " ".repeat(bytes - 3));
            let last = event("COMPLETED", "");
            let end = [comment((1 << 20) + more - last.len()), last];
            events(vec![], stream::iter(std::iter::repeat_n(comment(1 << 20), 63).chain(end)))
        });
        let answer = soon(stub.await.client().await.stream("hi").finish()).await;
        assert_eq!(answer.err().map(|error| error.kind()), kind);
    }
}

#[tokio::test]
async fn five_redirects_are_followed() {
    for (redirects, is_followed) in [(5, true), (6, false)] {
        let stub = Stub::new(move |seen| match seen.uri.matches('x').count() {
            made if made == redirects => completed(""),
            _ => Redirect::temporary(&format!("{}x", seen.uri)).into_response(),
        });
        let answer = stub.await.client().await.send("hi").await;
        let refused = answer.err().map(|error| error.to_string().contains("too many redirects"));
        assert_eq!(refused, (!is_followed).then_some(true));
    }
}

#[tokio::test(start_paused = true)]
async fn polling_bears_six_faults_in_a_row() {
    let clock = Clock::hold();
    for (faults, status) in [(6, None), (7, Some(503))] {
        let polls = Arc::new(AtomicUsize::new(0));
        let stub = Stub::new(move |_| match polls.fetch_add(1, SeqCst) < faults {
            true => StatusCode::SERVICE_UNAVAILABLE.into_response(),
            false => result(done("")),
        });
        let client = stub.await.client().await;
        let mut waiting = pin!(client.wait("t"));
        let answer = loop {
            tokio::select! {
                answer = &mut waiting => break answer,
                () = clock.pass(Duration::from_millis(50)) => {}
            }
        };
        assert_eq!(answer.err().map(|error| error.status()), status.map(Some));
    }
}

#[tokio::test]
async fn a_list_of_webhooks_may_have_100_pages() {
    for (pages, outcome) in [(100, Ok(100)), (101, Err(Kind::InvalidReply))] {
        let stub = Stub::new(move |seen| {
            let page = seen.body["params"]["pageToken"].as_str().map_or(0, str::len) + 1;
            let next = "x".repeat(page % pages);
            result(json!({ "configs": [{ "id": "a", "url": "http://127.0.0.1/" }], "nextPageToken": next }))
        });
        let webhooks = stub.await.client().await.webhooks("t").await;
        assert_eq!(webhooks.map(|all| all.len()).map_err(|error| error.kind()), outcome);
    }
}
