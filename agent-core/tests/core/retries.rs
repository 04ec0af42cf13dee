//! What goes back to the model, and when that stops.

use crate::fixtures::*;

#[tool]
async fn picky(ctx: RunContext, ok: bool) -> Result<u32, ModelRetry> {
    if ok { Ok(ctx.retry()) } else { Err(ModelRetry::new("Pass true.")) }
}

#[tokio::test]
async fn every_broken_rule_goes_back_at_once_with_its_path() {
    let model = ScriptedModel::new().call("add", json!({ "a": "x", "b": 11, "c": 1 })).text("done");
    let agent: Agent = Agent::builder(model).tool(add).build().unwrap();
    let result = agent.run("?").await.unwrap();
    assert_says(
        results(&result.messages)[0].text(),
        &["/a: ", "integer", "/b: 11 is greater than the maximum of 10", "'c'"],
    );
    assert_eq!(result.usage.tool_calls, 0);
}

#[tokio::test]
async fn a_spent_budget_names_the_tool_and_the_last_failure_and_carries_the_messages() {
    let model = ScriptedModel::new().call("add", "{").call("add", json!({ "a": 1, "b": 99 }));
    let agent: Agent = Agent::builder(model).tool(add).build().unwrap();
    let error = agent.run("?").await.unwrap_err();
    assert_eq!((error.kind(), error.tool_name()), (RunErrorKind::RetriesExhausted, Some("add")));
    assert_says(&error, &["tool `add` failed validation 2 times (limit 1)", "/b: 99", "Raise `retries`"]);
    assert_eq!(outline(error.messages()), ["user ?", "call add", "result add", "call add", "result add"]);
}

#[tokio::test]
async fn a_tools_budget_wins_over_the_agents_and_starts_afresh_after_a_success() {
    let script = |oks: &[bool]| {
        oks.iter()
            .fold(ScriptedModel::new(), |model, ok| model.call("picky", json!({ "ok": ok })))
            .text("done")
    };
    let agent: Agent = Agent::builder(script(&[])).retries(0).tool(picky().retries(2)).build().unwrap();
    let result = agent.run("?").model(script(&[false, false, true, false, true])).await.unwrap();
    assert_eq!(
        contents(&result.messages),
        [json!("Pass true."), json!("Pass true."), json!(2), json!("Pass true."), json!(1)]
    );
    assert_says(agent.run("?").model(script(&[false; 3])).await.unwrap_err(), &["3 times (limit 2)"]);

    let agent: Agent = Agent::builder(script(&[false; 3])).retries(3).tool(picky).build().unwrap();
    assert_eq!(agent.run("?").await.unwrap().output, "done");
}

#[tokio::test]
async fn three_retries_in_one_response_cost_one() {
    let model = ScriptedModel::new()
        .calls([("picky", r#"{"ok":false}"#); 3])
        .call("picky", json!({ "ok": true }))
        .text("done");
    let agent: Agent = Agent::builder(model).tool(picky).build().unwrap();
    assert_eq!(contents(&agent.run("?").await.unwrap().messages)[3], 1);
}

#[tokio::test]
async fn an_unknown_tool_goes_back_with_the_real_names_and_new_names_do_not_buy_more_tries() {
    let agent: Agent = Agent::builder(calling(&["sum"])).tool(add).tool(picky).build().unwrap();
    assert_says(results(&agent.run("?").await.unwrap().messages)[0].text(), &["\"sum\"", "add, picky"]);

    let inventive = ScriptedModel::new().call("one", json!({})).call("two", json!({}));
    let error = agent.run("?").model(inventive).await.unwrap_err();
    assert_eq!((error.kind(), error.tool_name()), (RunErrorKind::RetriesExhausted, Some("two")));
}

#[tokio::test]
async fn a_retry_inside_an_anyhow_error_is_still_a_retry() {
    #[tool]
    fn wrapped() -> anyhow::Result<()> {
        Err(anyhow::Error::new(ModelRetry::new("Again.")).context("while looking"))
    }
    let agent: Agent = Agent::builder(calling(&["wrapped"])).tool(wrapped).build().unwrap();
    let result = agent.run("?").await.unwrap();
    assert_eq!(
        (outcomes(&result.messages), contents(&result.messages)),
        (vec![ToolOutcome::Retried], vec![json!("Again.")])
    );
}

#[tokio::test]
async fn validators_come_after_the_schema_and_may_change_or_send_back_the_output() {
    let log = Log::default();
    let seen = log.clone();
    let model =
        ScriptedModel::new().output(advice("schema", 11)).output(advice("no", 1)).output(advice("yes", 1));
    let agent = Agent::<(), Advice>::builder(model)
        .output_validator(async move |ctx, advice| {
            seen.push(format!("{} at retry {}", advice.reply, ctx.retry()));
            if advice.reply == "no" { Err(ModelRetry::new("Say yes.").into()) } else { Ok(advice) }
        })
        .output_validator(async |_, advice| Ok(Advice { risk: advice.risk + 1, ..advice }))
        .output_retries(2)
        .build()
        .unwrap();
    assert_eq!(agent.run("?").await.unwrap().output, advice("yes", 2));
    assert_eq!(log.all(), ["no at retry 1", "yes at retry 2"]);
}

#[tokio::test]
async fn an_empty_response_is_asked_for_again() {
    let empty = || ModelResponse::new(Vec::<TextPart>::new());
    assert_eq!(
        Agent::new(ScriptedModel::new().response(empty()).text("hi")).run("?").await.unwrap().output,
        "hi"
    );
    let error = Agent::new(ScriptedModel::new().response(empty()).text(" \n")).run("?").await.unwrap_err();
    assert_eq!(error.kind(), RunErrorKind::RetriesExhausted);
}

#[tokio::test]
async fn a_run_that_loops_stops_after_fifty_requests() {
    let looping =
        FunctionModel::new(async |_| Ok(ModelResponse::from_tool_call("add", json!({ "a": 1, "b": 1 }))));
    let agent: Agent = Agent::builder(looping).tool(add).build().unwrap();
    let error = agent.run("?").await.unwrap_err();
    assert_eq!(
        (error.kind(), error.usage().requests, error.messages().len()),
        (RunErrorKind::UsageLimit, 50, 101)
    );
}

#[tokio::test]
async fn arguments_that_the_token_limit_cut_do_not_run_the_tool() {
    let log = Log::default();
    let cut =
        || ModelResponse::from_tool_call("work", r#"{"name":"a""#).with_finish_reason(FinishReason::Length);
    let agent: Agent = Agent::builder(ScriptedModel::new().response(cut()).response(cut()))
        .tool(log.tool("work", 0))
        .build()
        .unwrap();
    let error = agent.run("?").await.unwrap_err();
    assert_eq!(error.kind(), RunErrorKind::Truncated);
    assert_says(results(error.messages())[0].text(), &["cut off by the token limit"]);
    assert!(log.all().is_empty());
}

#[tokio::test]
async fn deeply_nested_arguments_are_sent_back() {
    let model = ScriptedModel::new().call("add", "[".repeat(100_000) + &"]".repeat(100_000)).text("done");
    let agent: Agent = Agent::builder(model).tool(add).build().unwrap();
    assert_eq!(outcomes(&agent.run("?").await.unwrap().messages), [ToolOutcome::Retried]);
}
