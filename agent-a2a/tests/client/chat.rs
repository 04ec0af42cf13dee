//! The chat page: its routes, and the page itself in headless Chromium.

use axum::Router;
use axum::routing::get;
use typed_agent_a2a::ToA2a;
use typed_agent_core::prelude::*;
use typed_agent_core::testing::TestModel;

use crate::actor::{TOKEN, actor, guarded, keyed, serve, serve_routes};
use crate::peers::{node, output, setting};

#[derive(Deserialize, JsonSchema)]
struct Refund {
    payment: u64,
}

fn shop() -> Agent {
    let refund =
        Tool::new("refund", "Refund.", async |_, refund: Refund| Ok(format!("Refunded {}", refund.payment)));
    let model = TestModel::new()
        .tool_args("ask_user", json!({ "question": "Which order?" }))
        .tool_args("refund", json!({ "payment": (1u64 << 53) + 1 }));
    Agent::builder(model).tool(Tool::ask_user()).tool(refund.requires_approval()).build().unwrap()
}

async fn in_the_browser(script: &str) {
    let chromium = setting("TYPED_AGENT_CHROMIUM", "chromium", "the path of Chromium");
    let Some(mut node) = chromium.and_then(|_| node(script)) else { return };
    let agents = Router::new()
        .merge(actor().into_router())
        .nest("/actor", actor().into_router())
        .nest("/slash/", actor().into_router())
        .nest("/moved", actor().rpc_path("/a2a/tasks").url("https://example.com/public").into_router())
        .nest("/small", actor().max_body_bytes(1000).into_router())
        .nest("/markup", actor().name("<i>actor</i>").into_router())
        .nest("/guarded", guarded().into_router())
        .nest("/keyed", keyed().into_router())
        .nest("/shop", shop().to_a2a().into_router());
    let report = output(node.args([&serve_routes(agents).await, TOKEN])).await;
    assert!(report.contains("fail 0") && !report.contains("pass 0"), "{report}");
}

#[tokio::test]
async fn a_person_can_talk_to_the_agent_through_the_page() {
    in_the_browser("browser/talking.cjs").await;
}

#[tokio::test]
async fn the_page_renders_markdown_and_keeps_html_as_text() {
    in_the_browser("browser/rendering.cjs").await;
}

#[tokio::test]
async fn every_file_of_the_page_is_served_without_a_token_under_a_strict_policy() {
    let url = serve(guarded()).await;
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/chat/page")).unwrap() {
        let path = format!("docs/{}", file.unwrap().file_name().display()).replace("/index.html", "");
        let reply = reqwest::get(format!("{url}{path}")).await.unwrap();
        assert_eq!(reply.status(), 200, "{path}");
        let policy = reply.headers()["content-security-policy"].to_str().unwrap();
        assert!(policy.starts_with("default-src 'none'; script-src 'self';") && !policy.contains("unsafe"));
    }
}

#[tokio::test]
async fn turning_the_page_off_frees_its_path() {
    let url =
        serve_routes(actor().without_chat_page().into_router().route("/docs", get(async || "Ours"))).await;
    assert_eq!(reqwest::get(format!("{url}docs")).await.unwrap().text().await.unwrap(), "Ours");
    assert_eq!(reqwest::get(format!("{url}docs/app.js")).await.unwrap().status(), 404);
}
