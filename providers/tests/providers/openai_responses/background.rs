//! Responses that are made in the background.

use std::time::Duration;

use serde_json::{Value, json};
use typed_agent_core::model::{Model, ModelErrorKind as Kind, ModelEvent};
use typed_agent_providers::OpenAiSettings;

use super::{MODEL, ask, message, set, whole};
use crate::server::{Server, answer, events, streamed};

fn pending(status: &str) -> Value {
    json!({ "id": "resp/1?", "status": status, "background": true, "output": [message("m", "Do")], "usage": null })
}

#[tokio::test]
async fn a_queued_response_is_polled_until_it_is_done() {
    let polls = [answer(200, pending("in_progress")), answer(503, ""), whole([message("m", "Done")])];
    let server = Server::answering([answer(200, pending("queued"))].into_iter().chain(polls)).await;
    let request = ask(set().provider(OpenAiSettings::default().background(true)));
    let response = server.model(MODEL).request(&request).await.unwrap();
    assert_eq!((response.text().as_str(), response.usage.input_tokens), ("Done", 10));
    let received = server.received();
    assert_eq!(received[0].body["background"], true);
    let polls: Vec<_> =
        received[1..].iter().map(|poll| (poll.target.as_str(), poll.body.is_null())).collect();
    assert_eq!(polls, [("/responses/resp%2F1%3F", true); 3]);
}

#[tokio::test]
async fn a_stream_is_polled_only_if_that_repeats_nothing() {
    let created = json!({ "type": "response.created", "response": pending("queued") });
    for first in [events([&created]), pending("queued").to_string()] {
        let server = Server::answering([answer(200, first), whole([message("m", "Done")])]).await;
        let (deltas, end) = streamed(&server.model(MODEL)).await;
        assert_eq!(
            (deltas, end.unwrap().text()),
            (vec![ModelEvent::TextDelta("Done".into())], "Done".into())
        );
        assert!(server.received()[1].body.is_null());
    }
    let begun = events([created, json!({ "type": "response.output_text.delta", "delta": "Do" })]);
    let server = Server::answering([answer(200, begun)]).await;
    assert_eq!(streamed(&server.model(MODEL)).await.1.unwrap_err().kind(), Kind::Connection);
    assert_eq!(server.received().len(), 1);
}

#[tokio::test]
async fn polling_ends_with_a_failure_a_cancellation_or_the_timeout() {
    let failed = json!({ "status": "failed", "error": { "code": "invalid_prompt", "message": "no good" } });
    for (last, says) in [(failed, "no good"), (pending("cancelled"), "cancelled")] {
        let server = Server::answering([answer(200, pending("queued")), answer(200, last)]).await;
        let error = server.model(MODEL).request(&ask(set())).await.unwrap_err();
        assert!(error.kind() == Kind::Provider && error.message().contains(says), "{error}");
    }
    let server = Server::answering((0..9).map(|_| answer(200, pending("queued")))).await;
    let error =
        server.model(MODEL).request(&ask(set().timeout(Duration::from_millis(100)))).await.unwrap_err();
    assert_eq!(error.kind(), Kind::Timeout);
}
