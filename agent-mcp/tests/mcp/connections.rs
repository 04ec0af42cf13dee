//! Connections over HTTP: when they are made, shared, lost and ended.

use std::{
    future::pending,
    io::Write,
    sync::{Arc, Mutex},
    time::Duration,
};

use axum::{Router, http::StatusCode, response::IntoResponse, response::Redirect, routing::any};
use futures_util::{FutureExt, future::join_all};
use tokio::sync::{Barrier, Notify};
use typed_agent_core::{messages::ToolOutcome, prelude::*};
use typed_agent_mcp::{McpErrorKind, McpToolset};

use crate::{
    call, calling, error, failure, names, returns,
    stub::{Answer, Stub, listen, text, tool},
    until, value,
};

struct User(String);

fn per_user(stub: &Stub) -> McpToolset<User> {
    stub.toolset::<User>()
        .header("X-Team", "bees")
        .bearer("nobody")
        .dynamic_headers(async |ctx| Ok([("Authorization", format!("Bearer {}", ctx.deps().0))]))
        .dynamic_metadata(async |ctx| Ok(json!({ "user": ctx.deps().0 })))
}

#[tokio::test]
async fn it_connects_at_first_use_and_once_for_all_runs() {
    let stub = Stub::plain(&["ping"]).await;
    let tools = stub.toolset();
    let agents = [(); 8].map(|()| calling::<()>(tools.clone(), "ping", json!({})));
    assert_eq!(stub.open_sessions(), 0);
    for result in join_all(agents.iter().map(|agent| agent.run("Go.").into_future())).await {
        assert_eq!(returns(&result.unwrap())[0].content, "ping");
    }
    value(&tools, "ping", json!({})).await;
    assert_eq!(stub.seen("initialize").len(), 1);
}

#[tokio::test]
async fn closing_or_dropping_ends_the_session_and_a_later_run_connects_again() {
    let stub = Stub::plain(&["ping"]).await;
    let tools = stub.toolset();
    names(&tools).await;
    tools.close().await;
    assert_eq!(stub.open_sessions(), 0);
    names(&tools).await;
    assert_eq!(stub.open_sessions(), 1);
    drop(tools);
    until("the session ends", || stub.open_sessions() == 0).await;
}

#[tokio::test]
async fn overlapping_users_each_have_their_own_credentials_and_connection() {
    let all_in_flight = Arc::new(Barrier::new(4));
    let stub = Stub::start(&["whoami"], move |stub, request| {
        if request.method != "tools/call" {
            return Answer::Usual;
        }
        let owner = stub.sessions.lock().unwrap()[request.header("mcp-session-id")].clone();
        let (sent, team, meta) =
            (request.header("authorization"), request.header("x-team"), &request.params["_meta"]);
        let (said, barrier) =
            (text(format!("{sent}, {owner}, {team}, {}", meta["user"])), all_in_flight.clone());
        Answer::Later(async move { barrier.wait().map(|_| said).await }.boxed())
    })
    .await;
    let (tools, users) = (per_user(&stub), ["ann", "bob", "ann", "bob"]);
    let run = |user: &str| {
        calling(tools.clone(), "whoami", json!({})).run_with("Go.", User(user.into())).into_future()
    };
    for (user, result) in users.iter().zip(join_all(users.map(run)).await) {
        assert_eq!(
            returns(&result.unwrap())[0].content,
            format!("Bearer {user}, Bearer {user}, bees, \"{user}\"")
        );
    }
    assert_eq!(stub.seen("initialize").len(), 2);
}

#[tokio::test]
async fn the_65th_identity_ends_the_connection_that_was_unused_longest() {
    let stub = Stub::plain(&["ping"]).await;
    let tools = per_user(&stub);
    for user in (0..64).chain([0, 64]) {
        tools.tools(&RunContext::for_test(User(user.to_string()))).await.unwrap();
    }
    until("one session ends", || stub.open_sessions() == 64).await;
    assert_eq!(stub.seen("initialize").len(), 65);
    assert!(!stub.sessions.lock().unwrap().values().any(|owner| owner == "Bearer 1"));
}

#[tokio::test]
async fn a_forgotten_session_is_opened_again_while_another_call_is_in_flight() {
    let release = Arc::new(Notify::new());
    let released = release.clone();
    let stub = Stub::start(&["slow", "quick"], move |_, request| match request.params["name"].as_str() {
        Some("slow") => Answer::Later(released.clone().notified_owned().map(|()| text("slow")).boxed()),
        _ => Answer::Usual,
    })
    .await;
    let tools = stub.toolset();
    let forgetting = async {
        until("the slow call is in flight", || !stub.seen("tools/call").is_empty()).await;
        // After the run has listed its tools, so that it is the call which meets the 404.
        let sessions = stub.sessions.clone();
        let forgetful = tools.clone().filtered(move |ctx, _| {
            if ctx.messages().len() == 1 {
                sessions.lock().unwrap().clear();
            }
            true
        });
        let quick = value(&Arc::new(forgetful), "quick", json!({})).await;
        release.notify_one();
        quick
    };
    let both = async { tokio::join!(call(&tools, "slow", json!({})), forgetting) };
    let (slow, quick) = tokio::time::timeout(Duration::from_secs(100), both).await.unwrap();
    assert_eq!(quick, "quick");
    let is_told =
        slow.0 == ToolOutcome::Failed && slow.1.to_string().contains("may or may not have taken effect");
    assert!(is_told || slow == (ToolOutcome::Success, json!("slow")), "{slow:?}");
    assert_eq!(stub.seen("initialize").len(), 2);
    assert_eq!(stub.seen("tools/call").len(), 2, "no call ran twice");
}

#[tokio::test]
async fn a_call_that_is_never_answered_times_out_and_is_cancelled() {
    let stub = Stub::start(&["stuck"], |_, request| match request.method.as_str() {
        "tools/call" => Answer::Later(pending().boxed()),
        _ => Answer::Usual,
    })
    .await;
    let tools = stub.toolset();
    let agent = calling::<()>(tools, "stuck", json!({}));
    let waiting = async {
        until("the call is in flight", || !stub.seen("tools/call").is_empty()).await;
        tokio::time::pause();
        tokio::time::advance(Duration::from_secs(300)).await;
        tokio::time::resume();
    };
    let result = returns(&tokio::join!(agent.run("Go.").into_future(), waiting).0.unwrap()).remove(0);
    assert_eq!(result.outcome, ToolOutcome::Retried);
    assert!(result.text().contains("did not answer within 300s"), "{}", result.text());
    until("the server is told", || !stub.seen("notifications/cancelled").is_empty()).await;

    let (_, told) = call(&stub.toolset().call_timeout(Duration::from_millis(50)), "stuck", json!({})).await;
    assert!(told.as_str().unwrap().contains("within 50ms"));
}

#[tokio::test]
async fn a_call_that_meets_a_broken_gateway_is_not_sent_again() {
    let stub = Stub::start(&["pay"], |_, request| match request.method.as_str() {
        "tools/call" => Answer::Raw(StatusCode::BAD_GATEWAY.into_response()),
        _ => Answer::Usual,
    })
    .await;
    assert!(failure(&stub.toolset(), "pay", json!({})).await.contains("may or may not have taken effect"));
    assert_eq!(stub.seen("tools/call").len(), 1);
}

#[tokio::test]
async fn a_stream_that_ends_without_the_result_fails_the_call() {
    let stub = Stub::start(&["pay"], |_, request| match request.method.as_str() {
        "tools/call" => Answer::Raw(([("content-type", "text/event-stream")], ": open\n\n").into_response()),
        _ => Answer::Usual,
    })
    .await;
    let tools = stub.toolset().call_timeout(Duration::from_secs(60));
    assert!(failure(&tools, "pay", json!({})).await.contains("may or may not have taken effect"));
    assert_eq!(stub.seen("tools/call").len(), 1);
}

#[tokio::test]
async fn a_server_that_has_dropped_initialize_is_reached_by_discovery() {
    let stub = Stub::start(&[], |_, request| match request.method.as_str() {
        "initialize" => Answer::Error(-32601, "Method not found".into()),
        "server/discover" => Answer::Result(json!({
            "resultType": "complete", "supportedVersions": ["2026-07-28"], "capabilities": { "tools": {} },
            "ttlMs": 0, "cacheScope": "private",
        })),
        "tools/list" => Answer::Result(json!({ "resultType": "complete", "tools": [tool("ping")] })),
        _ => Answer::Usual,
    })
    .await;
    assert_eq!(value(&stub.toolset(), "ping", json!({})).await, "ping");
    assert_eq!(stub.seen("tools/call")[0].header("mcp-protocol-version"), "2026-07-28");
}

#[tokio::test]
async fn a_redirect_is_followed_only_within_the_origin() {
    let stub = Stub::plain(&["ping"]).await;
    let elsewhere = stub.url.clone();
    let router = Router::new().route("/mcp", any(async || Redirect::temporary("/next"))).route(
        "/next",
        any(async move || (StatusCode::TEMPORARY_REDIRECT, [("location", elsewhere)], "Moved on.")),
    );
    let error = error(McpToolset::http(listen(router).await).header("X-Key", "s3cret-key")).await;
    assert!(error.to_string().contains("HTTP 307 Temporary Redirect: Moved on."), "{error}");
    assert!(stub.seen("initialize").is_empty());
}

#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<u8>>>);

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

#[tokio::test]
async fn each_failure_has_its_kind_and_no_secret_reaches_an_error_or_the_log() {
    let log = Log::default();
    let writer = log.clone();
    let subscriber =
        tracing_subscriber::fmt().with_max_level(tracing::Level::DEBUG).with_writer(move || writer.clone());
    // With only one dispatcher, tracing lets another test's thread turn an event off for good.
    let _second = tracing::Dispatch::new(tracing::subscriber::NoSubscriber::new());
    let _logging = tracing::subscriber::set_default(subscriber.finish());

    let answering = async |status| {
        let echo = async move |request: axum::extract::Request| (status, format!("{request:?}"));
        listen(Router::new().fallback(echo)).await
    };
    let hangs_up = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let hangs_up_url = format!("http://{}/mcp", hangs_up.local_addr().unwrap());
    tokio::spawn(async move { hangs_up.accept().await.map(drop) });
    let toolset =
        |url: &str| McpToolset::<()>::http(format!("{url}?key=s3cret-query")).bearer("s3cret-token");
    let silent = toolset(&listen(Router::new().fallback(pending::<()>)).await);
    let url = answering(StatusCode::UNAUTHORIZED).await;
    for (tools, kind, words) in [
        (toolset(&url), McpErrorKind::Unauthorized, "HTTP 401. Check its token"),
        (toolset(&answering(StatusCode::FORBIDDEN).await), McpErrorKind::Unauthorized, "HTTP 403"),
        (toolset(&answering(StatusCode::NOT_FOUND).await), McpErrorKind::Protocol, "streamable HTTP"),
        (toolset(&answering(StatusCode::TOO_MANY_REQUESTS).await), McpErrorKind::Connection, "HTTP 429"),
        (toolset(&hangs_up_url), McpErrorKind::Connection, "the connection failed"),
        (silent.connect_timeout(Duration::from_millis(50)), McpErrorKind::Timeout, "Raise `connect_timeout`"),
        (toolset("localhost/mcp"), McpErrorKind::Config, "URL is not valid"),
        (toolset(&url).header("X-Key", "s3cret\r\nX: y"), McpErrorKind::Config, "`x-key` has a line break"),
        (toolset(&url).header("X-Key: s3cret", ""), McpErrorKind::Config, "a header's name"),
        (toolset(&url).env("KEY", "s3cret"), McpErrorKind::Config, "takes no variables"),
    ] {
        let error = error(tools.clone()).await;
        assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
        assert!(!format!("{error:?} {tools:?}").contains("s3cret"), "{error:?}");
    }
    let stub = Stub::plain(&["pages.read", "pages.delete"]).await;
    names(&stub.toolset().allow(["pages.read", "pages.raed"]).block(["pages_delete"])).await;

    let log = String::from_utf8(log.0.lock().unwrap().clone()).unwrap();
    let unknown: Vec<_> = log.lines().filter(|line| line.contains("to allow or block")).collect();
    assert!(matches!(unknown[..], [a, b] if a.contains("pages.raed") && b.contains("pages_delete")), "{log}");
    assert!(log.contains("rmcp") && !log.contains("s3cret"), "{log}");
}
