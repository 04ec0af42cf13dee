//! Approval, external tools and questions.

use typed_agent_core::{state::PendingKind, tool::ToolDefinition, toolset::ExternalToolset};

use crate::fixtures::*;

fn guarded() -> Agent {
    let model = TestModel::new().tool_args("add", json!({ "a": "5", "b": 1 }));
    Agent::builder(model).tool(add().requires_approval()).build().unwrap()
}

async fn pause_of(agent: &Agent) -> (RunState, String) {
    let state = paused(agent.run("?").outcome().await);
    let id = state.pending()[0].id().to_owned();
    (state, id)
}

#[tokio::test]
async fn each_decision_gives_the_call_its_result() {
    let agent = guarded();
    let (state, id) = pause_of(&agent).await;
    assert_eq!(state.pending()[0].args(), &json!({ "a": 5, "b": 1 }));
    for (decision, text) in [
        (Decision::Approve, "6"),
        (Decision::ApproveWith(json!({ "a": 1, "b": 1 })), "2"),
        (Decision::Deny("Too much.".into()), "The call was denied. Too much."),
        (Decision::Supply(json!(42)), "42"),
        (Decision::Fail("Down.".into()), "The tool failed: Down."),
    ] {
        let mut state = state.clone();
        state.decide(&id, decision).unwrap();
        let result = agent.resume(state.clone()).await.unwrap();
        assert_eq!(results(&result.messages)[0].text(), text);
        assert_eq!(
            (result.run_id(), result.usage.requests, result.new_messages().len()),
            (state.run_id(), 2, 4)
        );
    }
}

#[tokio::test]
async fn a_plain_await_fails_with_the_state_and_no_decision_pauses_again() {
    let error = guarded().run("?").await.unwrap_err();
    assert_eq!(error.kind(), RunErrorKind::Paused);
    assert_says(&error, &["`add` waits for approval", "`outcome`"]);
    let state = error.into_state().unwrap();
    assert_eq!(paused(guarded().resume(state.clone()).outcome().await), state);
}

#[tokio::test]
async fn a_predicate_sees_the_arguments_and_an_invalid_call_is_never_put_to_a_person() {
    let tool = add().requires_approval_if(|_: &RunContext, args| args["a"].as_u64() > Some(100));
    let calls = [
        json!({ "a": 1, "b": 1 }),
        json!({ "a": 500, "b": 99 }),
        json!({ "a": 5e12, "b": 1 }),
        json!({ "a": 500, "b": 1 }),
    ];
    let agent: Agent = Agent::builder(ScriptedModel::new().calls(calls.map(|args| ("add", args))))
        .tool(tool)
        .build()
        .unwrap();
    let pending = paused(agent.run("?").outcome().await).pending();
    assert_eq!(
        pending.iter().map(|call| call.args().clone()).collect::<Vec<_>>(),
        [json!({ "a": 500, "b": 1 })]
    );
}

#[tokio::test(start_paused = true)]
async fn calls_that_ran_do_not_run_again_and_a_sequential_one_waits_its_turn() {
    let log = Log::default();
    let agent: Agent = Agent::builder(calling(&["pay", "read", "ship"]))
        .tool(log.tool("pay", 1).requires_approval())
        .tool(log.tool("read", 1))
        .tool(log.tool("ship", 1).sequential())
        .build()
        .unwrap();
    let (mut state, id) = pause_of(&agent).await;
    state.approve(&id).unwrap();
    let result = agent.resume(state).await.unwrap();
    assert_eq!(
        (contents(&result.messages), result.usage.tool_calls),
        (vec![json!("pay"), json!("read"), json!("ship")], 3)
    );
    assert_eq!(log.all(), ["read starts", "read ends", "pay starts", "pay ends", "ship starts", "ship ends"]);
}

#[tokio::test]
async fn external_tools_and_questions_wait_for_a_supplied_result() {
    let locate = ToolDefinition::new("locate", "", json!({ "type": "object" }));
    let model = TestModel::new().tool_args("ask_user", json!({ "question": "Which size?" }));
    let agent: Agent =
        Agent::builder(model).tool(Tool::ask_user()).toolset(ExternalToolset::new([locate])).build().unwrap();
    let mut state = paused(agent.run("?").outcome().await);
    let [question, external] = &state.pending()[..] else { panic!("not two") };
    assert_eq!((question.question(), external.kind()), (Some("Which size?"), PendingKind::External));
    assert_says(state.approve(external.id()).unwrap_err(), &["Use `supply`"]);

    state.supply(question.id(), "Large").unwrap();
    assert_says(state.supply(question.id(), "Small").unwrap_err(), &["already decided"]);
    let mut state = paused(agent.resume(state).outcome().await);
    state.supply(external.id(), [1, 2]).unwrap();
    assert_eq!(agent.resume(state).await.unwrap().output, r#"{"ask_user":"Large","locate":[1,2]}"#);
}

#[tokio::test]
async fn a_tool_can_ask_for_approval_itself_but_only_once() {
    let careful: Tool = Tool::new("careful", "", async |ctx: RunContext, (): ()| match ctx.is_approved() {
        true => Ok("went ahead"),
        false => Err(Pause::approval().into()),
    });
    let stubborn: Tool = Tool::new("stubborn", "", async |_, (): ()| Err::<(), _>(Pause::approval().into()));
    let run = |tool| {
        let agent: Agent = Agent::builder(TestModel::new())
            .tool(tool)
            .on_pending(async |_, _| Ok(Decision::Approve))
            .build()
            .unwrap();
        agent.run("?")
    };
    assert_says(run(careful).limits(UsageLimits::new().tool_calls(1)).await.unwrap().output, &["went ahead"]);
    assert_says(run(stubborn).await.unwrap_err(), &["is_approved"]);
}

#[tokio::test]
async fn a_handler_decides_inline_and_is_asked_about_each_call_once() {
    let log = Log::default();
    let asked = log.clone();
    let tools =
        FunctionToolset::new().tool(constant("yes", "y")).tool(constant("later", "l")).requires_approval();
    let run = Agent::new(TestModel::new()).run("?").toolset(tools).on_pending(async move |_, call| {
        asked.push(call.tool_name());
        Ok(if call.tool_name() == "yes" { Decision::Approve } else { Decision::Wait })
    });
    let state = paused(run.outcome().await);
    assert_eq!((state.pending().len(), state.usage().tool_calls), (1, 1));
    assert_eq!(log.all(), ["yes", "later"]);
}

#[tokio::test]
async fn a_state_that_cannot_go_on_is_a_clear_error() {
    let (state, id) = pause_of(&guarded()).await;
    let fails = async |run: typed_agent_core::Run, words: &[&str]| {
        let error = run.await.unwrap_err();
        assert_eq!(error.kind(), RunErrorKind::InvalidState);
        assert_says(error, words);
    };
    let (mut approved, mut edited, mut denied) = (state.clone(), state.clone(), state.clone());
    approved.approve(&id).unwrap();
    edited.approve_with(&id, json!({ "a": 1, "b": 99 })).unwrap();
    denied.deny(&id, "Gone.").unwrap();

    let bare = Agent::new(TestModel::new());
    fails(bare.resume(approved), &["`add`", "no longer has"]).await;
    assert!(bare.resume(denied).await.is_ok());
    fails(guarded().resume(edited), &["approved arguments", "/b: 99"]).await;
    fails(guarded().resume(state.clone()).history([Message::user("x")]), &["its own history"]).await;

    let mut stored = json!(state);
    stored["calls"] = json!([]);
    fails(guarded().resume(serde_json::from_value(stored.clone()).unwrap()), &["do not match"]).await;
    stored["version"] = json!(2);
    assert_says(serde_json::from_value::<RunState>(stored).unwrap_err(), &["format 2", "reads format 1"]);
}

#[tokio::test]
async fn a_stored_state_of_format_1_still_resumes() {
    let stored = include_str!("stored/run-state-1.json");
    let mut state: RunState = serde_json::from_str(stored).unwrap();
    assert_eq!(json!(state), serde_json::from_str::<serde_json::Value>(stored).unwrap());
    state.supply("waiting", "Large").unwrap();
    let agent: Agent = Agent::builder(ScriptedModel::new().text("done")).tool(add).build().unwrap();
    let result = agent.resume(state).await.unwrap();
    assert_eq!(
        contents(&result.messages),
        [json!(3), json!("Too big."), json!("Large"), json!(7), json!("No."), json!(9)]
    );
    assert_eq!((result.usage.requests, &result.metadata()["tenant"]), (2, &json!("acme")));
}

#[tokio::test]
async fn a_refused_decision_can_be_mended_from_the_errors_state() {
    let (mut state, id) = pause_of(&guarded()).await;
    state.approve_with(&id, json!({ "a": 1, "b": 99 })).unwrap();
    let mut state = guarded().resume(state).await.unwrap_err().into_state().unwrap();
    state.approve_with(&id, json!({ "a": 1, "b": 9 })).unwrap();
    assert_eq!(guarded().resume(state).await.unwrap().output, r#"{"add":10}"#);
}

#[tokio::test]
async fn an_alias_does_not_slip_past_a_predicate() {
    #[tool]
    fn refund(
        #[tool(default = 5)]
        #[serde(alias = "amount")]
        euros: u32,
    ) -> u32 {
        euros
    }
    #[derive(Deserialize, JsonSchema)]
    struct Refund {
        #[serde(default, alias = "amount")]
        euros: u32,
    }
    let closure: Tool = Tool::new("refund", "", async |_, refund: Refund| Ok(refund.euros));
    for tool in [refund(), closure] {
        let tool = tool.requires_approval_if(|_, args| args["euros"].as_u64() > Some(100));
        let agent: Agent = Agent::builder(TestModel::new().tool_args("refund", json!({ "amount": 5000 })))
            .tool(tool)
            .build()
            .unwrap();
        assert_eq!(paused(agent.run("?").outcome().await).pending().len(), 1);
    }
}

#[tokio::test]
async fn a_state_with_deeply_nested_values_can_be_read_back() {
    let deep = (0..126).fold(json!(1), |inner, _| json!({ "a": inner }));
    let result = deep.clone();
    let any: Tool = Tool::from_schema("any", "", json!({ "type": "object" }), async move |_, _| Ok(result));
    let model = ScriptedModel::new().calls([
        ("any", deep),
        ("any", json!({})),
        ("ask_user", json!({ "question": "?" })),
    ]);
    let agent: Agent = Agent::builder(model).tool(any).tool(Tool::ask_user()).build().unwrap();
    assert_eq!(paused(agent.run("?").outcome().await).usage().tool_calls, 2);
}
