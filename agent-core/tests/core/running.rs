//! Prompts, instructions, history and usage.

use std::sync::Arc;

use typed_agent_core::run::Step;

use crate::fixtures::*;

struct Shop {
    name: String,
}

#[tool]
async fn describe(ctx: RunContext<Shop>) -> serde_json::Value {
    json!({
        "shop": ctx.deps().name,
        "requests": ctx.usage().requests,
        "messages": ctx.messages().len(),
        "model": ctx.model().name(),
        "retries": [ctx.retry(), ctx.max_retries()],
        "call": ctx.tool_call_id(),
        "run": ctx.run_id(),
    })
}

#[tokio::test]
async fn a_tool_sees_its_run_through_the_context() {
    let call = ToolCallPart::new("describe", json!({})).with_call_id("c1");
    let model = ScriptedModel::new().response(ModelResponse::new([call])).text("done");
    let agent = Agent::<Shop>::builder(model).tool(describe).retries(3).build().unwrap();
    let result = agent.run_with("Hi", Arc::new(Shop { name: "Corner".into() })).await.unwrap();
    let seen = json!({
        "shop": "Corner", "requests": 1, "messages": 2, "model": "scripted", "retries": [0, 3], "call": "c1",
        "run": result.run_id(),
    });
    assert_eq!(contents(&result.messages), [seen]);
}

#[tokio::test]
async fn instructions_are_made_for_each_request_and_stay_out_of_the_history() {
    let model = calling(&["describe"]);
    let agent = Agent::<Shop>::builder(model.clone())
        .instructions("Be brief.")
        .dynamic_instructions(async |ctx| Ok(format!("{} at step {}", ctx.deps().name, ctx.usage().requests)))
        .dynamic_instructions(async |_| Ok(" ".to_owned()))
        .tool(describe)
        .build()
        .unwrap();
    let result =
        agent.run_with("Hi", Shop { name: "Corner".into() }).instructions("In French.").await.unwrap();
    let sent: Vec<_> =
        model.requests().iter().map(|request| request.instructions.clone().unwrap().to_string()).collect();
    assert_eq!(
        sent,
        ["Be brief.\n\nCorner at step 0\n\nIn French.", "Be brief.\n\nCorner at step 1\n\nIn French."]
    );
    assert!(!serde_json::to_string(&result.messages).unwrap().contains("Be brief"));
}

#[tokio::test]
async fn system_prompts_open_a_conversation_once() {
    let agent = Agent::<u8>::builder(ScriptedModel::new().text("a").text("b"))
        .system_prompt("Fixed")
        .dynamic_system_prompt(async |ctx| Ok(format!("Level {}", ctx.deps())))
        .build()
        .unwrap();
    let first = agent.run_with("1", 7).await.unwrap();
    let second = agent.run_with("2", 8).history(first.messages).await.unwrap();
    assert_eq!(
        outline(&second.messages),
        ["system Fixed", "system Level 7", "user 1", "say a", "user 2", "say b"]
    );
    assert_eq!(outline(second.new_messages()), ["user 2", "say b"]);
}

#[tokio::test]
async fn usage_adds_up_over_a_run() {
    let model = ScriptedModel::new()
        .response(ModelResponse::from_tool_call("add", json!({ "a": 1, "b": 2 })).with_usage(10, 3))
        .response(ModelResponse::from_text("3").with_usage(20, 1));
    let agent: Agent = Agent::builder(model).tool(add).build().unwrap();
    let usage = agent.run("1 + 2").await.unwrap().usage;
    assert_eq!((usage.requests, usage.tool_calls, usage.input_tokens, usage.total_tokens()), (2, 1, 30, 34));
}

#[tokio::test]
async fn a_run_starts_from_a_history_alone() {
    let agent: Agent =
        Agent::builder(ScriptedModel::new().text("hello").text("3")).tool(add).build().unwrap();
    assert_eq!(agent.run_from([Message::user("Hi")]).await.unwrap().output, "hello");

    let call = ModelResponse::from_tool_call("add", json!({ "a": 1, "b": 2 }));
    let result = agent.run_from([Message::user("1 + 2"), call.into()]).await.unwrap();
    assert_eq!(outline(result.new_messages()), ["result add", "say 3"]);

    for history in [vec![], vec![Message::user("Hi"), Message::assistant("hello")]] {
        assert_eq!(agent.run_from(history).await.unwrap_err().kind(), RunErrorKind::InvalidState);
    }
}

#[tokio::test]
async fn a_failed_request_keeps_the_providers_error_and_the_messages() {
    let failure = ModelError::new(ModelErrorKind::Provider, "slow down").with_status(429);
    let error = Agent::new(ScriptedModel::new().error(failure)).run("a secret").await.unwrap_err();
    assert_eq!((error.kind(), error.model_error().unwrap().status()), (RunErrorKind::Model, Some(429)));
    assert_eq!((outline(error.messages()), error.usage().requests), (vec!["user a secret".to_owned()], 1));
    assert!(!format!("{error:?}").contains("secret"));
}

#[tokio::test]
async fn a_refusal_is_an_error_and_never_the_answer() {
    let filtered = ModelResponse::from_text("I can").with_finish_reason(FinishReason::ContentFilter);
    let error = Agent::new(ScriptedModel::new().response(filtered)).run("?").await.unwrap_err();
    assert_eq!(error.kind(), RunErrorKind::Refused);
}

#[tokio::test]
async fn a_run_can_be_spawned_and_joined_as_it_is() {
    let agent = Agent::new(TestModel::new().text("ok"));
    assert_eq!(tokio::spawn(agent.run("a")).await.unwrap().unwrap().output, "ok");
    let all = futures_util::future::try_join_all(["a", "b"].map(|prompt| agent.run(prompt))).await.unwrap();
    assert_ne!(all[0].run_id(), all[1].run_id());
    let events = tokio::spawn(agent.run("a").stream().count()).await.unwrap();
    assert_eq!(events, 2);
}

#[tokio::test]
async fn blocking_inside_async_code_is_an_error_and_not_a_panic() {
    let agent = Agent::new(TestModel::new().text("ok"));
    assert_eq!(agent.run("a").blocking().unwrap_err().kind(), RunErrorKind::Blocking);
    let items: Vec<_> = agent.run("a").stream().blocking().map(|item| item.unwrap_err().kind()).collect();
    assert_eq!(items, [RunErrorKind::Blocking]);

    let run = agent.run("a");
    assert_eq!(
        tokio::spawn(async { run.blocking() }).await.unwrap().unwrap_err().kind(),
        RunErrorKind::Blocking
    );
    let run = agent.run("a");
    assert_eq!(tokio::task::spawn_blocking(|| run.blocking()).await.unwrap().unwrap().output, "ok");
}

#[test]
fn a_blocking_run_has_timers_and_a_blocking_stream_gives_text() {
    let agent: Agent = Agent::builder(calling(&["nap"])).tool(Log::default().tool("nap", 1)).build().unwrap();
    let text: Result<String, _> = agent.run("a").stream().text().blocking().collect();
    assert_eq!(text.unwrap(), "done");
}

#[tokio::test(start_paused = true)]
async fn nothing_happens_between_steps_and_any_state_between_them_resumes() {
    let (log, model) = (Log::default(), calling(&["work"]));
    let agent: Agent = Agent::builder(model.clone()).tool(log.tool("work", 5)).build().unwrap();
    let mut steps = agent.run("Go").steps();
    assert!(steps.state().is_none());
    assert!(matches!(steps.next().await, Some(Ok(Step::Request(_)))));
    assert!(model.requests().is_empty());
    assert!(matches!(steps.next().await, Some(Ok(Step::Response(_)))));
    assert!(log.all().is_empty());
    assert!(matches!(steps.next().await, Some(Ok(Step::ToolResult(_)))));
    assert_eq!(model.requests().len(), 1);

    let state = steps.state().unwrap();
    drop(steps);
    let result = agent.resume(state).await.unwrap();
    assert_eq!((result.output.as_str(), result.usage.requests), ("done", 2));
    assert_eq!(log.all(), ["work starts", "work ends"]);
}
