//! What a run sends, and how it stops.

use std::time::Duration;

use tokio::sync::mpsc;
use typed_agent_core::model::{ModelError, ModelErrorKind};

use crate::fixtures::*;

#[tokio::test]
async fn thinking_text_and_calls_come_in_the_protocols_order() {
    let first = ModelResponse::new([ThinkingPart::new("Hm, well.")])
        .with(TextPart::new("Wait.\n\ndata: x\r"))
        .with(ToolCallPart::new("refund", json!({ "euros": 5 })));
    let model = ScriptedModel::new().response(first).text("Done.");
    let agent: Agent = Agent::builder(model).tool(Paid::default().tool::<()>()).build().unwrap();
    let events = serve(agent.to_ag_ui()).await.run(json!({})).await;
    assert_eq!(
        events.kinds(),
        "RUN_STARTED REASONING_START REASONING_MESSAGE_START REASONING_MESSAGE_CONTENT REASONING_MESSAGE_END \
         REASONING_END TEXT_MESSAGE_START TEXT_MESSAGE_CONTENT TEXT_MESSAGE_END TOOL_CALL_START TOOL_CALL_ARGS \
         TOOL_CALL_END TOOL_CALL_RESULT TEXT_MESSAGE_START TEXT_MESSAGE_CONTENT TEXT_MESSAGE_END RUN_FINISHED"
    );
    assert_eq!(events.text(), "Wait.\n\ndata: x\rDone.");
    assert_eq!(events.of("TOOL_CALL_RESULT")[0]["content"], "Refunded 5.");
}

#[tokio::test]
async fn text_that_a_validator_rejects_or_changes_is_never_sent() {
    let model = ScriptedModel::new().text("secret").text("fine");
    let builder = Agent::builder(model).output_validator(async |_, text: String| match &*text {
        "secret" => Err(ModelRetry::new("No secrets.").into()),
        _ => Ok(text.to_uppercase()),
    });
    let agent: Agent = builder.build().unwrap();
    assert_eq!(serve(agent.to_ag_ui()).await.run(json!({})).await.text(), "FINE");
}

#[tokio::test]
async fn typed_output_is_the_result_and_a_message_of_json() {
    let agent = Agent::<(), Vec<f32>>::builder(ScriptedModel::new().output([19.99])).build().unwrap();
    let events = serve(agent.to_ag_ui()).await.run(json!({})).await;
    assert_eq!((&events.last()["result"], &*events.text()), (&json!([19.99]), "[19.99]"));
    assert!(events.of("TOOL_CALL_START").is_empty());
}

#[tokio::test]
async fn no_error_shows_its_own_words() {
    let fails: Tool = Tool::new("fails", "", async |_, (): ()| Err::<(), _>("password=hunter2".into()));
    let panics: Tool = Tool::new("panics", "", async |_, (): ()| {
        Ok("hunter2".parse::<u8>().map_err(|_| "hunter2").unwrap())
    });
    let model = ScriptedModel::new()
        .call("fails", json!({}))
        .call("panics", json!({}))
        .error(ModelError::new(ModelErrorKind::Provider, "bad key hunter2"));
    let agent: Agent = Agent::builder(model).tool(fails).tool(panics).build().unwrap();
    let served = serve(agent.to_ag_ui()).await;
    for code in ["internal", "internal", "model"] {
        let events = served.run(json!({})).await;
        assert!(events.last()["code"] == code && !format!("{events:?}").contains("hunter2"), "{events:?}");
    }
}

#[tokio::test]
async fn each_run_takes_options() {
    let waits: Tool = Tool::new("waits", "", async |_, (): ()| std::future::pending::<Result<(), _>>().await);
    let agent: Agent =
        Agent::builder(ScriptedModel::new().call("waits", json!({}))).tool(waits).build().unwrap();
    let server = AgUiServer::new(&agent, ()).each_run(|run, ()| run.timeout(Duration::from_millis(10)));
    serve(server.into_router()).await.run(json!({})).await.assert_error("deadline", "too long");
}

#[tokio::test]
async fn state_arrives_while_its_tool_runs_and_a_disconnect_stops_that_tool() {
    let (alive, mut ended) = mpsc::channel::<()>(1);
    let works = Tool::new("works", "", async move |ctx: RunContext<SharedState<Vec<u8>>>, (): ()| {
        let cancelled = ctx.cancelled();
        tokio::spawn(async move {
            cancelled.await;
            alive.send(()).await
        });
        tokio::task::yield_now().await;
        ctx.deps().update(|steps| steps.push(1))?;
        std::future::pending::<Result<(), _>>().await
    });
    let model = ScriptedModel::new().call("works", json!({}));
    let agent = Agent::<SharedState<Vec<u8>>>::builder(model).tool(works).build().unwrap();
    let served = serve(agent.to_ag_ui_per_request(async |request| request.state())).await;

    let (mut response, mut seen) = (served.post(input(json!({}))).send().await.unwrap(), String::new());
    while !seen.contains(r#""delta":[{"op":"add","path":"/0","value":1}]"#) {
        seen += str::from_utf8(&response.chunk().await.unwrap().unwrap()).unwrap();
    }
    assert!(seen.contains(r#""snapshot":[]"#) && ended.is_empty());
    drop(response);
    tokio::time::timeout(Duration::from_secs(120), ended.recv()).await.unwrap().unwrap();
}
