//! A webhook on loopback, whose every answer the test gives.

use axum::http::{HeaderMap, StatusCode};
use serde_json::Value;
use tokio::sync::{mpsc, oneshot};

use crate::client::*;

pub(crate) struct Webhook {
    pub(crate) server: Client,
    pub(crate) pushes: mpsc::UnboundedReceiver<HeldPush>,
}

pub(crate) struct HeldPush {
    pub(crate) headers: HeaderMap,
    pub(crate) body: Value,
    status: oneshot::Sender<u16>,
}

impl Webhook {
    pub(crate) async fn start() -> Self {
        let (sender, pushes) = mpsc::unbounded_channel();
        let receive = async move |headers, body: String| {
            let (status, answered) = oneshot::channel();
            _ = sender.send(HeldPush {
                headers,
                body: serde_json::from_str(&body).unwrap_or_default(),
                status,
            });
            (StatusCode::from_u16(answered.await.unwrap_or(200)).unwrap(), [("location", "/elsewhere")])
        };
        Self { server: Client::of_router(axum::Router::new().fallback(receive)).await, pushes }
    }

    /// The next push, which is answered with 200 when it is dropped.
    pub(crate) async fn next(&mut self) -> HeldPush {
        soon(self.pushes.recv()).await.unwrap()
    }

    /// Answers the next push with this status, and gives its body.
    pub(crate) async fn answer(&mut self, status: u16) -> Value {
        let push = self.next().await;
        push.status.send(status).unwrap();
        push.body
    }
}
