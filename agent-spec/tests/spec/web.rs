//! `WebSearch`, `WebFetch` and `ImageGeneration`.

use axum::{Router, response::Html, routing::get};
use typed_agent_core::messages::{FilePart, ModelResponse};
use typed_agent_core::model::{ModelProfile, ProviderTool, ProviderToolKind as Kind};
use typed_agent_core::prelude::*;
use typed_agent_core::testing::ScriptedModel;
use typed_agent_spec::Registry;
use typed_agent_web::{SearchResult, generated_images};

use crate::{agent, answers, assert_mistakes, offline, spec, tool_names};

/// A model that thinks, and has tools of its own.
pub(crate) fn able() -> ModelProfile {
    let tools = &[Kind::WebSearch, Kind::WebFetch, Kind::ImageGeneration, Kind::Mcp];
    ModelProfile::default().thinking(true).provider_tools(tools)
}

#[tokio::test]
async fn a_model_that_has_the_tool_gets_the_providers_with_its_restrictions() {
    let docs = ["docs.rs"];
    for (item, expected) in [
        ("WebSearch", ProviderTool::web_search()),
        (
            "WebSearch: {allowed_domains: [docs.rs], max_uses: 2}",
            ProviderTool::web_search().allow(docs).max_uses(2),
        ),
        ("WebFetch: {blocked_domains: [docs.rs]}", ProviderTool::web_fetch().block(docs)),
        ("WebFetch: {allowed_domains: [docs.rs], local: false}", ProviderTool::web_fetch().allow(docs)),
        (
            "ImageGeneration: {provider_options: {size: big}}",
            ProviderTool::image_generation().option("size", "big"),
        ),
    ] {
        let model = ScriptedModel::new().text("Done.");
        let spec = spec(&format!("capabilities: [{item}]")).unwrap();
        agent(&spec, &model.clone().with_profile(able())).run_with("Go.", json!({})).await.unwrap();
        let sent = &model.requests()[0];
        assert_eq!(
            (&sent.settings.provider_tools[..], tool_names(sent)),
            (&[expected][..], vec![]),
            "{item}"
        );
    }
}

#[tokio::test]
async fn another_model_searches_with_the_function_that_rust_named() {
    let model = ScriptedModel::new().call("web_search", json!({ "query": "serde" })).text("Done.");
    let registry = offline(&model).search_function("mine", async |_, search| {
        let page = |url| SearchResult::new(&search.query, url, "");
        Ok(vec![page("https://docs.rs/serde"), page("https://example.com/")])
    });
    let load = |name: &str| {
        let spec = spec(&format!("capabilities: [WebSearch: {{local: {name}, allowed_domains: [docs.rs]}}]"));
        spec.unwrap().builder_with::<(), String>(&registry)
    };
    let found = answers(&load("mine").unwrap().build().unwrap().run("Go.").await.unwrap().messages).remove(0);
    assert!(found.contains("docs.rs/serde") && !found.contains("example.com"), "{found}");
    assert_eq!(load("mien").unwrap_err().message(), "unknown search function `mien`. Did you mean `mine`?");
}

#[tokio::test]
async fn another_model_fetches_from_here_and_a_private_host_only_if_it_is_named() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    let site = Router::new().route("/", get(async || Html("<h1>Bees</h1>")));
    tokio::spawn(axum::serve(listener, site).into_future());
    for (item, is_read) in [("WebFetch", false), ("WebFetch: {private_hosts: [127.0.0.1]}", true)] {
        let model = ScriptedModel::new().call("web_fetch", json!({ "url": url })).text("Done.");
        let run =
            agent(&spec(&format!("capabilities: [{item}]")).unwrap(), &model).run_with("Go.", json!({}));
        let page = answers(&run.await.unwrap().messages).remove(0);
        assert_eq!(page.contains("# Bees"), is_read, "{page}");
    }
}

#[tokio::test]
async fn another_model_draws_with_the_one_that_is_named() {
    let picture = BinaryContent::new(*b"png", "image/png");
    let drawn = ModelResponse::new([FilePart::new(picture.clone())]);
    let registry = Registry::new().models(move |name| match name {
        "painter" => Ok(ScriptedModel::new().response(drawn.clone())),
        _ => Ok(ScriptedModel::new().call("generate_image", json!({ "prompt": "A fox." })).text("Done.")),
    });
    let spec = spec("capabilities: [ImageGeneration: painter]").unwrap();
    let agent: Agent = spec.builder_with(&registry).unwrap().build().unwrap();
    assert_eq!(generated_images(&agent.run("Draw.").await.unwrap().messages), [picture]);
}

#[test]
fn what_could_never_work_is_a_mistake() {
    assert_mistakes(&[
        (
            "capabilities:\n- WebSearch:\n    local: duckduckgo",
            "line 4: `local`: no search engine is built in",
        ),
        ("capabilities:\n- WebSearch: {native: false}", "line 3: `native`: with it off, there is no tool"),
        ("capabilities:\n- WebFetch: {native: false, local: false}", "line 3: `native`: with it off"),
        ("capabilities:\n- ImageGeneration: {native: false}", "line 3: `native`: with it off"),
        ("capabilities:\n- WebFetch: {allowed_domains: []}", "line 3: `allowed_domains`: it names no domain"),
        (
            "capabilities:\n- WebFetch:\n  - a.com\n  - https://b.com",
            "line 5: `allowed_domains`: write a domain",
        ),
    ]);
}

#[test]
fn a_domain_that_a_run_would_refuse_is_refused_at_load() {
    for domain in [".example.com", "a..b", "me@example.com", "a b"] {
        let error = crate::mistake(&format!("capabilities: [WebFetch: {{allowed_domains: ['{domain}']}}]"));
        assert!(error.starts_with("line 2: `allowed_domains`"), "{error}");
    }
}
