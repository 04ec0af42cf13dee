use std::{convert::Infallible, time::Duration};

use axum::{Router, body::Body, routing::get};
use futures_util::{StreamExt, stream};
use reqwest::Client;
use typed_agent_http::{Deadline, HttpError, Reply};

use crate::{a_minute, serve};

async fn open(path: &str, deadline: Deadline, idle: Option<Duration>) -> Result<Reply, HttpError> {
    let pieces = |count| stream::repeat(Ok::<_, Infallible>("0123456789")).take(count);
    let router = Router::new()
        .route("/sized", get(async || "x".repeat(100)))
        .route("/chunked", get(async move || Body::from_stream(pieces(10))))
        .route("/stalls", get(async move || Body::from_stream(pieces(1).chain(stream::pending()))))
        .route("/silent", get(std::future::pending::<()>));
    let client = Client::builder().no_proxy().build().unwrap();
    let request = client.get(format!("http://127.0.0.1:{}{path}", serve(router).await)).build().unwrap();
    Reply::to(&client, request, deadline, idle).await
}

#[tokio::test]
async fn a_body_may_reach_its_limit_and_not_pass_it() {
    for path in ["/sized", "/chunked"] {
        assert_eq!(open(path, a_minute(), None).await.unwrap().bytes(100).await.unwrap().len(), 100);
        let refused = open(path, a_minute(), None).await.unwrap().bytes(99).await;
        assert!(matches!(refused, Err(HttpError::BodyTooLarge(99))));
    }
}

#[tokio::test]
async fn a_stalled_body_meets_whichever_timeout_comes_first() {
    for (idle, says) in [(Some(30), "silent for 30s"), (Some(90), "timeout of 60s"), (None, "timeout of 60s")]
    {
        let mut reply = open("/stalls", a_minute(), idle.map(Duration::from_secs)).await.unwrap();
        reply.chunk(100).await.unwrap();
        tokio::time::pause();
        let error = reply.chunk(100).await.unwrap_err();
        tokio::time::resume();
        assert!(error.is_timeout() && error.to_string().contains(says), "{error}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_server_that_never_answers_meets_the_deadline() {
    assert!(matches!(open("/silent", a_minute(), None).await, Err(HttpError::RequestTimeout(_))));
}

#[tokio::test]
async fn a_refused_connection_is_transient_and_hides_the_url() {
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let client = Client::builder().no_proxy().build().unwrap();
    let request = client.get(format!("http://{}/?key=hush", socket.local_addr().unwrap())).build().unwrap();
    let error = Reply::to(&client, request, a_minute(), None).await.unwrap_err();
    assert!(error.is_transient());
    assert!(!format!("{error} {error:?}").contains("hush"));
}
