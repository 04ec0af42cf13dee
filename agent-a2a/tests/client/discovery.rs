//! Finding the card, and choosing from it how to call.

use axum::http::StatusCode;
use axum::response::IntoResponse;
use axum::{Json, Router};
use serde_json::{Value, json};
use typed_agent_a2a::A2aClient;
use typed_agent_a2a::client::{ClientErrorKind as Kind, Protocol};

use crate::actor::{actor, serve_routes};
use crate::stub::{Stub, card, completed, result, task};

fn offering(interfaces: &[(&str, &str)]) -> Value {
    let entry = |(binding, version): &(&str, &str)| json!({ "url": "/v", "protocolBinding": binding, "protocolVersion": version, "tenant": "acme" });
    json!({ "name": "stub", "supportedInterfaces": Vec::from_iter(interfaces.iter().map(entry)) })
}

#[tokio::test]
async fn a_nested_agent_is_found_by_its_url_or_its_cards_and_never_taken_for_another() {
    let url = serve_routes(
        Router::new().nest("/team", actor().name("nested").into_router()).merge(actor().into_router()),
    )
    .await;
    for path in ["team", "team/", "team/.well-known/agent-card.json"] {
        let client = A2aClient::connect(format!("{url}{path}")).await.unwrap();
        assert_eq!(client.card().name(), "nested");
        assert_eq!(client.send("hello").await.unwrap().text(), "Hello there");
    }
    let error = A2aClient::connect(format!("{url}tame?key=hush")).await.unwrap_err().to_string();
    assert!(error.contains("/tame/.well-known/agent-card.json: the agent answered HTTP 404"), "{error}");
}

#[tokio::test]
async fn the_older_path_of_the_card_is_tried_too() {
    let stub = Stub::raw(async |seen| match seen.uri.as_str() {
        "/.well-known/agent.json" => Json(card("/")).into_response(),
        _ => StatusCode::NOT_FOUND.into_response(),
    });
    assert_eq!(stub.await.client().await.card().name(), "stub");
}

#[tokio::test]
async fn the_first_interface_in_1_0_is_chosen_and_else_0_3() {
    for (card, chosen) in [
        (
            offering(&[("GRPC", "1.0"), ("JSONRPC", "0.3"), ("HTTP+JSON", "1.0"), ("JSONRPC", "1.0")]),
            Ok(Protocol::Rest1_0),
        ),
        (
            offering(&[("JSONRPC", "2.0"), ("HTTP+JSON", "0.3"), ("JSONRPC", "0.3.0")]),
            Ok(Protocol::JsonRpc0_3),
        ),
        (json!({ "name": "old", "url": "/" }), Ok(Protocol::JsonRpc0_3)),
        (offering(&[("GRPC", "1.0")]), Err(Kind::Config)),
        (card("file:///agent"), Err(Kind::Config)),
        (json!([]), Err(Kind::InvalidReply)),
    ] {
        let client = A2aClient::connect(Stub::with_card(card, |_| completed("")).await.url).await;
        assert_eq!(client.map(|client| client.protocol()).map_err(|error| error.kind()), chosen);
    }
}

#[tokio::test]
async fn calls_carry_the_tenant_and_the_version_and_an_id_stays_one_segment() {
    let done = || task("COMPLETED", json!([]));
    let rpc = Stub::with_card(offering(&[("JSONRPC", "1.0")]), move |_| result(done())).await;
    rpc.client().await.task("t").await.unwrap();
    assert_eq!(rpc.seen()[1].body["params"], json!({ "id": "t", "tenant": "acme" }));
    assert_eq!(rpc.seen()[1].headers["a2a-version"], "1.0");

    let rest =
        Stub::with_card(offering(&[("HTTP+JSON", "1.0")]), move |_| Json(done()).into_response()).await;
    let client = rest.client().await;
    client.task_with_history("../a:cancel?b", 2).await.unwrap();
    assert_eq!(rest.seen()[1].uri, "/v/acme/tasks/..%2Fa%3Acancel%3Fb?historyLength=2");
    assert_eq!(client.task("..").await.unwrap_err().kind(), Kind::Config);
}

#[tokio::test]
async fn an_agent_that_does_not_stream_still_gives_a_stream_its_answer() {
    let stub = Stub::with_card(offering(&[("JSONRPC", "1.0")]), |_| completed("Whole")).await;
    assert_eq!(stub.client().await.stream("hi").finish().await.unwrap().text(), "Whole");
    assert_eq!(stub.seen()[1].body["method"], "SendMessage");
}
