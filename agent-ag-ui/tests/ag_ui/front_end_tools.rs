//! Tools that the browser runs.

use crate::fixtures::*;

fn tools() -> Value {
    json!([{ "name": "pick", "description": "Pick a colour." }])
}

/// A model that signs its thinking and calls `pick`, and the messages that the browser has after that.
async fn asked_to_pick() -> (ScriptedModel, Served, Vec<Value>) {
    let mut thought = ThinkingPart::new("Hm.");
    thought.signature = Some("signed".to_owned());
    let call = ToolCallPart::new("pick", json!({})).with_call_id("c1");
    let model =
        ScriptedModel::new().response(ModelResponse::new([thought]).with(call)).text("One.").text("Two.");
    let served = serve(Agent::new(model.clone()).to_ag_ui()).await;
    let events = served.run(json!({ "tools": tools() })).await;
    assert_eq!(events.last()["outcome"], json!({ "type": "success", "pendingToolCallIds": ["c1"] }));
    let parent = &events.of("TOOL_CALL_START")[0]["parentMessageId"];
    (model, served, vec![user(), called(parent, &json!("c1"), "pick", "{}"), returned(&json!("c1"), "red")])
}

#[tokio::test]
async fn a_result_resumes_the_paused_run_and_without_that_the_history_will_do() {
    let (model, served, messages) = asked_to_pick().await;
    for is_signed in [true, false] {
        let events = served.run(json!({ "messages": messages, "tools": tools() })).await;
        assert!(events.of("TOOL_CALL_RESULT").is_empty() && !events.text().is_empty(), "{events:?}");
        assert_eq!(results_sent(&model), ["red"]);
        assert_eq!(json!(last_sent(&model)).to_string().contains("signed"), is_signed);
    }
}

#[tokio::test]
async fn a_failure_a_file_a_new_message_or_new_context_beside_the_result_reaches_the_model() {
    let picture =
        json!([{ "type": "image", "source": { "type": "data", "value": "Zm94", "mimeType": "image/png" } }]);
    let more = json!({ "id": "u2", "role": "user", "content": "Make it blue." });
    for expected in ["failed", "Zm94", "Make it blue.", "checkout"] {
        let ((model, served, mut messages), mut context) = (asked_to_pick().await, json!([]));
        match expected {
            "failed" => messages[2]["error"] = json!("No mouse."),
            "Zm94" => messages[2]["content"] = picture.clone(),
            "checkout" => context = json!([{ "description": "page", "value": "checkout" }]),
            _ => messages.push(more.clone()),
        }
        served.run(json!({ "messages": messages, "context": context })).await;
        assert!(json!(last_sent(&model)).to_string().contains(expected), "{expected}");
    }
}

#[tokio::test]
async fn a_browser_cannot_take_the_name_of_a_servers_tool() {
    let paid = Paid::default();
    let agent = Agent::<(), u8>::builder(ScriptedModel::new()).tool(paid.tool::<()>()).build().unwrap();
    let served = serve(agent.to_ag_ui()).await;
    for name in ["refund", "final_result"] {
        let events = served.run(json!({ "tools": [{ "name": name }] })).await;
        events.assert_error("invalid_input", &format!("has a tool named `{name}`"));
    }
}

#[tokio::test]
async fn an_error_that_only_reads_like_a_clash_is_not_blamed_on_the_browser() {
    let fails: Tool =
        Tool::new("fails", "", async |_, (): ()| Err::<(), _>("two tools are named `pick`".into()));
    let agent: Agent =
        Agent::builder(ScriptedModel::new().call("fails", json!({}))).tool(fails).build().unwrap();
    serve(agent.to_ag_ui()).await.run(json!({ "tools": tools() })).await.assert_error("internal", "log");
}

#[tokio::test]
async fn a_property_or_a_constant_may_be_spelled_like_a_keyword() {
    let schema = json!({
        "type": "object",
        "properties": { "$id": { "type": "string" }, "link": { "const": { "$ref": "a", "$id": "b" } } },
    });
    let model = ScriptedModel::new().text("Done.");
    let served = serve(Agent::new(model.clone()).to_ag_ui()).await;
    served.run(json!({ "tools": [{ "name": "pick", "parameters": schema }] })).await;
    assert_eq!(model.requests()[0].tools[0].parameters.as_value(), &schema);

    let hidden = json!({ "properties": { "const": { "$ref": "#" } } });
    let events = served.run(json!({ "tools": [{ "name": "pick", "parameters": hidden }] })).await;
    events.assert_error("invalid_input", "refers to itself");
}

#[tokio::test]
async fn a_schemas_references_are_written_out_and_hold_the_model_to_it() {
    let model = ScriptedModel::new()
        .call("pick", json!({ "colour": "mauve" }))
        .call("pick", json!({ "colour": "red" }));
    let schema =
        json!({ "properties": { "colour": { "$ref": "#/$defs/c" } }, "$defs": { "c": { "enum": ["red"] } } });
    let served = serve(Agent::new(model.clone()).to_ag_ui()).await;
    let events = served.run(json!({ "tools": [{ "name": "pick", "parameters": schema }] })).await;
    assert_eq!(
        events.last()["outcome"]["pendingToolCallIds"],
        json!([events.of("TOOL_CALL_START")[1]["toolCallId"]])
    );
    let offered = model.requests()[0].tools[0].parameters.as_value().clone();
    assert_eq!(offered, json!({ "type": "object", "properties": { "colour": { "enum": ["red"] } } }));
}

#[tokio::test]
async fn tools_are_taken_up_to_each_limit_and_refused_beyond_it() {
    let model = (0..5).fold(ScriptedModel::new(), |model, _| model.call("t0", json!({})));
    let served = serve(Agent::new(model).to_ag_ui()).await;
    fn one(schema: Value) -> Value {
        json!([{ "name": "t0", "parameters": schema }])
    }
    type Make = fn(usize) -> Value;
    let limits: [(Make, usize, &str); 5] = [
        (|n| (0..n).map(|n| json!({ "name": format!("t{n}") })).collect(), 256, "256 tools"),
        (
            |n| one((1..n).fold(json!({}), |inner, _| json!({ "additionalProperties": inner }))),
            64,
            "64 levels",
        ),
        (|n| one(json!({ "examples": vec![0; n - 2] })), 20_000, "20000 values"),
        (|n| one(json!({ "title": "x".repeat(n - "title".len()) })), 1 << 20, "1048576 bytes"),
        (|n| one(json!({ "allOf": vec![json!({ "pattern": "a" }); n] })), 64, "64 patterns"),
    ];
    for (make, most, words) in limits {
        assert_eq!(
            served.run(json!({ "tools": make(most) })).await.last()["type"],
            "RUN_FINISHED",
            "{words}"
        );
        served.run(json!({ "tools": make(most + 1) })).await.assert_error("invalid_input", words);
    }
    let twice = |n: usize| json!({ "allOf": vec![json!({ "$ref": format!("#/$defs/{}", n + 1) }); 2] });
    let doubling: Vec<_> = (0..18).map(twice).chain([json!({})]).collect();
    for (tools, words) in [
        (one(json!({ "$ref": "#/$defs/0", "$defs": doubling })), "20000 values"),
        (one(json!({ "$ref": "#" })), "refers to itself"),
        (one(json!({ "$ref": served.url })), "is not in the schema"),
        (one(json!({ "type": "string" })), "must be an object"),
        (one(json!({ "required": 1 })), "is not valid"),
        (json!([{ "name": "a b" }]), "ASCII letters"),
    ] {
        served.run(json!({ "tools": tools })).await.assert_error("invalid_input", words);
    }
}

#[tokio::test]
async fn the_front_end_ends_up_with_the_arguments_that_passed_validation() {
    let parameters = json!({ "type": "object", "properties": { "n": { "type": "integer" } } });
    let tools = json!([{ "name": "count", "description": "Count.", "parameters": parameters }]);
    for (written, snapshots) in [(r#"{"n": 5}"#, 0), (r#"{"n":"5"}"#, 1), ("```json\n{\"n\":5}\n```", 1)] {
        let call = ToolCallPart::new("count", written.to_owned()).with_call_id("c1");
        let served =
            serve(Agent::new(ScriptedModel::new().response(ModelResponse::new([call]))).to_ag_ui()).await;
        let events = served.run(json!({ "tools": tools })).await;
        assert_eq!(events.last()["outcome"]["pendingToolCallIds"], json!(["c1"]));
        let shown = events.of("MESSAGES_SNAPSHOT").into_iter();
        let shown = shown.map(|event| &event["messages"][1]["toolCalls"][0]["function"]["arguments"]);
        assert_eq!(Vec::from_iter(shown), vec![r#"{"n":5}"#; snapshots], "{written}");
    }
}
