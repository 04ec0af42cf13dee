//! Running tools.

use typed_agent_core::{Schema, messages::UserContent};

use crate::fixtures::*;

#[tokio::test(start_paused = true)]
async fn calls_run_at_the_same_time_and_their_results_keep_their_order() {
    let log = Log::default();
    let agent: Agent = Agent::builder(calling(&["slow", "fast"]))
        .tool(log.tool("slow", 20))
        .tool(log.tool("fast", 10))
        .build()
        .unwrap();
    assert_eq!(contents(&agent.run("?").await.unwrap().messages), ["slow", "fast"]);
    assert_eq!(log.all(), ["slow starts", "fast starts", "fast ends", "slow ends"]);
}

#[tokio::test(start_paused = true)]
async fn a_sequential_tool_runs_in_the_order_given() {
    let log = Log::default();
    let agent: Agent = Agent::builder(calling(&["stage", "commit", "push"]))
        .tool(log.tool("push", 1))
        .tool(log.tool("commit", 10).sequential())
        .tool(log.tool("stage", 20))
        .build()
        .unwrap();
    agent.run("?").await.unwrap();
    assert_eq!(
        log.all(),
        ["stage starts", "stage ends", "commit starts", "commit ends", "push starts", "push ends"]
    );
}

#[tokio::test(start_paused = true)]
async fn concurrency_can_be_capped() {
    let builder = || Agent::<(), String>::builder(calling(&["nap"; 5])).tool(Log::default().tool("nap", 10));
    let start = tokio::time::Instant::now();
    builder().max_concurrent_tools(2).build().unwrap().run("?").await.unwrap();
    assert_eq!(start.elapsed(), ms(30));
    assert_says(builder().max_concurrent_tools(0).build().unwrap_err(), &["max_concurrent_tools"]);
}

#[tokio::test]
async fn a_panic_fails_its_run_alone() {
    #[tool]
    async fn in_async() {
        panic!("boom")
    }
    #[tool]
    fn in_sync() {
        panic!("boom {}", 2 - 1)
    }
    let agent: Agent =
        Agent::builder(TestModel::new().call_no_tools()).tool(in_async).tool(in_sync).build().unwrap();
    for name in ["in_async", "in_sync"] {
        let (broken, sound) = tokio::join!(agent.run("?").model(calling(&[name])), agent.run("?"));
        let error = broken.unwrap_err();
        assert_eq!((error.kind(), error.tool_name()), (RunErrorKind::Panic, Some(name)));
        assert_says(&error, &["panicked: boom"]);
        assert_eq!(outcomes(error.messages()), [ToolOutcome::Interrupted]);
        assert!(sound.is_ok());
    }
    let agent: Agent =
        Agent::builder(TestModel::new()).dynamic_instructions(async |_| panic!("oh")).build().unwrap();
    assert_eq!(agent.run("?").await.unwrap_err().kind(), RunErrorKind::Panic);
}

#[tokio::test]
async fn any_other_error_ends_the_run_and_is_its_source() {
    #[tool]
    async fn parse() -> Result<u8, ToolError> {
        Ok("x".parse::<u8>()?)
    }
    let agent: Agent = Agent::builder(calling(&["parse"])).tool(parse).build().unwrap();
    let error = agent.run("?").await.unwrap_err();
    assert_eq!((error.kind(), error.tool_name()), (RunErrorKind::Tool, Some("parse")));
    assert!(error.downcast_ref::<std::num::ParseIntError>().is_some());
}

#[tokio::test]
async fn a_reported_failure_neither_ends_the_run_nor_spends_a_retry() {
    let down: Tool =
        Tool::new("down", "", async |_, (): ()| Err::<(), _>(ToolFailure::new("No route.").into()));
    let agent: Agent = Agent::builder(calling(&["down"])).tool(down).retries(0).build().unwrap();
    assert_eq!(results(&agent.run("?").await.unwrap().messages)[0].text(), "The tool failed: No route.");
}

#[tokio::test(start_paused = true)]
async fn a_timeout_stops_the_call_and_tells_the_model() {
    let log = Log::default();
    let agent: Agent = Agent::builder(calling(&["hang", "patient"]))
        .tool(log.tool("hang", 50))
        .tool(log.tool("patient", 50).timeout(ms(100)))
        .tool_timeout(ms(10))
        .build()
        .unwrap();
    assert_eq!(
        outcomes(&agent.run("?").await.unwrap().messages),
        [ToolOutcome::Retried, ToolOutcome::Success]
    );
    assert!(!log.all().contains(&"hang ends".to_owned()));
}

#[tokio::test]
async fn a_tool_from_a_raw_schema_is_validated_against_it() {
    let schema = json!({ "type": "object", "properties": { "code": { "pattern": "^[A-Z]{3}$" } }, "required": ["code"] });
    let echo: Tool = Tool::from_schema("echo", "", schema, async |_, args| Ok(args));
    let model = ScriptedModel::new()
        .calls([("echo", json!({ "code": "eur" })), ("echo", json!({ "code": "EUR" }))])
        .text("done");
    let agent: Agent = Agent::builder(model).tool(echo).build().unwrap();
    let result = agent.run("?").await.unwrap();
    assert_eq!(outcomes(&result.messages), [ToolOutcome::Retried, ToolOutcome::Success]);
    assert_eq!(contents(&result.messages)[1], json!({ "code": "EUR" }));
}

#[test]
fn what_a_provider_would_refuse_fails_the_build() {
    let build =
        |tool: Tool| Agent::<(), Advice>::builder(TestModel::new()).tool(add).tool(tool).build().unwrap_err();
    let raw = |schema| Tool::from_schema("raw", "", schema, async |_, _| Ok(()));
    assert_says(build(add()), &["two tools are named `add`"]);
    assert_says(build(add().name("final_result")), &["taken by the agent's output"]);
    assert_says(build(add().name("files.read")), &["ASCII letters"]);
    assert_says(build(raw(json!({ "type": "string" }))), &["must be an object"]);
    assert_says(
        build(raw(json!({ "properties": { "a": { "pattern": "(" } } }))),
        &["schema of tool `raw` is not valid"],
    );
}

#[tokio::test]
async fn options_reach_the_model() {
    let model = TestModel::new().call_no_tools();
    let agent: Agent = Agent::builder(model.clone())
        .tool(add().strict().returns::<Advice>().metadata("team", "math"))
        .build()
        .unwrap();
    agent.run("?").await.unwrap();
    let sent = model.requests()[0].tools[0].clone();
    assert!(sent.strict);
    assert_says(sent.full_description(), &["Add two numbers.", "\"risk\""]);
    assert!(!sent.full_description().contains("math"));
}

#[tokio::test]
async fn prepare_changes_or_hides_a_tool_at_each_step() {
    let tool = add().prepare(async |ctx: RunContext, mut definition| {
        definition.parameters =
            Schema::from(json!({ "type": "object", "properties": { "a": { "const": 1 } } }));
        Ok((ctx.usage().requests == 0).then_some(definition))
    });
    let model = ScriptedModel::new().call("add", json!({ "a": 2, "b": 2 })).text("done");
    let agent: Agent = Agent::builder(model.clone()).tool(tool).build().unwrap();
    assert_eq!(outcomes(&agent.run("?").await.unwrap().messages), [ToolOutcome::Retried]);
    assert_eq!(model.requests().iter().map(offered).collect::<Vec<_>>(), [vec!["add"], vec![]]);
}

#[tokio::test]
async fn files_reach_the_model_and_metadata_does_not() {
    let png = BinaryContent::new([1, 2, 3], "image/png");
    let (rich, bare) = (png.clone(), png.clone());
    let chart: Tool = Tool::new("chart", "", async move |_, (): ()| {
        Ok(ToolOutput::new("Here.").file(rich).metadata(json!({ "rows": 9 })))
    });
    let photo: Tool = Tool::new("photo", "", async move |_, (): ()| Ok(bare));
    let agent: Agent = Agent::builder(calling(&["chart", "photo"])).tool(chart).tool(photo).build().unwrap();
    let result = agent.run("?").await.unwrap();
    let first = results(&result.messages)[0];
    assert_eq!((first.text().as_ref(), &first.metadata), ("Here.", &json!({ "rows": 9 })));
    let Some(RequestPart::UserPrompt(attached)) = result.messages[2].request_parts().last() else {
        panic!("no files")
    };
    assert_eq!(
        attached.content.items().iter().filter(|item| **item == UserContent::Binary(png.clone())).count(),
        2
    );
}

#[tokio::test]
async fn calls_with_no_id_or_the_same_id_get_their_own() {
    let call = |id| ToolCallPart::new("one", json!({})).with_call_id(id);
    let model =
        ScriptedModel::new().response(ModelResponse::new([call("x"), call("x"), call("")])).text("done");
    let agent: Agent = Agent::builder(model).tool(constant("one", "1")).build().unwrap();
    let result = agent.run("?").await.unwrap();
    let ids: std::collections::HashSet<_> =
        results(&result.messages).iter().map(|result| &result.tool_call_id).collect();
    assert_eq!(ids.len(), 3);
    assert!(result.messages[1].tool_calls().all(|call| ids.contains(&call.tool_call_id)));
}

#[tokio::test]
async fn a_sequential_call_is_skipped_after_a_failure_and_so_is_what_follows_it() {
    use ToolOutcome::{Retried, Skipped, Success};
    let run = async |calls: &[&str]| {
        let tools = FunctionToolset::new()
            .tool(add)
            .tool(add().name("stage").sequential())
            .tool(constant("read", ""));
        let agent: Agent = Agent::builder(calling(calls))
            .toolset(tools)
            .tool(constant("commit", "").sequential())
            .build()
            .unwrap();
        outcomes(&agent.run("?").await.unwrap().messages)
    };
    assert_eq!(run(&["add", "read", "commit", "read"]).await, [Retried, Success, Skipped, Skipped]);
    assert_eq!(run(&["commit", "stage", "read"]).await, [Success, Retried, Skipped]);
}

#[tokio::test(start_paused = true)]
async fn a_slow_reader_does_not_use_up_a_tools_time() {
    let twice: Tool = Tool::new("twice", "", async |_, (): ()| {
        tokio::time::sleep(ms(5)).await;
        tokio::time::sleep(ms(5)).await;
        Ok(())
    });
    let agent: Agent = Agent::builder(calling(&["twice", "now"]))
        .tool(twice.timeout(ms(50)))
        .tool(constant("now", ""))
        .build()
        .unwrap();
    let mut events = agent.run("?").stream();
    while !matches!(events.next().await.unwrap().unwrap(), RunEvent::ToolResult(_)) {}
    tokio::time::sleep(ms(500)).await;
    assert_eq!(
        outcomes(&events.finish().await.unwrap().messages),
        [ToolOutcome::Success, ToolOutcome::Success]
    );
}

#[tokio::test]
async fn a_response_that_broke_off_in_a_call_or_has_too_many_runs_nothing() {
    let log = Log::default();
    let agent: Agent = Agent::builder(calling(&["work"; 1001])).tool(log.tool("work", 0)).build().unwrap();
    assert_says(agent.run("?").await.unwrap_err(), &["more than 1000 tool calls"]);
    for (reason, kind) in
        [(FinishReason::Error, RunErrorKind::Model), (FinishReason::ContentFilter, RunErrorKind::Refused)]
    {
        let model = ScriptedModel::new()
            .response(ModelResponse::from_tool_call("work", "").with_finish_reason(reason));
        assert_eq!(agent.run("?").model(model).await.unwrap_err().kind(), kind);
    }
    assert!(log.all().is_empty());
}

#[tokio::test]
async fn debug_shows_the_root_cause() {
    let broken: Tool = Tool::new("broken", "", async |_, (): ()| {
        Err::<(), _>(anyhow::anyhow!("disk full").context("saving").into())
    });
    let agent: Agent = Agent::builder(TestModel::new()).tool(broken).build().unwrap();
    assert_eq!(
        format!("{:?}", agent.run("?").await.unwrap_err()),
        "RunError(Tool: tool `broken` failed: saving: disk full)"
    );
}
