//! Serves recorded responses, cut at seeded random offsets.

use std::{
    collections::VecDeque,
    convert::Infallible,
    sync::{Arc, Mutex},
};

use axum::{Router, body::Body, extract::State, http::Response};
use bytes::Bytes;
use serde_json::Value;

use crate::recording::Exchange;

#[derive(Default)]
struct Script {
    answers: VecDeque<Response<Vec<Bytes>>>,
    last_request: Bytes,
}

pub(crate) struct Server {
    pub(crate) url: String,
    script: Arc<Mutex<Script>>,
}

impl Server {
    pub(crate) async fn start() -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let server =
            Self { url: format!("http://{}", listener.local_addr().unwrap()), script: Arc::default() };
        let router = Router::new().fallback(answer).with_state(server.script.clone());
        tokio::spawn(async { axum::serve(listener, router).await });
        server
    }

    /// Answers the next requests with these responses, and any after them with a 410.
    pub(crate) fn answer_with(&self, exchanges: &[Exchange], seed: u64) {
        let mut random = fastrand::Rng::with_seed(seed);
        let answers = exchanges.iter().map(|Exchange { response, .. }| {
            let mut answer = Response::builder().status(response.status);
            if let Some(content_type) = &response.content_type {
                answer = answer.header("content-type", content_type);
            }
            if let Some(delay) = &response.retry_after {
                answer = answer.header("retry-after", delay.to_string().trim_matches('"'));
            }
            // Each piece is an HTTP chunk of its own, so the client cannot join two.
            let (mut rest, mut pieces) = (Bytes::from(response.bytes()), Vec::new());
            while !rest.is_empty() {
                let longest = 1 << random.usize(0..11);
                pieces.push(rest.split_to(random.usize(1..=longest).min(rest.len())));
            }
            answer.body(pieces).unwrap()
        });
        *self.script.lock().unwrap() = Script { answers: answers.collect(), last_request: Bytes::new() };
    }

    pub(crate) fn last_request(&self) -> Option<Value> {
        serde_json::from_slice(&self.script.lock().unwrap().last_request).ok()
    }
}

async fn answer(State(script): State<Arc<Mutex<Script>>>, request: Body) -> Response<Body> {
    let request = axum::body::to_bytes(request, usize::MAX).await.unwrap();
    let mut script = script.lock().unwrap();
    script.last_request = request;
    let answer = script
        .answers
        .pop_front()
        .unwrap_or_else(|| Response::builder().status(410).body(Vec::new()).unwrap());
    answer.map(|pieces| {
        Body::from_stream(futures_util::stream::iter(pieces.into_iter().map(Ok::<_, Infallible>)))
    })
}
