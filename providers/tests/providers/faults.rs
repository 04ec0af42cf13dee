//! Retries, timeouts, limits and errors, which every wire API shares.

use std::time::Duration;

use futures_util::StreamExt;
use serde_json::json;
use typed_agent_core::model::{Model, ModelErrorKind as Kind, ModelEvent, ModelRequest, ModelSettings};
use typed_agent_providers::{ProviderModel, SizeLimits, Timeouts};

use crate::{
    openai_chat::{MODEL, says, stream_of, text},
    server::{KEY, Server, answer, breaking, events, stalling, streamed, with_header},
};

fn hi() -> ModelRequest {
    ModelRequest::new("Hi")
}

#[tokio::test]
async fn passing_failures_are_retried_with_the_same_body() {
    let overloaded = answer(200, json!({ "error": { "code": 503, "message": "busy" } }));
    let failures = [408, 409, 429, 500, 529].map(|status| answer(status, ""));
    let server =
        Server::answering(failures.into_iter().chain([breaking("{".into()), overloaded, says("Yes")])).await;
    let retries = typed_agent_providers::RetryPolicy::new(7).first_delay(Duration::ZERO);
    let model = server.builder(MODEL).retries(retries).build().unwrap();
    assert_eq!(model.request(&hi()).await.unwrap().text(), "Yes");
    let received = server.received();
    assert!(received.len() == 8 && received.iter().all(|each| each.body == received[0].body));
}

#[tokio::test]
async fn retries_end_and_a_mistake_of_ours_gets_none() {
    for (status, attempts) in [(500, 3), (400, 1), (307, 1)] {
        let server =
            Server::answering((0..5).map(|_| with_header(answer(status, "no"), "location", "/other"))).await;
        assert_eq!(server.model(MODEL).request(&hi()).await.unwrap_err().status(), Some(status));
        assert_eq!(server.received().len(), attempts);
    }
}

#[tokio::test]
async fn an_error_keeps_all_that_the_provider_said_but_the_key() {
    let refusal = answer(429, json!({ "error": { "message": format!("Slow down, {KEY}.") } }));
    let server =
        Server::answering([with_header(with_header(refusal, "retry-after", "90"), "x-request-id", "req-1")])
            .await;
    let model = server.model(MODEL);
    let error = model.request(&hi()).await.unwrap_err();
    assert_eq!(error.to_string(), "HTTP 429: Slow down, [hidden]. (request req-1)");
    assert_eq!(
        (error.retry_after(), error.header("Retry-After")),
        (Some(Duration::from_secs(90)), Some("90"))
    );
    assert!(
        !format!("{error:?} {} {model:?} {:?}", error.body().unwrap(), server.builder(MODEL)).contains(KEY)
    );
    assert_eq!(server.received().len(), 1, "90 seconds is longer than we wait");
}

#[tokio::test]
async fn the_message_is_found_in_every_layout_of_error() {
    let layouts = [json!({ "error": "why" }), json!({ "message": "why" }), json!({ "detail": "why" })];
    for body in layouts
        .iter()
        .map(ToString::to_string)
        .chain([r#"[{"error":{"message":"why"}}]"#.into(), "why\n".into()])
    {
        let server = Server::answering([answer(400, body)]).await;
        assert_eq!(server.model(MODEL).request(&hi()).await.unwrap_err().message(), "why");
    }
}

#[tokio::test]
async fn a_stream_is_retried_only_until_its_first_output() {
    let before_output = breaking(events([json!({ "choices": [{ "delta": { "role": "assistant" } }] })]));
    let server =
        Server::answering([before_output, breaking(events([text("Once")])), stream_of([text("Twice")])])
            .await;
    let (deltas, end) = streamed(&server.model(MODEL)).await;
    assert_eq!(deltas, [ModelEvent::TextDelta("Once".into())]);
    assert_eq!((end.unwrap_err().kind(), server.received().len()), (Kind::Connection, 2));
}

#[tokio::test]
async fn a_stalled_stream_meets_the_idle_timeout_or_the_requests() {
    for (settings, says) in [
        (ModelSettings::new(), "silent for 70s"),
        (ModelSettings::new().timeout(Duration::from_secs(60)), "60s"),
    ] {
        let server = Server::answering([stalling(events([text("So")]))]).await;
        let model = server
            .builder(MODEL)
            .timeouts(Timeouts::default().idle(Duration::from_secs(70)))
            .build()
            .unwrap();
        let mut events = model.request_stream(&hi().with_settings(settings)).await.unwrap();
        events.next().await.unwrap().unwrap();
        tokio::time::pause();
        let error = events.next().await.unwrap().unwrap_err();
        tokio::time::resume();
        assert!(error.kind() == Kind::Timeout && error.message().contains(says), "{error}");
        assert!(events.next().await.is_none());
    }
}

#[tokio::test]
async fn a_finished_stream_does_not_wait_for_the_connection_to_close() {
    let server = Server::answering([stalling(events([text("So").to_string(), "[DONE]".into()]))]).await;
    assert_eq!(streamed(&server.model(MODEL)).await.1.unwrap().text(), "So");
}

#[tokio::test]
async fn bodies_streams_and_events_past_their_limits_are_refused() {
    let (long, limits) = ("x".repeat(2000), SizeLimits::default());
    let cases = [
        (says(&long), limits.body(1000)),
        (stream_of([text(&long)]), limits.event(1000)),
        (stream_of(vec![text("x"); 100]), limits.stream(1000)),
    ];
    for (answer, limits) in cases {
        let server = Server::answering([answer]).await;
        let error =
            streamed(&server.builder(MODEL).size_limits(limits).build().unwrap()).await.1.unwrap_err();
        assert!(error.kind() == Kind::InvalidResponse && error.message().contains("1000 bytes"), "{error}");
    }
}

#[tokio::test]
async fn the_body_decides_whether_it_is_a_stream() {
    let padded = answer(
        200,
        format!("\u{feff}\n \n{}", json!({ "choices": [{ "message": { "content": "Whole" } }] })),
    );
    let server =
        Server::answering([padded, stream_of([text("Streamed")]), answer(200, "<html>Sign in</html>")]).await;
    let model = server.model(MODEL);
    assert_eq!(streamed(&model).await.0, [ModelEvent::TextDelta("Whole".into())]);
    assert_eq!(model.request(&hi()).await.unwrap().text(), "Streamed");
    assert!(model.request(&hi()).await.unwrap_err().message().contains("check the base URL"));
}

#[tokio::test]
async fn an_answer_whose_call_groq_refused_is_asked_for_again() {
    let refusal = json!({ "error": { "code": "tool_use_failed", "message": "Tool call validation failed" } });
    for first in [answer(400, &refusal), answer(200, events([&refusal]))] {
        let server = Server::answering([first, says("Hi")]).await;
        assert_eq!(streamed(&server.model("groq:m")).await.1.unwrap().text(), "Hi");
    }
}

#[test]
fn the_default_limits_are_those_of_the_manual() {
    let (time, size) = (Timeouts::default(), SizeLimits::default());
    assert_eq!([time.connect, time.request, time.idle], [10, 600, 300].map(Duration::from_secs));
    assert_eq!([size.body, size.stream, size.event, size.download], [64, 256, 32, 50].map(|mib| mib << 20));
}

#[tokio::test]
async fn a_body_and_a_stream_may_reach_their_limits_to_the_byte() {
    let whole = json!({ "choices": [{ "message": { "content": "Yes" } }] }).to_string();
    let stream = events([json!({ "choices": [{ "delta": { "content": "Yes" }, "finish_reason": "stop" }] })]);
    for (body, set) in [(whole, SizeLimits::body as fn(_, _) -> _), (stream, SizeLimits::stream)] {
        for (limit, fits) in [(body.len(), true), (body.len() - 1, false)] {
            let server = Server::answering([answer(200, &body)]).await;
            let model = server.builder(MODEL).size_limits(set(SizeLimits::default(), limit)).build().unwrap();
            assert_eq!(streamed(&model).await.1.is_ok(), fits, "{limit} for {body}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn connecting_may_take_ten_seconds_at_each_attempt() {
    // It never answers the TLS handshake.
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("https://{}", silent.local_addr().unwrap());
    for (retries, seconds) in [(0, 10), (1, 20)] {
        let model =
            ProviderModel::builder(MODEL).base_url(&url).api_key(KEY).retries(retries).build().unwrap();
        let start = tokio::time::Instant::now();
        let error = model.request(&hi()).await.unwrap_err();
        assert_eq!((error.kind(), start.elapsed().as_secs()), (Kind::Timeout, seconds), "{error}");
    }
}
