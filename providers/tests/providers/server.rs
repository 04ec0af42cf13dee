//! A server that gives scripted answers and keeps what it was sent. It knows no wire API.

use std::{
    collections::VecDeque,
    io,
    sync::{Arc, Mutex},
    time::Duration,
};

use axum::{
    Router,
    body::Body,
    extract::{Request, State},
    http::{HeaderMap, Response},
};
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use serde_json::Value;
use typed_agent_core::{
    messages::ModelResponse,
    model::{Model, ModelError, ModelEvent, ModelRequest},
};
use typed_agent_providers::{ModelBuilder, ProviderModel, RetryPolicy};

pub(crate) const KEY: &str = "key-that-is-secret";

pub(crate) type Answer = Response<Body>;

pub(crate) fn answer(status: u16, body: impl ToString) -> Answer {
    Response::builder().status(status).body(body.to_string().into()).unwrap()
}

pub(crate) fn with_header(mut answer: Answer, name: &'static str, value: &str) -> Answer {
    answer.headers_mut().insert(name, value.parse().unwrap());
    answer
}

/// The text of an event stream with these events.
pub(crate) fn events(data: impl IntoIterator<Item = impl ToString>) -> String {
    data.into_iter().map(|data| format!("data: {}\n\n", data.to_string())).collect()
}

/// An answer that sends `text` and then never ends.
pub(crate) fn stalling(text: String) -> Answer {
    Response::new(Body::from_stream(stream::iter([Ok::<_, io::Error>(text)]).chain(stream::pending())))
}

/// An answer that sends `text` and then breaks the connection.
pub(crate) fn breaking(text: String) -> Answer {
    // Yielding lets the text out before the failure.
    let failure = stream::once(tokio::task::yield_now()).map(|()| Err(io::Error::other("broken")));
    Response::new(Body::from_stream(stream::iter([Ok(text)]).chain(failure)))
}

#[derive(Clone)]
pub(crate) struct Received {
    pub(crate) target: String,
    pub(crate) headers: HeaderMap,
    pub(crate) body: Value,
}

#[derive(Default)]
struct Script {
    answers: VecDeque<Answer>,
    received: Vec<Received>,
}

pub(crate) struct Server {
    pub(crate) url: String,
    script: Arc<Mutex<Script>>,
}

impl Server {
    /// Gives these answers in turn, and after them a 410.
    pub(crate) async fn answering(answers: impl IntoIterator<Item = Answer>) -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let script =
            Arc::new(Mutex::new(Script { answers: answers.into_iter().collect(), received: Vec::new() }));
        let server =
            Self { url: format!("http://{}", listener.local_addr().unwrap()), script: script.clone() };
        tokio::spawn(async { axum::serve(listener, Router::new().fallback(serve).with_state(script)).await });
        server
    }

    /// The model of this name, at this server, with no pause between retries.
    pub(crate) fn builder(&self, name: &str) -> ModelBuilder {
        let retries = RetryPolicy::default().first_delay(Duration::ZERO);
        ProviderModel::builder(name).base_url(&self.url).api_key(KEY).retries(retries)
    }

    pub(crate) fn model(&self, name: &str) -> ProviderModel {
        self.builder(name).build().unwrap()
    }

    pub(crate) fn received(&self) -> Vec<Received> {
        self.script.lock().unwrap().received.clone()
    }
}

async fn serve(State(script): State<Arc<Mutex<Script>>>, request: Request) -> Answer {
    let (head, body) = request.into_parts();
    let body: Bytes = axum::body::to_bytes(body, usize::MAX).await.unwrap();
    let body = if body.is_empty() { Value::Null } else { serde_json::from_slice(&body).unwrap() };
    let mut script = script.lock().unwrap();
    script.received.push(Received { target: head.uri.to_string(), headers: head.headers, body });
    script.answers.pop_front().unwrap_or_else(|| answer(410, "no answer is left"))
}

/// The body that the model of this name sends for `request`, or why it sends none.
pub(crate) async fn sent(name: &str, request: ModelRequest) -> Result<Value, ModelError> {
    let server = Server::answering([]).await;
    let error = server.model(name).request(&request).await.unwrap_err();
    server.received().pop().map(|received| received.body).ok_or(error)
}

/// The deltas of a streamed answer, and how it ended.
pub(crate) async fn streamed(model: &ProviderModel) -> (Vec<ModelEvent>, Result<ModelResponse, ModelError>) {
    let mut deltas = Vec::new();
    let end = async {
        let mut events = model.request_stream(&ModelRequest::new("Hi")).await?;
        loop {
            match events.next().await.unwrap()? {
                ModelEvent::Done(response) => return Ok(*response),
                delta => deltas.push(delta),
            }
        }
    };
    let end = end.await;
    (deltas, end)
}
