//! The official SDKs: their clients against our server, and our client against their servers.

use std::process::Stdio;

use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::Command;
use typed_agent_a2a::A2aClient;
use typed_agent_a2a::client::Protocol;

use crate::actor::{TOKEN, guarded, serve, soon};
use crate::operations::{PROTOCOLS, check_all};
use crate::peers::{node, output, python};

async fn check_their_client(client: Option<Command>, options: &[&str]) {
    let Some(mut client) = client else { return };
    let url = serve(guarded()).await;
    let seen: Value = serde_json::from_str(&output(client.args([&url, TOKEN]).args(options)).await).unwrap();
    let expected = json!({
        "sent": "Hello there",
        "got": "completed",
        "remarks": ["tidy"],
        "streamed": "Hello there",
        "stream_end": "completed",
        "asked": "input-required",
        "resumed": "You chose red.",
        "failed": "failed",
        "canceled": "canceled",
        "subscription_end": "canceled",
        "missing": "not found",
    });
    assert_eq!(seen, expected, "{options:?}");
}

async fn check_their_server(server: Option<Command>, protocols: &[Protocol]) {
    let Some(mut server) = server else { return };
    let mut server = server.stdin(Stdio::piped()).spawn().unwrap();
    let url = soon(BufReader::new(server.stdout.take().unwrap()).lines().next_line()).await.unwrap().unwrap();
    assert_eq!(A2aClient::connect(&url).await.unwrap().protocol(), protocols[0]);
    for &protocol in protocols {
        check_all(&A2aClient::builder(&url).protocol(protocol).connect().await.unwrap()).await;
    }
}

#[tokio::test]
async fn the_python_1_client_sends_streams_gets_and_cancels() {
    for options in [["JSONRPC", "1.0"], ["HTTP+JSON", "1.0"], ["JSONRPC", "0.3"]] {
        check_their_client(python("client", "1"), &options).await;
    }
}

#[tokio::test]
async fn the_python_0_3_client_sends_streams_gets_and_cancels() {
    check_their_client(python("client", "03"), &[]).await;
}

#[tokio::test]
async fn the_javascript_client_sends_streams_gets_and_cancels() {
    for binding in ["JSONRPC", "HTTP+JSON"] {
        check_their_client(node("peers/client.cjs"), &[binding]).await;
    }
}

#[tokio::test]
async fn every_operation_works_against_the_python_1_server() {
    check_their_server(python("server", "1"), &PROTOCOLS).await;
}

#[tokio::test]
async fn every_operation_works_against_the_python_0_3_server() {
    check_their_server(python("server", "03"), &[Protocol::JsonRpc0_3]).await;
}
