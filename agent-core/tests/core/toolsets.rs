//! Toolsets and their wrappers.

use typed_agent_core::toolset::{CombinedToolset, PerRunToolset};

use crate::fixtures::*;

fn pair() -> FunctionToolset {
    FunctionToolset::new().tool(constant("read", "r")).tool(constant("write", "w").metadata("writes", true))
}

#[tokio::test]
async fn combined_prefixed_and_renamed_tools_answer_to_their_new_names() {
    let tools =
        CombinedToolset::new().toolset(pair().prefixed("disk")).toolset(pair().renamed([("read", "get")]));
    let agent: Agent = Agent::builder(TestModel::new()).toolset(tools).build().unwrap();
    assert_eq!(
        agent.run("?").await.unwrap().output,
        r#"{"disk_read":"r","disk_write":"w","get":"r","write":"w"}"#
    );
}

#[tokio::test]
async fn a_filtered_tool_is_neither_offered_nor_callable() {
    let model = calling(&["write"]);
    let tools = pair().filtered(|_, tool| !tool.metadata.contains_key("writes"));
    let agent: Agent = Agent::builder(model.clone()).toolset(tools).build().unwrap();
    assert_eq!(outcomes(&agent.run("?").await.unwrap().messages), [ToolOutcome::Retried]);
    assert_eq!(offered(&model.requests()[0]), ["read"]);
}

#[tokio::test]
async fn a_prepared_toolset_is_changed_as_a_whole_but_cannot_gain_a_tool() {
    let model = TestModel::new();
    let agent = Agent::new(model.clone());
    let reversed = pair().prepared(async |_, tools| Ok(tools.into_iter().rev().collect()));
    agent.run("?").toolset(reversed).await.unwrap();
    assert_eq!(offered(&model.requests()[0]), ["write", "read"]);

    let renaming = pair().prepared(async |_, mut tools| {
        tools[0].name = "other".into();
        Ok(tools)
    });
    assert_says(agent.run("?").toolset(renaming).await.unwrap_err(), &["`other`", "Use `renamed`"]);
}

#[tokio::test]
async fn a_name_that_two_toolsets_share_is_a_clear_error() {
    assert_says(
        Agent::<(), String>::builder(TestModel::new()).toolset(pair()).toolset(pair()).build().unwrap_err(),
        &["`read`"],
    );
    let agent: Agent = Agent::builder(TestModel::new()).toolset(pair()).build().unwrap();
    let error = agent.run("?").toolset(pair()).await.unwrap_err();
    assert_eq!((error.kind(), error.tool_name()), (RunErrorKind::DuplicateTool, Some("read")));
    assert_says(error, &["two tools are named `read`"]);
}

#[tokio::test]
async fn a_per_run_toolset_is_built_once_for_each_run_from_its_deps() {
    let log = Log::default();
    let built = log.clone();
    let tools = PerRunToolset::new(async move |ctx: RunContext<&'static str>| {
        built.push(*ctx.deps());
        Ok(FunctionToolset::new().tool(add().name(*ctx.deps())))
    });
    let agent = Agent::<&str>::builder(TestModel::new()).toolset(tools).build().unwrap();
    assert_eq!(agent.run_with("?", "ann").await.unwrap().output, r#"{"ann":0}"#);
    assert_eq!(agent.run_with("?", "bob").await.unwrap().output, r#"{"bob":0}"#);
    assert_eq!(log.all(), ["ann", "bob"]);
}

#[tokio::test]
async fn tools_on_demand_are_offered_once_found_and_for_the_rest_of_the_conversation() {
    let many =
        (0..200).map(|n| constant(&format!("filler_{n}"), "")).chain([constant("getWeather", "sunny")]);
    let model = ScriptedModel::new()
        .call("search_tools", json!({ "query": "Weather today" }))
        .call("getWeather", json!({}))
        .text("done")
        .text("again");
    let agent: Agent =
        Agent::builder(model.clone()).toolset(many.collect::<FunctionToolset>().on_demand()).build().unwrap();
    let first = agent.run("?").await.unwrap();
    assert_eq!(contents(&first.messages)[1], "sunny");
    agent.run("?").history(first.messages).await.unwrap();
    let requests = model.requests();
    assert_eq!(offered(&requests[0]), ["search_tools"]);
    assert_eq!(offered(&requests[3]), ["search_tools", "getWeather"]);
}

#[tokio::test]
async fn a_toolset_can_require_approval_for_some_of_its_tools() {
    let tools = pair().requires_approval_if(|_, tool, _| tool.metadata.contains_key("writes"));
    let agent: Agent = Agent::builder(TestModel::new())
        .toolset(tools)
        .toolset(pair().prefixed("all").requires_approval())
        .build()
        .unwrap();
    let pending = paused(agent.run("?").outcome().await).pending();
    assert_eq!(
        pending.iter().map(|call| call.tool_name()).collect::<Vec<_>>(),
        ["write", "all_read", "all_write"]
    );
}

#[tokio::test]
async fn sets_on_demand_share_one_search_over_their_final_names() {
    let model = ScriptedModel::new()
        .call("search_tools", json!({ "query": "read" }))
        .call("b_read", json!({}))
        .text("done");
    let boxed: Box<dyn Toolset<()>> = Box::new(pair().on_demand().prefixed("b"));
    let agent: Agent =
        Agent::builder(model.clone()).toolset(pair().on_demand()).toolset(boxed).build().unwrap();
    assert_eq!(contents(&agent.run("?").await.unwrap().messages)[1], "r");
    assert_eq!(offered(&model.requests()[1]), ["search_tools", "read", "b_read"]);
}

#[tokio::test]
async fn a_per_run_toolset_that_keeps_its_context_does_not_keep_the_run_alive() {
    let tools = PerRunToolset::new(async |ctx: RunContext<u8>| {
        Ok(FunctionToolset::new().tool(Tool::new("level", "", async move |_, (): ()| Ok(*ctx.deps()))))
    });
    let deps = std::sync::Arc::new(7);
    Agent::<u8>::builder(TestModel::new())
        .toolset(tools)
        .build()
        .unwrap()
        .run_with("?", deps.clone())
        .await
        .unwrap();
    assert_eq!(std::sync::Arc::strong_count(&deps), 1);
}
