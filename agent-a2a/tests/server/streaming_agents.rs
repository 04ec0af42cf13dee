//! What a stream shows of an agent's run.

use std::time::Duration;

use typed_agent_a2a::{Artifact, Reply, ToA2a};
use typed_agent_core::messages::{ModelResponse, ResponsePart, ThinkingPart, ToolCallPart};
use typed_agent_core::prelude::*;
use typed_agent_core::testing::ScriptedModel;

use crate::client::*;
use crate::sse::{assembled, outline};

const STORY: &str = "Once upon a time there was a bee";

fn researcher() -> Agent {
    let parts: [ResponsePart; 2] = [
        ThinkingPart::new("private thought").into(),
        ToolCallPart::new("search", json!({ "key": "hunter2" })).into(),
    ];
    let model = ScriptedModel::new().response(ModelResponse::new(parts)).text("Found");
    let search =
        Tool::new("search", "Searches.", async |_ctx, _: serde_json::Map<String, serde_json::Value>| {
            Ok("private result")
        });
    Agent::builder(model).tool(search).build().unwrap()
}

#[tokio::test]
async fn text_streams_as_appended_chunks_of_one_artifact_which_are_gathered_within_the_interval() {
    for (interval, is_gathered) in [(Duration::ZERO, false), (Duration::from_secs(600), true)] {
        let client =
            Client::of(Agent::new(ScriptedModel::new().text(STORY)).to_a2a().stream_interval(interval)).await;
        let events = client.stream(message("Tell")).await.rest().await;
        let chunks = &outline(&events)[2..events.len() - 1];
        assert!(chunks[0].starts_with('=') && chunks[1..].iter().all(|it| it.starts_with('+')), "{chunks:?}");
        assert_eq!((chunks.len() == 2, assembled(&events).as_str()), (is_gathered, STORY), "{chunks:?}");
        assert_eq!(client.get(&events[0]["task"]).await["artifacts"][0]["parts"], json!([{ "text": STORY }]));
    }
}

#[tokio::test]
async fn thinking_arguments_and_results_are_private_until_each_is_asked_for() {
    let server = || researcher().to_a2a().stream_interval(Duration::ZERO);
    for (server, expected) in [
        (server(), [false, false, false]),
        (server().show_tool_activity(), [true, false, false]),
        (server().show_tool_arguments(), [true, true, false]),
        (server().show_thinking(), [false, false, true]),
    ] {
        let events = Client::of(server).await;
        let events = events.stream(message("Look")).await.rest().await;
        // Thinking comes in pieces, which the outline puts side by side.
        let shown = format!("{}{}", json!(events), outline(&events).concat().replace("WORKING ", ""));
        assert_eq!(
            ["Calling search", "hunter2", "thought"].map(|it| shown.contains(it)),
            expected,
            "{shown}"
        );
        assert_eq!(
            (shown.contains("Finished search"), shown.contains("private result")),
            (expected[0], false)
        );
        assert_eq!(assembled(&events), "Found");
    }
}

#[tokio::test]
async fn text_that_a_validator_refuses_or_render_leaves_out_is_never_streamed() {
    let script = || ScriptedModel::new().text("the code is hunter2").text("no comment");
    let guarded: Agent = Agent::builder(script())
        .output_validator(async |_ctx, text: String| match text.contains("hunter2") {
            true => Err(ModelRetry::new("No secrets.").into()),
            false => Ok(text),
        })
        .build()
        .unwrap();
    let masked = Agent::new(ScriptedModel::new().text("hunter2")).to_a2a();
    let masked =
        masked.render(|_, _| Ok(Reply::completed().artifact(Artifact::text("result", "no comment"))));
    for server in [guarded.to_a2a(), guarded.with_model(script()).to_a2a().show_tool_activity(), masked] {
        let client = Client::of(server.stream_interval(Duration::ZERO)).await;
        let events = client.stream(message("Tell")).await.rest().await;
        assert!(!json!(events).to_string().contains("hunter2"));
        assert_eq!(assembled(&events), "no comment");
    }
}

#[tokio::test]
async fn a_reply_without_a_run_costs_no_request() {
    let model = ScriptedModel::new().text("From the model");
    let server = Agent::new(model.clone()).to_a2a().reply_without_run(|task, _| {
        Ok((task.message().text() == "help").then(|| Reply::completed().message("Ask me.")))
    });
    let client = Client::of(server).await;
    assert_eq!((status_text(&client.send(message("help")).await), model.requests().len()), ("Ask me.", 0));
    assert_eq!(answer(&client.send(message("other")).await), "From the model");
}
