//! The HTTP plumbing, against servers on loopback.
#![allow(clippy::unwrap_used)]

mod guard;
mod reply;
mod retry;
mod sse;

use std::time::Duration;

use typed_agent_http::Deadline;

/// Serves `router`, and gives its port.
async fn serve(router: axum::Router) -> u16 {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let port = listener.local_addr().unwrap().port();
    tokio::spawn(async { axum::serve(listener, router).await });
    port
}

fn a_minute() -> Deadline {
    Deadline::after(Duration::from_secs(60))
}
