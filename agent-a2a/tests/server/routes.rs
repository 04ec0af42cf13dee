//! Where the routes are, and the headers around them.

use std::net::IpAddr;

use axum::Router;
use reqwest::Method;
use serde_json::json;
use typed_agent_a2a::{A2aServer, Extension, Reply, ToA2a};
use typed_agent_core::{Agent, testing::TestModel};

use crate::client::*;
use crate::puppet::{echo, puppet};

const CARD: &str = ".well-known/agent-card.json";

#[tokio::test]
async fn two_agents_share_a_router_each_with_its_own_path_card_and_tasks() {
    let nested = |name: &str| echo().name(name).rpc_path("a2a/tasks").into_router();
    let client =
        Client::of_router(Router::new().nest("/one", nested("one")).nest("/two", nested("two"))).await;
    for (name, path) in [("one", "one/a2a/tasks"), ("two", "two/a2a/tasks/")] {
        let card = read(client.request(Method::GET, &format!("{name}/.well-known/agent.json"))).await.1;
        let base = format!("{}{name}", client.url);
        assert_eq!(
            [&card["name"], &card["url"], &card["supportedInterfaces"][1]["url"]],
            [name, &format!("{base}/a2a/tasks"), &base]
        );
        let send = client
            .request(Method::POST, path)
            .body(envelope("SendMessage", json!({ "message": message("hi") })));
        assert_eq!(answer(&read(send).await.1["result"]["task"]), "hi");
        assert_eq!(read(client.request(Method::GET, &format!("{name}/tasks"))).await.1["totalSize"], 1);
    }
    for url in ["https://gw.example/bot", "https://gw.example/bot/a2a/tasks"] {
        assert_eq!(
            json!(echo().url(url).rpc_path("/a2a/tasks").card())["url"],
            "https://gw.example/bot/a2a/tasks"
        );
    }
    assert!(
        echo().rpc_path("/{oops").bind("127.0.0.1:0").await.unwrap_err().to_string().contains("`rpc_path`")
    );
}

#[tokio::test]
async fn forwarded_headers_give_the_public_url_only_when_a_trusted_proxy_sends_them() {
    let trusting = Client::of(echo().trust_proxy(|peer| peer.is_loopback())).await;
    let wary = Client::of(echo().trust_proxy(|peer: IpAddr| !peer.is_loopback())).await;
    let prefix = ("x-forwarded-prefix", "/team/bot");
    for (headers, expected) in [
        (
            vec![("x-forwarded-proto", "https"), ("x-forwarded-host", "forged.example, gw.example"), prefix],
            "https://gw.example/team/bot/",
        ),
        (
            vec![("forwarded", "for=_x;proto=https;host=\"gw.example:8443\""), prefix],
            "https://gw.example:8443/team/bot/",
        ),
        (
            vec![
                ("x-forwarded-host", "gw.example"),
                ("x-forwarded-port", "81"),
                ("x-forwarded-prefix", "@x"),
            ],
            "http://gw.example:81/",
        ),
    ] {
        let ask = |client: &Client| {
            headers
                .iter()
                .fold(client.request(Method::GET, CARD), |it, (name, value)| it.header(*name, *value))
        };
        assert_eq!(read(ask(&trusting)).await.1["url"], expected);
        assert_eq!(read(ask(&wary)).await.1["url"], wary.url);
    }
}

#[tokio::test]
async fn the_card_can_be_cached_and_each_form_has_its_own_tag() {
    let client = Client::of(echo()).await;
    let get = || client.request(Method::GET, CARD);
    let headers = get().send().await.unwrap().headers().clone();
    assert_eq!(headers["cache-control"], "max-age=300");
    for (request, status) in [
        (get().header("if-none-match", &headers["etag"]), 304),
        (get().header("if-modified-since", &headers["last-modified"]), 304),
        (get().header("if-none-match", "\"other\""), 200),
        (get().header("if-none-match", &headers["etag"]).header("A2A-Version", "1.0"), 200),
    ] {
        assert_eq!(request.send().await.unwrap().status(), status);
    }
    let card = Client::of(echo().card_for_1_0_only()).await.card().await;
    assert_eq!((card.get("url"), card["supportedInterfaces"].is_array()), (None, true));
}

#[tokio::test]
async fn the_card_has_the_outputs_schema_unless_render_makes_the_result() {
    let agent = Agent::<(), bool>::builder(TestModel::new()).build().unwrap();
    let card = json!(agent.to_a2a().card());
    let extension = &card["capabilities"]["extensions"][0];
    assert_eq!(
        [&extension["uri"], &extension["params"]["schema"]["type"]],
        [Extension::OUTPUT_SCHEMA, "boolean"]
    );
    assert_eq!(card["defaultInputModes"].as_array().unwrap()[..2], ["text/plain", "application/json"]);
    assert_eq!(
        json!(agent.to_a2a().render(|_, _| Ok(Reply::completed())).card())["capabilities"].get("extensions"),
        None
    );
}

#[tokio::test]
async fn a_required_extension_must_be_asked_for_and_is_confirmed_and_passed_to_the_worker() {
    let (worker, mut runs) = puppet();
    let server = A2aServer::new(worker)
        .extension(Extension::new("urn:a", "A.").required())
        .extension(Extension::new("urn:b", "B."));
    let client = Client::of(server).await;
    assert_eq!(client.error_code("SendMessage", json!({ "message": message("job") })).await, -32008);
    for (header, method, message) in [
        ("a2a-extensions", "SendStreamingMessage", message("job")),
        ("x-a2a-extensions", "message/stream", message_0_3("job")),
    ] {
        let request =
            client.post(envelope(method, json!({ "message": message }))).header(header, "urn:unknown, urn:a");
        assert_eq!(request.send().await.unwrap().headers()[header], "urn:a");
        assert_eq!(runs.next("job").await.task.extensions(), ["urn:a"]);
    }
}

#[tokio::test]
async fn only_listed_origins_pass_a_preflight_which_needs_no_credentials() {
    let auth = typed_agent_a2a::Auth::bearer([("alice", "secret")]);
    let (open, closed) =
        (Client::of(echo().auth(auth).cors(["https://app.example"])).await, Client::of(echo()).await);
    for (client, origin, allowed) in [
        (&open, "https://app.example", true),
        (&open, "https://other.example", false),
        (&closed, "https://app.example", false),
    ] {
        let request = client
            .request(Method::OPTIONS, "")
            .header("origin", origin)
            .header("access-control-request-method", "POST");
        let response =
            request.header("access-control-request-headers", "authorization").send().await.unwrap();
        assert_eq!(
            response.headers().get("access-control-allow-origin").is_some_and(|it| it == origin),
            allowed
        );
        assert!(!allowed || response.headers()["access-control-allow-headers"] == "authorization");
    }
}
