//! A conversation with the official JavaScript client, which checks the shape and order of every event.

use typed_agent_core::capability::Bundle;

use crate::fixtures::*;

type Board = SharedState<serde_json::Map<String, Value>>;

#[derive(Deserialize, JsonSchema)]
struct Note {
    key: String,
}

#[tokio::test]
async fn the_official_client_holds_a_whole_conversation() {
    let Some(modules) = test_skip::variable("ag-ui-client", "TYPED_AGENT_AG_UI_NODE_MODULES") else { return };
    // As some models do, this one gives every call the same id.
    let call = |tool: &str, args: Value| ToolCallPart::new(tool, args).with_call_id("call_0");
    let alone = |tool: &str, args: Value| ModelResponse::new([call(tool, args)]);
    let opening = ModelResponse::new([ThinkingPart::new("A note, then.")]).with(TextPart::new("Noting."));
    let model = ScriptedModel::new()
        .response(opening.with(call("note", json!({ "key": "a/b" }))))
        .text("A draft.")
        .text("Noted.")
        .response(alone("note", json!({ "key": "prototype" })))
        .response(alone("pick", json!({ "from": ["red"] })))
        .text("Red it is.")
        .response(alone("refund", json!({ "euros": 5 })))
        .text("Refunded.");
    let note = Tool::new("note", "", async |ctx: RunContext<Board>, Note { key }| {
        Ok(ctx.deps().update(|board| board.insert(key, json!(true)).is_none())?)
    });
    let no_drafts = Bundle::new("no drafts").after_request(async |_, response| match &*response.text() {
        "A draft." => Err(ModelRetry::new("No drafts.").into()),
        _ => Ok(response),
    });
    let paid = Paid::default();
    let builder = Agent::<Board>::builder(model.clone()).tool(note).capability(no_drafts);
    let agent = builder.tool(paid.tool::<Board>().requires_approval()).build().unwrap();
    let served = serve(agent.to_ag_ui_per_request(async |request| request.state())).await;

    let mut node = tokio::process::Command::new("node");
    node.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/ag_ui/official.cjs")).arg(&served.url);
    let output = node.env("NODE_PATH", modules).output().await.unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!((paid.all(), model.remaining()), (vec![5], 0));
    assert_eq!(results_sent(&model), ["true", "true", "red", "Refunded 5."]);
}
