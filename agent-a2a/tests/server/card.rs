//! The agent card, and the URL on it.

use axum::Router;
use reqwest::Method;
use serde_json::json;
use typed_agent_a2a::Skill;

use crate::client::*;
use crate::puppet::echo;

const CARD: &str = ".well-known/agent-card.json";

#[tokio::test]
async fn the_card_serves_both_versions_and_is_pure_1_0_on_request() {
    let skill = Skill::new("echo", "Echo", "Echoes.").tags(["text"]).examples(["hello"]);
    let client =
        Client::of(echo().name("parrot").description("Repeats.").version("2.1.0").skill(skill)).await;
    let pure = json!({
        "name": "parrot",
        "description": "Repeats.",
        "version": "2.1.0",
        "supportedInterfaces": [
            { "url": client.url, "protocolBinding": "JSONRPC", "protocolVersion": "1.0" },
            { "url": client.url.trim_end_matches('/'), "protocolBinding": "HTTP+JSON", "protocolVersion": "1.0" },
            { "url": client.url, "protocolBinding": "JSONRPC", "protocolVersion": "0.3" },
        ],
        "capabilities": { "streaming": true, "pushNotifications": true },
        "defaultInputModes": ["text/plain"],
        "defaultOutputModes": ["text/plain"],
        "skills": [{ "id": "echo", "name": "Echo", "description": "Echoes.", "tags": ["text"], "examples": ["hello"] }],
    });
    assert_eq!(read(client.request(Method::GET, CARD).header("A2A-Version", "1.0")).await.1, pure);
    let both = with(
        with(with(pure, "url", &client.url), "preferredTransport", "JSONRPC"),
        "protocolVersion",
        "0.3.0",
    );
    assert_eq!(client.card().await, both);
    assert_eq!(client.request(Method::GET, CARD).send().await.unwrap().headers()["vary"], "A2A-Version");
}

#[tokio::test]
async fn a_nested_router_gives_a_url_that_answers() {
    for (nested_at, path) in
        [("/team/bot", "team/bot"), ("/team/bot/", "team/bot/"), ("/{team}/bot", "team/bot")]
    {
        let client = Client::of_router(Router::new().nest(nested_at, echo().into_router())).await;
        let card = read(client.request(Method::GET, &format!("team/bot/{CARD}"))).await.1;
        assert_eq!(card["url"], format!("{}{path}", client.url));
        let call = client
            .request(Method::POST, path)
            .body(envelope("SendMessage", json!({ "message": message("hi") })));
        assert_eq!(answer(&read(call).await.1["result"]["task"]), "hi");
    }
}

#[tokio::test]
async fn the_url_follows_the_host_header_unless_it_is_set_and_never_a_forwarded_one() {
    let public = "https://gw.example/team/bot";
    for (server, expected) in [(echo(), "http://agent.example:81/"), (echo().url(public), public)] {
        let client = Client::of(server).await;
        let request = client.request(Method::GET, CARD).header("host", "agent.example:81");
        assert_eq!(read(request.header("x-forwarded-host", "other.example")).await.1["url"], expected);
    }
}

#[tokio::test]
async fn an_open_server_on_loopback_does_nothing_for_a_name_that_is_not_its_own() {
    let proxied = || echo().trust_proxy(|peer| peer.is_loopback());
    let named = || echo().url("https://gw.example/bot");
    for (server, host, status) in [
        (echo(), "page.example:8000", 403),
        (echo(), "localhost.page.example", 403),
        (named(), "page.example", 403),
        (echo(), "LocalHost:8000", 200),
        (echo(), "bot.localhost", 200),
        (echo(), "[::1]:8000", 200),
        (named(), "gw.example", 200),
        (proxied(), "page.example", 200),
    ] {
        let server = server.bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}/tasks", server.local_addr());
        tokio::spawn(server.serve_until(std::future::pending::<()>()));
        let request = reqwest::Client::builder().no_proxy().build().unwrap().get(url);
        let response = request.header("host", host).header("a2a-version", "1.0").send().await.unwrap();
        assert_eq!(response.status(), status, "{host}");
    }
}

#[tokio::test]
async fn a_server_on_port_0_tells_its_address_and_a_taken_port_is_named() {
    let server = echo().bind("127.0.0.1:0").await.unwrap();
    let address = server.local_addr();
    assert_ne!(address.port(), 0);
    assert_eq!(server.url(), format!("http://{address}/"));
    let error = echo().serve(address).await.unwrap_err();
    assert!(error.to_string().starts_with(&format!("cannot listen on {address}")), "{error}");
}

#[tokio::test]
async fn a_url_that_is_partial_or_holds_a_password_is_refused() {
    for url in ["example.com/bot", "https://me:hunter2@example.com/"] {
        let error = echo().url(url).bind("127.0.0.1:0").await.unwrap_err().to_string();
        assert!(error.contains("`url`") && !error.contains("hunter2"), "{error}");
    }
}

#[test]
fn a_router_that_was_built_outside_a_runtime_runs_tasks() {
    let router = echo().into_router();
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        assert_eq!(answer(&Client::of_router(router).await.send(message("hi")).await), "hi");
    });
}
