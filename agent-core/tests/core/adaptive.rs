//! Capabilities that follow the model: provider tools with local stand-ins, thinking, compaction.

use typed_agent_core::{
    capability::{Adaptive, Bundle, Compaction, Thinking},
    model::{FallbackModel, ModelProfile, ProviderTool, ProviderToolKind},
    toolset::PerRunToolset,
};

use crate::fixtures::*;

fn searching(model: &ScriptedModel) -> impl Model + Clone + use<> {
    model.clone().with_profile(ModelProfile::default().provider_tools(&[ProviderToolKind::WebSearch]))
}

fn search(tool: ProviderTool) -> Adaptive {
    Adaptive::new("search", tool).local(FunctionToolset::new().tool(add))
}

fn agent(model: impl Model, capability: impl Capability<()>) -> Agent {
    Agent::builder(model).capability(capability).build().unwrap()
}

fn done() -> ScriptedModel {
    ScriptedModel::new().text("Done.")
}

fn failing(kind: ModelErrorKind) -> ScriptedModel {
    ScriptedModel::new().error(ModelError::new(kind, "no"))
}

/// For each request, how many provider tools and how many local ones it offered.
fn sides(model: &ScriptedModel) -> Vec<(usize, usize)> {
    model.requests().iter().map(|sent| (sent.settings.provider_tools.len(), sent.tools.len())).collect()
}

#[tokio::test]
async fn one_agent_offers_the_providers_tool_or_the_local_one_by_the_runs_model() {
    let (with, without) = (done(), done());
    let agent = agent(searching(&with), search(ProviderTool::web_search()));
    agent.run("Go.").await.unwrap();
    agent.run("Go.").model(without.clone()).await.unwrap();
    assert_eq!((sides(&with), sides(&without)), (vec![(1, 0)], vec![(0, 1)]));
}

#[tokio::test]
async fn each_model_of_a_chain_gets_its_own_side_streamed_or_not() {
    for is_streamed in [false, true] {
        let (first, second) = (failing(ModelErrorKind::Provider), done());
        let chain = FallbackModel::new(searching(&first)).or(second.clone()).with_concurrency_limit(1);
        let run = agent(chain, search(ProviderTool::web_search())).run("Go.");
        if is_streamed { run.stream().finish().await } else { run.await }.unwrap();
        assert_eq!((sides(&first), sides(&second)), (vec![(1, 0)], vec![(0, 1)]));
    }
}

#[tokio::test]
async fn a_model_that_a_hook_chooses_gets_its_own_side() {
    let chosen = done();
    let other = chosen.clone();
    let switch = Bundle::new("switch").before_request(async move |_, call| Ok(call.with_model(other)));
    let builder = Agent::builder(searching(&done())).capability(search(ProviderTool::web_search()));
    let agent: Agent = builder.capability(switch).build().unwrap();
    agent.run("Go.").await.unwrap();
    assert_eq!(sides(&chosen), [(0, 1)]);
}

#[tokio::test]
async fn the_local_tool_stands_in_when_the_provider_refuses_a_restriction() {
    let tool = ProviderTool::web_search;
    for tool in [tool().allow(["a.test"]), tool().block(["a.test"]), tool().max_uses(1)] {
        let costly = PerRunToolset::new(async |_| Ok(FunctionToolset::new().tool(add)));
        for capability in [search(tool.clone()), Adaptive::new("search", tool).local(costly)] {
            let model = failing(ModelErrorKind::Unsupported).text("Done.");
            agent(searching(&model), capability).run("Go.").await.unwrap();
            assert_eq!(sides(&model), [(1, 0), (0, 1)]);
        }
    }
}

#[tokio::test]
async fn local_only_never_offers_the_providers_tool() {
    let model = done();
    agent(searching(&model), search(ProviderTool::web_search()).local_only()).run("Go.").await.unwrap();
    assert_eq!(sides(&model), [(0, 1)]);
}

#[tokio::test]
async fn with_neither_side_nothing_is_sent_and_the_error_says_what_to_add() {
    let model = done();
    let bare = || Adaptive::new("search", ProviderTool::web_search());
    for agent in [agent(model.clone(), bare()), agent(searching(&model), bare().local_only())] {
        let error = agent.run("Go.").await.unwrap_err().to_string();
        assert!(error.contains("`search`") && error.contains("with `local`"), "{error}");
    }
    assert!(model.requests().is_empty());
}

#[tokio::test]
async fn a_model_that_cannot_call_tools_still_gets_its_providers() {
    let model = done();
    let only_searches = searching(&model).profile().tools(false);
    let agent = agent(model.clone().with_profile(only_searches), search(ProviderTool::web_search()));
    agent.run("Go.").await.unwrap();
    assert_eq!(sides(&model), [(1, 0)]);
}

#[tokio::test]
async fn local_tools_that_cost_a_connection_are_listed_only_when_they_are_needed() {
    let log = Log::default();
    let listed = log.clone();
    let costly = PerRunToolset::new(async move |_| {
        listed.push("listed");
        Ok(FunctionToolset::new().tool(add))
    });
    let agent = agent(searching(&done()), Adaptive::new("search", ProviderTool::web_search()).local(costly));
    agent.run("Go.").await.unwrap();
    assert!(log.all().is_empty());
    agent.run("Go.").model(done()).await.unwrap();
    assert_eq!(log.all(), ["listed"]);
}

#[tokio::test]
async fn max_uses_holds_within_one_response_and_then_withdraws_the_tool_for_that_run_alone() {
    let sum = || ("add", json!({ "a": 1, "b": 2 }));
    let model = ScriptedModel::new().calls([sum(), sum(), sum()]).text("Done.").text("Again.");
    let agent = agent(model.clone(), search(ProviderTool::web_search().max_uses(2)));
    let messages = agent.run("Go.").await.unwrap().messages;
    let outcomes: Vec<_> = messages.iter().flat_map(Message::tool_returns).map(|it| &it.outcome).collect();
    assert_eq!(outcomes, [&ToolOutcome::Success, &ToolOutcome::Success, &ToolOutcome::Failed]);
    agent.run("More.").history(messages).await.unwrap();
    assert_eq!(sides(&model), [(0, 1), (0, 0), (0, 1)]);
}

#[tokio::test]
async fn the_providers_own_calls_count_toward_max_uses() {
    let searched = ToolCallPart::new("web_search", json!({}));
    let response = ModelResponse::from_tool_call("other", json!({ "a": 1, "b": 2 }))
        .with(typed_agent_core::messages::ResponsePart::ProviderToolCall(searched));
    let model = ScriptedModel::new().response(response).text("Done.");
    let builder = Agent::builder(searching(&model)).tool(add().name("other"));
    let agent: Agent = builder.capability(search(ProviderTool::web_search().max_uses(3))).build().unwrap();
    agent.run("Go.").await.unwrap();
    let left: Vec<_> = model.requests().iter().map(|sent| sent.settings.provider_tools[0].max_uses).collect();
    assert_eq!(left, [Some(3), Some(2)]);
}

#[tokio::test]
async fn thinking_is_asked_only_of_models_that_can_be_told_to_think() {
    let (able, unable) = (failing(ModelErrorKind::Provider), done());
    let thinker = able.clone().with_profile(ModelProfile::default().thinking(true));
    agent(FallbackModel::new(thinker).or(unable.clone()), Thinking::High).run("Go.").await.unwrap();
    assert_eq!(able.requests()[0].settings.thinking, Some(Thinking::High));
    assert_eq!(unable.requests()[0].settings.thinking, None);
}

/// About 100 tokens a message.
fn long_history(turns: usize) -> Vec<Message> {
    (0..turns).flat_map(|_| [Message::user("u".repeat(400)), Message::assistant("a".repeat(400))]).collect()
}

#[tokio::test]
async fn the_provider_compacts_if_it_can_at_that_size_and_otherwise_the_model_summarizes() {
    for (least, expected) in [(500, vec![(Some(500), 11)]), (501, vec![(None, 1), (None, 3)])] {
        let model = ScriptedModel::new().text("The gist.").text("Done.");
        let able = model.clone().with_profile(ModelProfile::default().compaction(true).min_compact_at(least));
        agent(able, Compaction::at(500)).run("Go.").history(long_history(5)).await.unwrap();
        let sent: Vec<_> =
            model.requests().iter().map(|it| (it.settings.compact_at, it.messages.len())).collect();
        assert_eq!(sent, expected);
    }
}

#[tokio::test]
async fn a_summary_is_written_once_it_is_due_and_then_reused() {
    let (model, writer) = (TestModel::new().text("Done."), ScriptedModel::new().text("The gist."));
    let agent = agent(model.clone(), Compaction::at(500).summarize_with(writer.clone()));
    agent.run("Go.").history(long_history(2)).await.unwrap();
    assert!(writer.requests().is_empty());

    let messages = agent.run("Go.").history(long_history(5)).await.unwrap().messages;
    assert_eq!(messages.len(), 12);
    agent.run("More.").history(messages).await.unwrap();
    let last = model.requests().pop().unwrap().messages;
    assert!(last.len() == 5 && json!(last[0]).to_string().contains("The gist."), "{last:?}");
    assert_eq!(writer.requests().len(), 1);
}

#[tokio::test]
async fn a_provider_tool_that_is_given_twice_is_refused_and_never_replaced() {
    let (model, restricted) = (done(), || ProviderTool::web_search().allow(["docs.example.com"]));
    let open = || search(ProviderTool::web_search());
    let two = |second: Adaptive| {
        let builder =
            Agent::<(), String>::builder(searching(&model)).capability(Adaptive::new("docs", restricted()));
        builder.capability(second).build().unwrap().run("Go.")
    };
    let by_settings = agent(searching(&model), open())
        .run("Go.")
        .settings(ModelSettings::new().provider_tool(restricted()));
    for run in [by_settings, two(open())] {
        let error = run.await.unwrap_err().to_string();
        assert!(error.contains("give the provider tool WebSearch too"), "{error}");
    }
    two(open().local_only()).await.unwrap();
    assert_eq!(sides(&model), [(1, 1)]);
}
