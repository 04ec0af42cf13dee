//! The client's default times, sizes and counts, at their value and beyond it.

use std::{
    convert::Infallible,
    future::pending,
    sync::{Arc, Mutex, mpsc},
    time::Duration,
};

use axum::{
    Json, Router,
    body::Body,
    extract::Path,
    http::StatusCode,
    response::{IntoResponse, Redirect},
    routing::{any, post},
};
use futures_util::FutureExt;
use serde_json::Value;
use tokio::time::{Instant, advance, sleep};
use tokio_util::sync::CancellationToken;
use typed_agent_core::{messages::ToolOutcome, prelude::*, testing::ScriptedModel};
use typed_agent_mcp::{McpToolset, ToMcp};

use crate::{
    call, calling, error, failure, names, returns, shop,
    stub::{Answer, Stub, greeting, listen, text, tool},
    until, value,
};

fn reply(id: &Value, result: Value) -> Value {
    json!({ "jsonrpc": "2.0", "id": id, "result": result })
}

/// The answers of a server whose tool `link` links to a resource.
fn linking(method: &str) -> Value {
    match method {
        "initialize" => greeting(json!({ "tools": {}, "resources": {} })),
        "tools/list" => json!({ "tools": [tool("link")] }),
        "tools/call" => json!({ "content": [{ "type": "resource_link", "uri": "a:1", "name": "Unread" }] }),
        _ => json!({ "contents": [{ "uri": "a:1", "text": "In time" }] }),
    }
}

#[tokio::test(start_paused = true)]
async fn each_request_may_take_its_time_and_no_longer() {
    const MS: Duration = Duration::from_millis(1);
    // During blocking work, the paused clock does not jump ahead while a socket is waited for.
    let (_hold, held) = mpsc::channel::<()>();
    tokio::task::spawn_blocking(move || held.recv_timeout(Duration::from_secs(60)));
    for (slow, seconds, beyond) in [
        ("initialize", 60, "did not start within 60s"),
        ("tools/list", 60, "did not list its tools within 60s"),
        ("tools/call", 300, "did not answer within 300s"),
        ("resources/read", 30, "Unread"),
    ] {
        let limit = Duration::from_secs(seconds);
        for (wait, words) in [(limit - MS, "In time"), (limit + MS, beyond)] {
            let stub = Stub::start(&[], move |_, request| {
                if request.method != slow {
                    return Answer::Result(linking(&request.method));
                }
                let late = async move {
                    advance(wait).await;
                    if wait < limit { linking(slow) } else { pending().await }
                };
                Answer::Later(late.boxed())
            });
            let (agent, start) = (calling::<()>(stub.await.toolset(), "link", json!({})), Instant::now());
            let told = match agent.run("Go.").await {
                Ok(result) => returns(&result)[0].text().into_owned(),
                Err(error) => error.to_string(),
            };
            assert!(told.contains(words) && start.elapsed() == wait, "{slow}, {:?}: {told}", start.elapsed());
        }
    }
}

#[tokio::test]
async fn an_event_may_have_16_mib() {
    const LIMIT: usize = 16 << 20;
    let stub = Stub::start(&["big"], |_, request| match request.params["arguments"]["size"].as_u64() {
        Some(size) => {
            let frame = reply(&request.id, text("@")).to_string();
            let event =
                format!("data: {frame}\n\n").replace('@', &"a".repeat(size as usize - frame.len() + 1));
            Answer::Raw(([("content-type", "text/event-stream")], event).into_response())
        }
        None => Answer::Usual,
    });
    let tools = stub.await.toolset();
    value(&tools, "big", json!({ "size": LIMIT - "data: \n\n".len() })).await;
    failure(&tools, "big", json!({ "size": LIMIT + 1 })).await;
}

#[tokio::test]
async fn a_name_past_64_bytes_is_shortened_with_a_hash() {
    let own = ["x".repeat(64), "x".repeat(65)];
    let legal = names(&Stub::plain(&[&own[0], &own[1]]).await.toolset()).await;
    assert_eq!(legal[0], own[0]);
    assert!(legal[1].len() == 64 && legal[1].starts_with(&("x".repeat(55) + "_")), "{}", legal[1]);
}

#[tokio::test]
async fn the_257th_request_waits() {
    let release = CancellationToken::new();
    let released = release.clone();
    let stub = Stub::start(&["wait"], move |_, request| {
        if request.method != "tools/call" {
            return Answer::Usual;
        }
        // As JSON, since a request no longer counts once its stream has opened.
        let body = reply(&request.id, text("Done.")).to_string();
        let body = released.clone().cancelled_owned().map(|()| Ok::<_, Infallible>(body)).into_stream();
        Answer::Raw(([("content-type", "application/json")], Body::from_stream(body)).into_response())
    })
    .await;
    let model = ScriptedModel::new().calls(vec![("wait", json!({})); 257]).text("Done.");
    let run = tokio::spawn(Agent::new(model).run("Go.").toolset(stub.toolset()).into_future());
    until("256 calls are in flight", || stub.seen("tools/call").len() >= 256).await;
    sleep(Duration::from_millis(200)).await;
    assert_eq!(stub.seen("tools/call").len(), 256);
    release.cancel();
    let results = returns(&run.await.unwrap().unwrap());
    assert_eq!(results.iter().filter(|result| result.outcome == ToolOutcome::Success).count(), 257);
}

#[tokio::test]
async fn five_redirects_are_followed() {
    let hop = async |Path(left): Path<u8>| match left {
        1 => Redirect::temporary("/mcp"),
        _ => Redirect::temporary(&format!("/hops/{}", left - 1)),
    };
    let url = listen(shop::agent().to_mcp().into_router().route("/hops/{left}", any(hop))).await;
    let after = |hops: u8| McpToolset::http(url.replace("/mcp", &format!("/hops/{hops}")));
    assert_eq!(names(&after(5)).await, ["shop_support"]);
    assert!(error(after(6)).await.to_string().contains("HTTP 307"));
}

/// Calls a server that ends the call's stream early, and has the result at this attempt to reopen it.
async fn reopened_at(attempt: usize) -> (ToolOutcome, usize) {
    const STREAM: [(&str, &str); 1] = [("content-type", "text/event-stream")];
    let seen = Arc::new(Mutex::new((Value::Null, 0)));
    let (called, reopened) = (seen.clone(), seen.clone());
    let posted = async move |Json(body): Json<Value>| match body["method"].as_str().unwrap() {
        "tools/call" => {
            called.lock().unwrap().0 = body["id"].clone();
            (STREAM, "id: 1\ndata:\n\n").into_response()
        }
        _ if body["id"].is_null() => StatusCode::ACCEPTED.into_response(),
        method => Json(reply(&body["id"], linking(method))).into_response(),
    };
    let reopen = async move || {
        let (id, attempts) = &mut *reopened.lock().unwrap();
        *attempts += 1;
        let event = format!("data: {}\n\n", reply(id, text("Done.")));
        (*attempts == attempt).then_some((STREAM, event)).ok_or(StatusCode::SERVICE_UNAVAILABLE)
    };
    let tools = McpToolset::http(listen(Router::new().route("/mcp", post(posted).get(reopen))).await);
    let (outcome, _) = call(&tools, "link", json!({})).await;
    (outcome, seen.lock().unwrap().1)
}

#[tokio::test]
async fn a_stream_is_reopened_in_three_attempts() {
    let ends = tokio::join!(reopened_at(3), reopened_at(4));
    assert_eq!(ends, ((ToolOutcome::Success, 3), (ToolOutcome::Failed, 3)));
}
