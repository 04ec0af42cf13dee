//! How an agent's runs become tasks.

use serde_json::Value;
use tokio::sync::mpsc;
use typed_agent_a2a::{Rejection, ToA2a};
use typed_agent_core::messages::{Download, ModelResponse, RequestPart, UserContent};
use typed_agent_core::model::{ModelError, ModelErrorKind};
use typed_agent_core::prelude::*;
use typed_agent_core::testing::{FunctionModel, ScriptedModel, TestModel};

use crate::client::*;

async fn serve_with_tool(model: impl Model, tool: Tool) -> Client {
    let agent: Agent = Agent::builder(model).tool(tool).build().unwrap();
    Client::of(agent.to_a2a()).await
}

#[tokio::test]
async fn text_output_is_a_text_artifact() {
    let client = Client::of(Agent::new(ScriptedModel::new().text("Hi!")).to_a2a()).await;
    let task = client.send(message("Hello")).await;
    let id = &task["artifacts"][0]["artifactId"];
    assert_eq!(state(&task), "COMPLETED");
    assert_eq!(
        task["artifacts"],
        json!([{ "artifactId": id, "name": "result", "parts": [{ "text": "Hi!" }] }])
    );
}

#[tokio::test]
async fn typed_output_is_a_data_artifact_that_fits_the_schema_beside_it() {
    #[derive(Serialize, Deserialize, JsonSchema)]
    #[serde(rename_all(serialize = "camelCase"))]
    struct Advice {
        #[schemars(range(max = 10))]
        risk_level: u8,
    }
    let agent = Agent::<(), Advice>::builder(ScriptedModel::new().output(json!({ "risk_level": 3 })));
    let client = Client::of(agent.build().unwrap().to_a2a()).await;
    let artifact = &client.send(message("Hello")).await["artifacts"][0];
    assert_eq!(artifact["parts"], json!([{ "data": { "riskLevel": 3 }, "mediaType": "application/json" }]));
    let schema = &artifact["metadata"]["json_schema"];
    assert!(jsonschema::is_valid(schema, &artifact["parts"][0]["data"]));
    assert!(!jsonschema::is_valid(schema, &json!({ "riskLevel": 11 })));
    assert_eq!(client.card().await["defaultOutputModes"], json!(["application/json"]));
}

#[tokio::test]
async fn a_schema_given_at_run_time_is_published_and_a_typed_string_is_data() {
    let schema = json!({ "type": "string", "enum": ["yes", "no"] });
    let agent = Agent::<(), Value>::builder(ScriptedModel::new().output("no")).output_schema(schema.clone());
    let client = Client::of(agent.build().unwrap().to_a2a()).await;
    let artifact = &client.send(message("Well?")).await["artifacts"][0];
    assert_eq!(
        (&artifact["parts"][0]["data"], &artifact["metadata"]["json_schema"]),
        (&json!("no"), &schema)
    );
}

#[tokio::test]
async fn a_context_id_continues_the_conversation_with_its_tool_calls() {
    let model = ScriptedModel::new().call("ids", json!({})).text("one").text("two").text("three").text("new");
    let ids = Tool::new("ids", "The ids.", async |ctx, (): ()| Ok(json!(ctx.metadata())));
    let client = serve_with_tool(model.clone(), ids).await;
    let first = client.send(message("first")).await;
    let context_id = first["contextId"].as_str().unwrap();
    assert_eq!(answer(&client.send(in_context(context_id, "second")).await), "two");
    client.send(in_context(context_id, "third")).await;
    client.send(message("elsewhere")).await;

    let requests = model.requests();
    assert_eq!(Vec::from_iter(requests.iter().map(|request| request.messages.len())), [1, 3, 5, 7, 1]);
    let third = &requests[3].messages;
    assert_eq!(third[..3], requests[1].messages[..]);
    let returned = json!(third[2].tool_returns().next().unwrap());
    assert_eq!(returned["content"], json!({ "task_id": first["id"], "context_id": context_id }));
    assert_eq!(first["history"].as_array().unwrap().len(), 1, "tool calls are private");
}

#[tokio::test]
async fn data_and_files_reach_the_model_but_a_local_url_is_rejected() {
    let model = TestModel::new();
    let client = Client::of(Agent::new(model.clone()).to_a2a()).await;
    let parts =
        json!([{ "text": "Look:" }, { "data": { "n": 1 } }, { "raw": "AAE=", "mediaType": "image/png" }]);
    client.send(with(message(""), "parts", parts)).await;
    let by_url = client.send(with(message(""), "parts", json!([{ "url": client.url }]))).await;
    assert_eq!(state(&by_url), "REJECTED");

    let [request] = &model.requests()[..] else { panic!("the model should be asked once") };
    let [RequestPart::UserPrompt(prompt)] = request.messages[0].request_parts() else {
        panic!("{request:?}")
    };
    let file = BinaryContent::new([0, 1], "image/png");
    assert_eq!(prompt.content.items(), [UserContent::from("Look:"), r#"{"n":1}"#.into(), file.into()]);
}

#[tokio::test]
async fn a_public_url_reaches_the_model_as_a_file_to_download_behind_the_guard() {
    // A test model downloads nothing.
    let (model, url) = (TestModel::new(), "https://files.invalid/a");
    let client = Client::of(Agent::new(model.clone()).to_a2a()).await;
    client.send(with(message(""), "parts", json!([{ "url": url, "mediaType": "image/png" }]))).await;
    let requests = model.requests();
    let [RequestPart::UserPrompt(prompt)] = requests[0].messages[0].request_parts() else { panic!() };
    let file = FileUrl::image(url).media_type("image/png").download(Download::Always);
    assert_eq!(prompt.content.items(), [UserContent::from(file)]);
}

#[tokio::test]
async fn a_cancel_stops_a_running_tool_and_leaves_the_conversation_usable() {
    let (started, mut running) = mpsc::unbounded_channel();
    let hang = Tool::new("hang", "Never ends.", async move |ctx, (): ()| {
        let (_alive, dropped) = tokio::sync::oneshot::channel::<()>();
        started.send((ctx, dropped)).ok();
        std::future::pending::<Result<u8, ToolError>>().await
    });
    let model = ScriptedModel::new().call("hang", json!({})).text("still here");
    let client = serve_with_tool(model, hang).await;
    let task = client.start(in_context("c", "wait")).await;
    let (ctx, dropped) = soon(running.recv()).await.unwrap();
    assert!(!ctx.is_cancelled());

    assert_eq!(state(&client.cancel(&task).await), "CANCELED");
    soon(dropped).await.unwrap_err();
    soon(ctx.cancelled()).await;
    assert_eq!(answer(&client.send(in_context("c", "again")).await), "still here");
}

#[tokio::test]
async fn a_failed_run_shows_its_kind_and_none_of_its_text() {
    let model = ScriptedModel::new()
        .error(ModelError::new(ModelErrorKind::Provider, "bad key hunter2"))
        .call("query", json!({}));
    let query = Tool::new("query", "Fails.", async |_ctx, (): ()| Err::<u8, _>("password hunter2".into()));
    let client = serve_with_tool(model, query).await;
    for reason in
        ["The request to the agent's model failed.", "The agent failed. The details are in the server's log."]
    {
        let task = client.send(message("Hello")).await;
        assert_eq!((state(&task), status_text(&task)), ("FAILED", reason));
        assert!(!task.to_string().contains("hunter2"));
    }
}

#[tokio::test]
async fn a_run_that_loops_fails_at_its_limit() {
    let model = FunctionModel::new(async |_| Ok(ModelResponse::from_tool_call("again", json!({}))));
    let client = serve_with_tool(model, Tool::new("again", "Again.", async |_ctx, (): ()| Ok(1))).await;
    let task = client.send(message("Hello")).await;
    assert_eq!(status_text(&task), "The agent reached its usage limit before it had an answer.");
}

#[tokio::test]
async fn a_tool_can_reject_the_task_with_a_public_reason() {
    let guard = Tool::new("guard", "Refuses.", async |_ctx, (): ()| {
        Err::<u8, _>(Rejection::new("No refunds.").into())
    });
    let task = serve_with_tool(TestModel::new(), guard).await.send(message("Refund me")).await;
    assert_eq!((state(&task), status_text(&task)), ("REJECTED", "No refunds."));
}
