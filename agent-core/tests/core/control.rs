//! Limits, settings, metadata and agents that call agents.

use typed_agent_core::SharedLimits;

use crate::fixtures::*;

/// Makes two calls in each response for as long as it has tools, at 10 tokens in and 5 out.
fn busy() -> Agent {
    let model = FunctionModel::new(async |request: ModelRequest| {
        let call = ToolCallPart::new("add", json!({ "a": 1, "b": 1 }));
        let response = if request.tools.is_empty() {
            ModelResponse::from_text("best")
        } else {
            ModelResponse::new([call.clone(), call])
        };
        Ok(response.with_usage(10, 5))
    });
    Agent::builder(model).tool(add).build().unwrap()
}

#[tokio::test]
async fn each_limit_stops_the_run_and_can_give_a_best_answer_instead() {
    let new = UsageLimits::new;
    for (limits, name, requests, tool_calls) in [
        (new().requests(2), "requests", 2, 4),
        (new().tool_calls(3), "tool_calls", 2, 2),
        (new().input_tokens(25), "input_tokens", 3, 4),
        (new().output_tokens(10), "output_tokens", 2, 4),
        (new().total_tokens(14), "total_tokens", 1, 0),
    ] {
        let error = busy().run("?").limits(limits).await.unwrap_err();
        assert_eq!(
            (error.kind(), error.usage().requests, error.usage().tool_calls),
            (RunErrorKind::UsageLimit, requests, tool_calls),
            "{name}"
        );
        assert_says(&error, &[&format!("`UsageLimits::{name}`")]);
        assert_eq!(results(error.messages()).len() as u64, 2 * requests);

        let best = busy().run("?").limits(limits.answer_at_limit()).await.unwrap();
        assert_eq!(
            (best.output.as_str(), best.usage.requests, best.usage.tool_calls),
            ("best", requests + 1, tool_calls),
            "{name}"
        );
        assert_says(best.limit_reached().unwrap(), &[name]);
    }
}

#[tokio::test]
async fn the_best_answer_gets_one_request_and_no_more() {
    let model = ScriptedModel::new().text("prose").text("more prose");
    let agent = Agent::<(), Advice>::builder(model.clone())
        .retries(5)
        .limits(UsageLimits::new().requests(0).answer_at_limit())
        .build()
        .unwrap();
    assert_eq!((agent.run("?").await.unwrap_err().kind(), model.remaining()), (RunErrorKind::UsageLimit, 1));
}

#[tokio::test]
async fn settings_merge_from_model_to_agent_to_run() {
    let model = ScriptedModel::new().text("ok");
    let configured = model.clone().with_settings(ModelSettings::new().seed(1).top_p(0.1).max_tokens(1));
    let agent: Agent =
        Agent::builder(configured).settings(ModelSettings::new().top_p(0.2).max_tokens(2)).build().unwrap();
    agent.run("?").settings(ModelSettings::new().max_tokens(3)).await.unwrap();
    assert_eq!(model.requests()[0].settings, ModelSettings::new().seed(1).top_p(0.2).max_tokens(3));
}

#[tokio::test]
async fn metadata_is_fixed_or_from_deps_and_outlasts_a_pause() {
    let show = Tool::new("show", "", async |ctx: RunContext<u8>, (): ()| Ok(ctx.metadata().clone()));
    let agent = Agent::<u8>::builder(TestModel::new())
        .tool(show.requires_approval())
        .metadata("app", "shop")
        .metadata("tier", "free")
        .dynamic_metadata("user", async |ctx| Ok(*ctx.deps()))
        .build()
        .unwrap();
    let mut state = paused(agent.run_with("?", 7).metadata("tier", "paid").outcome().await);
    state.approve(state.pending()[0].id()).unwrap();
    let result = agent.resume_with(state, 8).await.unwrap();
    let expected = json!({ "app": "shop", "tier": "paid", "user": 7 });
    assert_eq!((json!(result.metadata()), contents(&result.messages)), (expected.clone(), vec![expected]));
}

#[tokio::test]
async fn an_agent_as_a_tool_shares_deps_usage_and_limits() {
    let level = Tool::new("level", "", async |ctx: RunContext<u8>, (): ()| Ok(*ctx.deps()));
    let expert = Agent::<u8>::builder(TestModel::new()).tool(level).build().unwrap();
    let boss = Agent::<u8>::builder(TestModel::new())
        .tool(expert.as_tool("expert", "Ask.").sequential())
        .tool(expert.as_tool_with("other", "Ask.", 1))
        .build()
        .unwrap();
    let result = boss.run_with("?", 9).await.unwrap();
    assert_eq!(contents(&result.messages), [r#"{"level":9}"#, r#"{"level":1}"#]);
    assert_eq!((result.usage.requests, result.usage.tool_calls), (6, 4));

    let error = boss.run_with("?", 9).limits(UsageLimits::new().requests(2)).await.unwrap_err();
    assert_eq!((error.kind(), error.usage().requests), (RunErrorKind::UsageLimit, 2));
}

#[tokio::test(start_paused = true)]
async fn a_child_on_another_task_is_cancelled_with_its_parent() {
    let log = Log::default();
    let child: Agent = Agent::builder(TestModel::new()).tool(log.tool("work", 100)).build().unwrap();
    let spawn = Tool::new("spawn", "", async move |ctx: RunContext, (): ()| {
        Ok(tokio::spawn(child.run("?").child_of(&ctx)).await??.output)
    });
    let parent: Agent = Agent::builder(TestModel::new()).tool(spawn).build().unwrap();
    assert_eq!(parent.run("?").timeout(ms(10)).await.unwrap_err().usage().requests, 2);
    tokio::time::sleep(ms(500)).await;
    assert_eq!(log.all(), ["work starts"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn sibling_runs_never_pass_a_shared_limit() {
    let (agent, shared) = (Agent::new(TestModel::new()), SharedLimits::new(UsageLimits::new().requests(10)));
    let runs = (0..40).map(|_| tokio::spawn(agent.run("?").shared_limits(&shared)));
    let done = futures_util::future::try_join_all(runs).await.unwrap().into_iter().flatten().count();
    assert_eq!((done, shared.usage().requests), (10, 10));
}

#[tokio::test]
async fn a_hand_off_passes_the_history_on() {
    let triage = Agent::<(), Advice>::builder(TestModel::new()).instructions("Sort.").build().unwrap();
    let model = TestModel::new();
    let billing: Agent = Agent::builder(model.clone()).instructions("Bill.").build().unwrap();
    billing.run_from(triage.run("Help").await.unwrap().messages).await.unwrap();
    let request = &model.requests()[0];
    assert_eq!(outline(&request.messages), ["user Help", "call final_result", "result final_result"]);
    assert_eq!(request.instructions.as_deref(), Some("Bill."));
}

#[tokio::test]
async fn the_request_beyond_a_limit_goes_to_one_run_and_never_to_a_child() {
    let limits = UsageLimits::new().requests(2).answer_at_limit();
    let child = Agent::new(TestModel::new());
    let model = ScriptedModel::new().calls([("child", r#"{"prompt":"x"}"#); 20]).text("best");
    let parent: Agent =
        Agent::builder(model).tool(child.as_tool("child", "")).limits(limits).build().unwrap();
    let result = parent.run("?").await.unwrap();
    assert_eq!((result.output.as_str(), result.usage.requests), ("best", 3));

    let shared = SharedLimits::new(limits);
    let runs = futures_util::future::join_all((0..20).map(|_| child.run("?").shared_limits(&shared))).await;
    assert_eq!(runs.into_iter().flatten().count(), 3);
}

#[tokio::test]
async fn an_agent_that_keeps_calling_itself_meets_its_limit_and_not_the_end_of_the_stack() {
    static AGENT: std::sync::OnceLock<Agent> = std::sync::OnceLock::new();
    let again: Tool = Tool::new("again", "", async |ctx, (): ()| {
        Ok(AGENT.get().unwrap().run("?").child_of(&ctx).await?.output)
    });
    let agent = AGENT.get_or_init(|| Agent::builder(TestModel::new()).tool(again).build().unwrap());
    let error = agent.run("?").limits(UsageLimits::new().requests(200)).await.unwrap_err();
    assert_eq!((error.kind(), error.usage().requests), (RunErrorKind::UsageLimit, 200));
}

#[tokio::test]
async fn a_childs_own_limit_or_cancellation_is_a_failed_tool_to_its_parent() {
    let calling_child = |child: &Agent, limits: UsageLimits| -> Agent {
        Agent::builder(TestModel::new()).tool(child.as_tool("child", "")).limits(limits).build().unwrap()
    };
    let kind = async |agent: Agent| agent.run("?").await.unwrap_err().kind();
    let (one, roomy) = (UsageLimits::new().requests(1), UsageLimits::new().answer_at_limit());
    let limited: Agent = Agent::builder(TestModel::new()).tool(add).limits(one).build().unwrap();

    let error = calling_child(&limited, roomy).run("?").await.unwrap_err();
    let childs = error.downcast_ref::<RunError>().unwrap();
    assert_eq!((error.kind(), childs.kind()), (RunErrorKind::Tool, RunErrorKind::UsageLimit));
    // Both are full at once.
    assert_eq!(kind(calling_child(&limited, UsageLimits::new().requests(2))).await, RunErrorKind::UsageLimit);

    // The grandchild meets the child's limit.
    let child = calling_child(&Agent::new(TestModel::new()), one);
    assert_eq!(kind(child.clone()).await, RunErrorKind::UsageLimit);
    assert_eq!(kind(calling_child(&child, roomy)).await, RunErrorKind::Tool);

    let impatient = Tool::new("impatient", "", async |ctx: RunContext, (): ()| {
        Ok(Agent::new(TestModel::new()).run("?").child_of(&ctx).cancel_on(async {}).await?.output)
    });
    assert_eq!(
        kind(Agent::builder(TestModel::new()).tool(impatient).build().unwrap()).await,
        RunErrorKind::Tool
    );
}
