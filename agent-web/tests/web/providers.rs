//! Which side the real providers' codecs put on the wire.

use axum::{Json, Router, http::StatusCode};
use serde_json::Value;
use typed_agent_core::capability::{Compaction, Thinking};
use typed_agent_providers::ProviderModel;

use crate::fixtures::*;

async fn tools_sent(model: &str, capability: impl Capability<()>) -> String {
    sent(model, capability).await["tools"].to_string()
}

/// The body of the one request that is sent.
async fn sent(model: &str, capability: impl Capability<()>) -> Value {
    let (sender, mut bodies) = tokio::sync::mpsc::unbounded_channel();
    let site = Site::new(Router::new().fallback(async move |Json(body): Json<Value>| {
        sender.send(body).unwrap();
        StatusCode::BAD_REQUEST
    }))
    .await;
    let model = ProviderModel::builder(model).api_key("key").base_url(site.url()).build().unwrap();
    let error = agent(model, capability).run("Go.").await.unwrap_err();
    assert_eq!(site.hits(), 1, "{error}");
    bodies.recv().await.unwrap()
}

#[tokio::test]
async fn a_provider_gets_its_own_tool_unless_it_lacks_it_or_cannot_keep_a_restriction() {
    const LOCAL: &str = "Search the web.";
    let search = || WebSearch::new().local(async |_, _| Ok(Vec::new()));
    for (model, search, expected) in [
        ("anthropic:claude-sonnet-4-5", search().allow(["a.test"]), r#""allowed_domains":["a.test"]"#),
        ("openai-responses:gpt-5", search(), r#"[{"type":"web_search"}]"#),
        ("openai-responses:gpt-5", search().block(["a.test"]), LOCAL),
        ("openai-chat:gpt-5", search(), LOCAL),
        ("google:gemini-2.5-flash", search(), "googleSearch"),
        ("google:gemini-2.5-flash", search().max_uses(2), LOCAL),
    ] {
        let tools = tools_sent(model, search).await;
        assert!(tools.contains(expected) && tools.contains(LOCAL) == (expected == LOCAL), "{model}: {tools}");
    }
    assert!(
        tools_sent("anthropic:claude-sonnet-4-5", WebFetch::new()).await.contains(r#""type":"web_fetch_"#)
    );
    assert!(tools_sent("openai-responses:gpt-5", WebFetch::new()).await.contains("as Markdown"));
}

#[tokio::test]
async fn thinking_and_compaction_are_left_out_where_the_provider_would_refuse_them() {
    for (model, thinks) in [("openai-responses:gpt-5", true), ("openai-responses:gpt-4o", false)] {
        assert_eq!(sent(model, Thinking::High).await["reasoning"]["effort"] == "high", thinks, "{model}");
    }
    for (tokens, compacts) in [(50_000, true), (49_999, false)] {
        let body = sent("anthropic:claude-opus-4-6", Compaction::at(tokens)).await;
        assert_eq!(body.get("context_management").is_some(), compacts, "{body}");
    }
}
