//! Servers that stall, break off, or send too much or nonsense.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use axum::http::StatusCode;
use axum::response::IntoResponse;
use futures_util::{StreamExt, stream};
use serde_json::{Value, json};
use typed_agent_a2a::A2aClient;
use typed_agent_a2a::client::{ClientErrorKind as Kind, Update};

use crate::actor::{actor, serve, soon};
use crate::stub::{Stub, card, completed, events, result, task};

fn working() -> Value {
    json!({ "task": task("WORKING", json!([{ "text": "Half" }])) })
}

#[tokio::test]
async fn a_reply_that_is_not_a2a_is_an_error_that_says_why() {
    for (body, cause) in [
        ("<html>".to_owned(), "not JSON"),
        (String::new(), "neither `result` nor `error`"),
        ("[1]".to_owned(), "neither `result` nor `error`"),
        ("[".repeat(100_000), "recursion limit"),
        (r#"{"result":{}}"#.to_owned(), "must be a task, a message or an update"),
        (r#"{"result":{"task":{"id":"t"}}}"#.to_owned(), "`result.task.status` is required"),
    ] {
        let client = Stub::new(move |_| body.clone().into_response()).await.client().await;
        for error in [client.send("hi").await.unwrap_err(), client.stream("hi").finish().await.unwrap_err()] {
            assert_eq!(error.kind(), Kind::InvalidReply);
            assert!(error.to_string().contains(cause), "{error}");
        }
    }
}

#[tokio::test]
async fn a_failed_send_keeps_its_status_and_is_not_sent_again() {
    let stub = Stub::new(|_| (StatusCode::BAD_GATEWAY, "<html>").into_response()).await;
    let error = stub.client().await.send("hi").await.unwrap_err();
    assert_eq!((error.kind(), error.status(), stub.seen().len()), (Kind::Server, Some(502), 2));
}

#[tokio::test]
async fn a_reply_or_an_endless_stream_past_the_limit_is_refused() {
    let stub = Stub::new(|seen| match seen.body["method"].as_str() {
        Some("SendMessage") => completed(&"x".repeat(5000)),
        _ => events(vec![working()], stream::repeat(": keep-alive\n\n".to_owned())),
    });
    let client = A2aClient::builder(stub.await.url).max_reply_bytes(4096).connect().await.unwrap();
    assert_eq!(client.send("hi").await.unwrap_err().kind(), Kind::TooLarge);
    assert_eq!(soon(client.stream("hi").finish()).await.unwrap_err().kind(), Kind::TooLarge);
}

#[tokio::test]
async fn a_task_that_never_ends_times_out_and_the_error_names_it() {
    let url = serve(actor()).await;
    let client = A2aClient::builder(url)
        .timeout(Duration::from_secs(3600))
        .idle_timeout(Duration::MAX)
        .connect()
        .await
        .unwrap();
    let mut updates = client.stream("hang");
    let Some(Ok(Update::Task(task))) = updates.next().await else { panic!("no task came first") };
    let sending = tokio::spawn(async move { client.send("hang").await });
    tokio::task::yield_now().await;
    tokio::time::pause();
    tokio::time::advance(Duration::from_secs(3601)).await;
    let error = updates.finish().await.unwrap_err();
    assert_eq!((error.kind(), error.task().map(|task| task.id())), (Kind::Timeout, Some(task.id())));
    assert_eq!(sending.await.unwrap().unwrap_err().kind(), Kind::Timeout);
}

#[tokio::test]
async fn a_stream_that_breaks_off_or_goes_silent_is_finished_by_polling() {
    for goes_silent in [false, true] {
        let polls = Arc::new(AtomicUsize::new(0));
        let stub = Stub::new(move |seen| match seen.body["method"].as_str() {
            Some("GetTask") => match polls.fetch_add(1, Ordering::Relaxed) {
                0 => StatusCode::SERVICE_UNAVAILABLE.into_response(),
                1 => result(task("WORKING", json!([]))),
                _ => result(task("COMPLETED", json!([{ "text": "Half and half" }]))),
            },
            _ if goes_silent => events(vec![working()], stream::pending()),
            _ => events(vec![working()], stream::iter([r#"data: {"result":{"artif"#.to_owned()])),
        });
        let client =
            A2aClient::builder(stub.await.url).idle_timeout(Duration::from_secs(2)).connect().await.unwrap();
        assert_eq!(soon(client.stream("hi").finish()).await.unwrap().text(), "Half and half");
    }
}

#[tokio::test]
async fn a_server_that_stops_waiting_is_polled() {
    let stub = Stub::new(|seen| match seen.body["method"].as_str() {
        Some("GetTask") => result(task("COMPLETED", json!([{ "text": "Whole" }]))),
        _ => result(working()),
    });
    assert_eq!(stub.await.client().await.send("hi").await.unwrap().text(), "Whole");
}

#[tokio::test]
async fn an_error_event_ends_the_stream_with_its_code() {
    let error =
        format!("data: {}\n\n", json!({ "error": { "code": -32603, "message": "x".repeat(100_000) } }));
    let stub = Stub::new(move |_| events(vec![working()], stream::iter([error.clone()]))).await;
    let updates: Vec<_> = stub.client().await.stream("hi").collect().await;
    let [Ok(_), Err(error)] = updates.as_slice() else { panic!("{updates:?}") };
    assert_eq!((error.kind(), error.code()), (Kind::Server, Some(-32603)));
    assert!(error.to_string().len() < 3000 && error.task().is_some());
}

/// The JSON, with spaces after it up to this size.
fn padded(json: &Value, bytes: usize) -> String {
    let json = json.to_string();
    json.clone() + &" ".repeat(bytes - json.len())
}

#[tokio::test]
async fn a_card_may_have_4_mib_and_a_reply_64() {
    for (more, kind) in [(0, None), (1, Some(Kind::TooLarge))] {
        let stub = Stub::raw(move |_| async move { padded(&card("/"), (4 << 20) + more).into_response() });
        assert_eq!(A2aClient::connect(stub.await.url).await.err().map(|error| error.kind()), kind);

        let reply = json!({ "result": task("COMPLETED", json!([])) });
        let stub = Stub::new(move |_| padded(&reply, (64 << 20) + more).into_response()).await;
        assert_eq!(stub.client().await.task("t").await.err().map(|error| error.kind()), kind);
    }
}

#[tokio::test]
async fn a_reply_may_nest_127_levels() {
    for (levels, kind) in [(127, None), (128, Some(Kind::InvalidReply))] {
        let more = (1..levels).fold(json!(1), |inner, _| json!([inner]));
        let reply = json!({ "result": task("COMPLETED", json!([])), "more": more }).to_string();
        let stub = Stub::new(move |_| reply.clone().into_response()).await;
        assert_eq!(stub.client().await.task("t").await.err().map(|error| error.kind()), kind);
    }
}
