//! What settings become.

use std::time::Duration;

use serde_json::json;
use typed_agent_core::{
    messages::{BinaryContent, Message, Prompt},
    model::{
        Model, ModelRequest, ModelSettings, OutputMode, ProviderTool, Thinking, ThinkingSummary, ToolChoice,
    },
};
use typed_agent_providers::AnthropicSettings;

use super::{
    MODEL,
    fixtures::{ask_in_environment, assert_refused, file, output, serve_as_child, tool, with},
};
use crate::server::{KEY, Server, sent};

#[tokio::test]
async fn one_effort_becomes_what_each_generation_takes() {
    let budget = |tokens: u32| json!({ "type": "enabled", "budget_tokens": tokens });
    let adaptive = json!({ "type": "adaptive" });
    for (model, effort, thinking, level) in [
        ("claude-3-7-sonnet-20250219", Thinking::Low, budget(2048), None),
        ("claude-opus-4-20250514", Thinking::Max, budget(16_384), None),
        ("claude-haiku-4-5", Thinking::Max, budget(32_768), None),
        ("claude-opus-4-6", Thinking::XHigh, adaptive.clone(), Some("max")),
        ("Claude-Opus-4-7", Thinking::XHigh, adaptive.clone(), Some("xhigh")),
        ("claude-fable-5", Thinking::Minimal, adaptive, Some("low")),
        ("claude-opus-5", Thinking::Off, json!({ "type": "disabled" }), None),
        ("claude-sonnet-5-5", Thinking::Off, json!({ "type": "between_tools" }), None),
    ] {
        let body =
            sent(&format!("anthropic:{model}"), with(ModelSettings::new().thinking(effort))).await.unwrap();
        assert_eq!(
            (&body["thinking"], body["output_config"]["effort"].as_str()),
            (&thinking, level),
            "{model}"
        );
        assert!(body["max_tokens"].as_u64() > thinking["budget_tokens"].as_u64());
    }
    let settings = ModelSettings::new().thinking(Thinking::High).max_tokens(4000);
    assert_eq!(sent("anthropic:claude-haiku-4-5", with(settings)).await.unwrap()["thinking"], budget(2000));
    let settings = ModelSettings::new().thinking_summary(ThinkingSummary::Auto);
    assert_eq!(
        sent("anthropic:claude-opus-5", with(settings)).await.unwrap()["thinking"]["display"],
        "summarized"
    );
}

#[tokio::test]
async fn the_output_tool_is_forced_only_where_that_works_and_costs_no_thinking() {
    for (model, settings, choice) in [
        (MODEL, ModelSettings::new(), "tool"),
        (MODEL, ModelSettings::new().thinking(Thinking::Low), "auto"),
        (
            MODEL,
            ModelSettings::new().thinking(Thinking::Low).tool_choice(ToolChoice::tool("final_result")),
            "tool",
        ),
        ("anthropic:claude-opus-5-5", ModelSettings::new(), "auto"),
    ] {
        let body = sent(model, with(settings).with_output(output(OutputMode::Tool))).await.unwrap();
        assert_eq!(body["tool_choice"]["type"], choice);
    }
}

#[tokio::test]
async fn what_the_model_cannot_do_is_refused_before_sending() {
    let new = ModelSettings::new;
    let search = ProviderTool::web_search;
    for (model, settings, words) in [
        (MODEL, new().seed(1), "`seed`"),
        (MODEL, new().presence_penalty(0.5), "`presence_penalty`"),
        (MODEL, new().temperature(0.5).top_p(0.5), "both"),
        (MODEL, new().temperature(0.5).thinking(Thinking::Low), "while it thinks"),
        (MODEL, new().thinking_budget(100), "at least 1024"),
        (MODEL, new().thinking_budget(2000).max_tokens(2000), "less than `max_tokens`"),
        (MODEL, new().thinking_budget(2000).tool_choice(ToolChoice::Required), "be made to call"),
        (MODEL, new().compact_at(100), "50000"),
        (
            MODEL,
            new().provider_tool(search().allow(["a.example"]).block(["b.example"])),
            "both allow and block",
        ),
        (MODEL, new().provider_tool(ProviderTool::code_execution().max_uses(1)), "how often"),
        (MODEL, new().provider_tool(ProviderTool::memory()), "named `memory`"),
        (MODEL, new().provider_tool(ProviderTool::x_search()), "XSearch"),
        ("anthropic:claude-opus-4-7", new().temperature(0.5), "`temperature`"),
        ("anthropic:claude-opus-4-7", new().thinking_budget(2000), "thinking budget"),
        ("anthropic:claude-fable-5", new().thinking(Thinking::Off), "stop thinking"),
    ] {
        assert_refused(model, with(settings).with_tool(tool("count")), words).await;
    }
    assert_refused(MODEL, ModelRequest::new(file("audio/wav")), "audio").await;
    assert_refused(MODEL, ModelRequest::new(file("image/bmp")), "image/bmp").await;
}

#[tokio::test]
async fn provider_tools_and_caching_reach_the_body_and_their_betas_the_header() {
    let settings = ModelSettings::new()
        .provider_tool(ProviderTool::memory())
        .provider_tool(ProviderTool::mcp("wiki", "https://wiki.example").token("t").allow(["ask"]))
        .prompt_cache(Duration::from_secs(301))
        .compact_at(60_000)
        .provider(AnthropicSettings::default().beta("own"));
    let server = Server::answering([]).await;
    let request = with(settings).with_instructions("Be brief").with_tool(tool("memory"));
    server.model(MODEL).request(&request).await.unwrap_err();
    let sent = server.received().remove(0);
    assert_eq!(sent.target, "/v1/messages");
    assert_eq!(sent.headers["x-api-key"], KEY);
    assert_eq!(sent.headers["anthropic-version"], "2023-06-01");
    assert_eq!(sent.headers["anthropic-beta"], "compact-2026-01-12,mcp-client-2025-11-20,own");
    let toolset = json!({
        "type": "mcp_toolset", "mcp_server_name": "wiki", "configs": { "ask": { "enabled": true } }, "default_config": { "enabled": false },
    });
    assert_eq!(sent.body["tools"], json!([{ "type": "memory_20250818", "name": "memory" }, toolset]));
    assert_eq!(sent.body["mcp_servers"][0]["authorization_token"], "t");
    assert_eq!(
        [&sent.body["cache_control"]["ttl"], &sent.body["system"][0]["cache_control"]["ttl"]],
        ["1h", "1h"]
    );
}

#[tokio::test]
async fn the_variables_mean_what_they_mean_in_anthropics_sdk() {
    if serve_as_child().await {
        return;
    }
    let server = Server::answering([]).await;
    let url = format!("{}/gateway/", server.url);
    let mut variables = vec![
        ("ANTHROPIC_BASE_URL", url.as_str()),
        ("ANTHROPIC_AUTH_TOKEN", "token"),
        ("ANTHROPIC_CUSTOM_HEADERS", "X-Team: a:b\r\nX-Zone: c"),
    ];
    for key in ["", "key"] {
        variables.push(("ANTHROPIC_API_KEY", key));
        let printed =
            ask_in_environment("the_variables_mean_what_they_mean_in_anthropics_sdk", MODEL, &variables)
                .await;
        assert!(printed.contains("has a key: true"), "{printed}");
    }
    let [by_token, by_key] = &server.received()[..] else { panic!("two requests were due") };
    assert_eq!(by_token.target, "/gateway/v1/messages");
    assert_eq!(
        ["authorization", "x-team", "x-zone"].map(|name| &by_token.headers[name]),
        ["Bearer token", "a:b", "c"]
    );
    assert!(by_key.headers["x-api-key"] == "key" && !by_key.headers.contains_key("authorization"));
}

#[cfg(not(feature = "bedrock"))]
#[test]
fn bedrock_without_its_feature_names_the_feature() {
    let error = typed_agent_providers::model("bedrock:amazon.nova-lite-v1:0").unwrap_err();
    assert!(error.message().contains("the feature `bedrock`"), "{error}");
}

#[tokio::test]
async fn a_text_file_is_a_document_where_it_is_to_be_cited() {
    let server = Server::answering([]).await;
    let model = server.model(MODEL);
    let file = Prompt::from(BinaryContent::new(*b"\xFF\xFEa\0", "text/markdown"));
    // Long enough for its messages to be remembered between the two requests.
    let request =
        ModelRequest::from_messages([vec![Message::user(file)], vec![Message::user("Hi"); 9]].concat());
    for citations in [false, true] {
        let settings = ModelSettings::new().provider(AnthropicSettings::default().citations(citations));
        model.request(&request.clone().with_settings(settings)).await.unwrap_err();
    }
    let [plain, cited] =
        [0, 1].map(|place| server.received()[place].body["messages"][0]["content"][0].clone());
    assert_eq!(plain["text"], "<file type=\"text/markdown\">\na\n</file>");
    let source = json!({ "type": "text", "media_type": "text/plain", "data": "a" });
    assert_eq!(cited, json!({ "type": "document", "source": source, "citations": { "enabled": true } }));
}
