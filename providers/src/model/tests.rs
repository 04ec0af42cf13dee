//! What the driver does for any codec, shown with the smallest one.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use axum::{Router, routing::any};
use bytes::Bytes;
use futures_util::StreamExt;
use typed_agent_core::{
    messages::{Message, ModelResponse},
    model::{Model, ModelError, ModelEvent, ModelProfile, ModelRequest},
};

use crate::{
    Provider, ProviderModel,
    http::HttpRequest,
    wire::{Accumulator, Call, Codec, StreamDecoder, parse},
};

/// Sends the number of messages, and reads `[text, state]`. It counts the messages that it encodes.
struct Tiny(Arc<AtomicUsize>);

fn state(response: &ModelResponse) -> &str {
    response.provider_response_id.as_deref().unwrap()
}

impl Codec for Tiny {
    fn profile(&self, _: &str) -> ModelProfile {
        ModelProfile::default()
    }

    fn encode(&self, call: &Call<'_>) -> Result<HttpRequest, ModelError> {
        let pieces = call.encode_messages(|_| {
            self.0.fetch_add(1, Ordering::Relaxed);
            Ok(Bytes::new())
        })?;
        Ok(HttpRequest::new(format!("/{}", pieces.len()), Some(Bytes::new())))
    }

    fn decode(&self, body: &str, out: &mut Accumulator) -> Result<(), ModelError> {
        let (text, state) = parse(body)?;
        out.text(text);
        (out.response.provider_response_id, out.response.usage.output_tokens) = (Some(state), 1);
        Ok(())
    }

    fn stream_decoder(&self, _: usize) -> Box<dyn StreamDecoder> {
        unreachable!("every answer is whole")
    }

    fn poll(&self, response: &ModelResponse) -> Option<HttpRequest> {
        (state(response) == "queued").then(|| HttpRequest::new("/poll", None))
    }

    fn is_paused(&self, response: &ModelResponse) -> bool {
        state(response) == "paused"
    }
}

async fn tiny(router: Router) -> (ProviderModel, Arc<AtomicUsize>) {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (url, encoded) = (format!("http://{}", listener.local_addr().unwrap()), Arc::default());
    tokio::spawn(async { axum::serve(listener, router).await });
    (Provider::new("tiny", url, Tiny(Arc::clone(&encoded))).model("m").build().unwrap(), encoded)
}

#[tokio::test]
async fn a_paused_turn_is_carried_on_and_a_queued_one_is_polled() {
    let router = Router::new()
        .route("/1", any(async || r#"["One, ", "paused"]"#))
        .route("/2", any(async || r#"["", "queued"]"#))
        .route("/poll", axum::routing::get(async || r#"["two", "done"]"#));
    let (model, _) = tiny(router).await;
    let response = model.request(&ModelRequest::new("Count")).await.unwrap();
    assert_eq!((response.text(), response.usage.output_tokens), ("One, two".into(), 2));

    let events: Vec<_> =
        model.request_stream(&ModelRequest::new("Count")).await.unwrap().map(Result::unwrap).collect().await;
    assert_eq!(events[..2], ["One, ", "two"].map(|text| ModelEvent::TextDelta(text.into())));
    assert!(matches!(&events[2..], [ModelEvent::Done(whole)] if whole.text() == "One, two"));
}

#[tokio::test]
async fn a_turn_cannot_be_paused_for_ever() {
    let (model, _) = tiny(Router::new().fallback(async || r#"["", "paused"]"#)).await;
    assert!(model.request(&ModelRequest::new("Hi")).await.unwrap_err().message().contains("50 times"));
}

#[tokio::test]
async fn a_long_conversation_encodes_each_message_once() {
    let (model, encoded) = tiny(Router::new().fallback(async || r#"["Yes", "done"]"#)).await;
    let mut request = ModelRequest::from_messages((0..10).map(|_| Message::user("Hi")));
    for _ in 0..20 {
        request.messages.to_mut().push(Message::user("Hi"));
        model.request(&request).await.unwrap();
    }
    assert_eq!(encoded.load(Ordering::Relaxed), 30);
}
