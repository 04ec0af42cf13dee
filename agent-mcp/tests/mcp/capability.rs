//! `Mcp`: the provider's tool, or ours.

use typed_agent_core::{
    model::{ModelError, ModelErrorKind, ModelProfile, ModelRequest, ProviderTool, ProviderToolKind},
    prelude::*,
    testing::ScriptedModel,
};
use typed_agent_mcp::{Mcp, McpToolset};

use crate::{returns, stub::Stub};

/// Only the scripted model is told of it.
const PUBLIC: &str = "https://wiki.example.com/mcp";

fn agent(model: &ScriptedModel, has_mcp: bool, mcp: Mcp) -> Agent {
    let kinds: &[_] = if has_mcp { &[ProviderToolKind::Mcp] } else { &[] };
    let model = model.clone().with_profile(ModelProfile::default().provider_tools(kinds));
    Agent::builder(model).capability(mcp).build().unwrap()
}

async fn request(has_mcp: bool, mcp: Mcp) -> ModelRequest {
    let model = ScriptedModel::new().text("Hello.");
    agent(&model, has_mcp, mcp).run("Go.").await.unwrap();
    model.requests().remove(0)
}

fn public(toolset: McpToolset) -> Mcp {
    Mcp::new(toolset).public_url(PUBLIC)
}

#[tokio::test]
async fn a_provider_that_has_the_tool_is_given_the_server_and_we_do_not_connect() {
    let stub = Stub::plain(&["search", "edit"]).await;
    let request = request(true, public(stub.toolset().name("my wiki").bearer("s3cret"))).await;
    assert_eq!(request.settings.provider_tools, [ProviderTool::mcp("my_wiki", PUBLIC).token("s3cret")]);
    assert!(request.tools.is_empty() && stub.seen("initialize").is_empty());
}

#[tokio::test]
async fn our_client_stands_in_for_a_provider_that_cannot_keep_allow() {
    let stub = Stub::plain(&["search", "edit"]).await;
    let model = ScriptedModel::new().error(ModelError::new(ModelErrorKind::Unsupported, "no")).text("Done.");
    agent(&model, true, public(stub.toolset().allow(["search"]))).run("Go.").await.unwrap();
    let [refused, taken] = &model.requests()[..] else { panic!("two requests") };
    assert_eq!(refused.settings.provider_tools, [ProviderTool::mcp("stub", PUBLIC).allow(["search"])]);
    assert!(refused.tools.is_empty() && taken.settings.provider_tools.is_empty());
    assert_eq!(Vec::from_iter(taken.tools.iter().map(|tool| &tool.name)), ["search"]);
}

#[tokio::test]
async fn two_servers_of_one_name_are_an_error_and_neither_is_lost_in_silence() {
    let stub = Stub::plain(&[]).await;
    let run = async |second: &str| {
        let model = ScriptedModel::new().text("Hello.");
        let able =
            model.clone().with_profile(ModelProfile::default().provider_tools(&[ProviderToolKind::Mcp]));
        let builder = Agent::builder(able).capability(public(stub.toolset()));
        let agent: Agent = builder.capability(public(stub.toolset().name(second))).build().unwrap();
        agent.run("Go.").await.map(|_| model.requests()[0].settings.provider_tools.len())
    };
    assert_eq!(run("other").await.unwrap(), 2);
    let error = run("stub").await.unwrap_err().to_string();
    assert!(error.contains("two servers are named `stub`"), "{error}");
}

#[tokio::test]
async fn a_model_without_the_tool_calls_through_our_client() {
    let stub = Stub::plain(&["search", "edit"]).await;
    let model = ScriptedModel::new().call("search", json!({})).text("Done.");
    let result = agent(&model, false, public(stub.toolset().allow(["search"]))).run("Go.").await.unwrap();
    assert_eq!(returns(&result)[0].content, "search");
    let request = model.requests().remove(0);
    assert!(request.settings.provider_tools.is_empty() && request.tools.len() == 1);
}

#[tokio::test]
async fn what_a_provider_cannot_reach_or_keep_is_called_from_here() {
    let stub = Stub::plain(&["search"]).await;
    let none: [&str; 0] = [];
    for (mcp, tools) in [
        (Mcp::new(stub.toolset()), 1),
        (public(crate::shop::command("agent")), 1),
        (public(stub.toolset()).local_only(), 1),
        (public(stub.toolset().header("X-Read-Only", "true")), 1),
        (public(stub.toolset().header("Authorization", "Basic YTpi")), 1),
        (public(stub.toolset().dynamic_headers(async |_| Ok([("X-User", "ann")]))), 1),
        (public(stub.toolset().dynamic_metadata(async |_| Ok(json!({})))), 1),
        (public(stub.toolset().allow(none)), 0),
    ] {
        let request = request(true, mcp).await;
        assert_eq!((request.settings.provider_tools.len(), request.tools.len()), (0, tools));
    }
}

#[tokio::test]
async fn approval_holds_even_where_the_provider_has_the_tool() {
    let stub = Stub::plain(&["edit"]).await;
    let model = ScriptedModel::new().call("edit", json!({}));
    let error = agent(&model, true, public(stub.toolset()).requires_approval()).run("Go.").await.unwrap_err();
    assert_eq!(error.kind(), RunErrorKind::Paused);
    assert!(stub.seen("tools/call").is_empty() && model.requests()[0].settings.provider_tools.is_empty());
}
