//! Histories pass to and from the real PydanticAI.

use std::process::{Command, Stdio};

use typed_agent::{
    messages::{
        Download, FilePart, ModelResponse, ResponsePart, TextPart, ThinkingPart, ToolCallPart, ToolOutcome,
        ToolReturnPart,
    },
    prelude::*,
    serde_json::{self, Value},
    testing::{ScriptedModel, TestModel},
};

/// Runs a command of `pydantic_ai_peer.py`, unless there is no Python for it.
fn python(command: &str, input: &Value) -> Option<Value> {
    let python = test_skip::variable("python", "TYPED_AGENT_PYDANTIC_AI_PYTHON")?;
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/facade/pydantic_ai_peer.py");
    let mut child = Command::new(python)
        .args([script, command])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    serde_json::to_writer(child.stdin.take().unwrap(), input).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "`{command}` failed in Python");
    Some(serde_json::from_slice(&output.stdout).unwrap())
}

/// Fails where `theirs` lacks or changes something in `ours`. It may add fields.
fn assert_kept(ours: &Value, theirs: &Value, path: &str) {
    match ours {
        Value::Object(fields) => {
            fields.iter().for_each(|(key, value)| assert_kept(value, &theirs[key], &format!("{path}/{key}")))
        }
        Value::Array(items) => {
            assert_eq!(Some(items.len()), theirs.as_array().map(Vec::len), "{path}");
            items
                .iter()
                .enumerate()
                .for_each(|(index, item)| assert_kept(item, &theirs[index], &format!("{path}/{index}")));
        }
        _ => assert_eq!(ours, theirs, "{path}"),
    }
}

#[tool]
async fn chart(mood: u8) -> Result<ToolOutput, ToolError> {
    match mood {
        0 => Err(ModelRetry::new("Again.").into()),
        1 => Err(ToolFailure::new("Down.").into()),
        _ => Ok(ToolOutput::new(json!({ "rows": [1] }))
            .file(BinaryContent::new([0xfb, 0xff], "image/png"))
            .metadata(7)),
    }
}

#[tokio::test]
async fn pydantic_ai_reads_and_continues_our_history() {
    let mut thinking = ThinkingPart::new("Hmm.");
    (thinking.signature, thinking.provider_name) = (Some("signed".into()), Some("anthropic".into()));
    let search = ToolCallPart::new("web_search", json!({ "query": "é" })).with_call_id("s1");
    let found = ToolReturnPart::new(&search, ToolOutcome::Success, json!([{ "url": "https://example.com" }]));
    let rich = ModelResponse::new([thinking])
        .with(ResponsePart::ProviderToolCall(search))
        .with(ResponsePart::ProviderToolReturn(found))
        .with(FilePart::new(BinaryContent::new([1, 2, 3], "image/png")))
        .with(TextPart::new("Prose."))
        .with_usage(12, 3);
    let model = ScriptedModel::new()
        .response(rich)
        .calls([
            ("chart", r#"{"mood":0}"#),
            ("chart", r#"{"mood":1}"#),
            ("chart", r#"{"mood":2}"#),
            ("guarded", r#"{"mood":2}"#),
        ])
        .calls([("final_result", json!({ "response": true })), ("chart", json!({ "mood": 2 }))]);
    let agent = Agent::<(), bool>::builder(model)
        .system_prompt("Be exact.")
        .tool(chart)
        .tool(chart().name("guarded").requires_approval())
        .on_pending(async |_, _| Ok(Decision::Deny("No.".into())))
        .build()
        .unwrap();
    let prompt = Prompt::from("Look.")
        .with(FileUrl::image("https://example.com/a.png").download(Download::Always))
        .with(FileUrl::audio("https://example.com/a.mp3"))
        .with(FileUrl::video("https://example.com/a.mp4").download(Download::AllowLocal))
        .with(FileUrl::document("https://example.com/a").media_type("application/pdf"))
        .with(BinaryContent::new([0xfb, 0xff, 0], "application/pdf"));
    let left_open = [Message::user("Earlier."), ModelResponse::from_tool_call("chart", json!({})).into()];
    let earlier = agent.run_from(left_open).cancel_on(async {}).await.unwrap_err().into_messages();
    let ours = json!([agent.run(prompt).await.unwrap().messages, earlier].concat());

    let Some(theirs) = python("continue", &ours) else { return };
    assert_kept(&ours, &theirs["read"], "");
    let continued: Vec<Message> = serde_json::from_value(theirs["continued"].clone()).unwrap();
    assert_eq!(continued.last().unwrap().as_response().unwrap().text(), "From Python.");
}

#[tokio::test]
async fn we_read_and_continue_its_history_and_lose_nothing() {
    let Some(theirs) = python("record", &Value::Null) else { return };
    let history: Vec<Message> = serde_json::from_value(theirs.clone()).unwrap();
    assert!(!format!("{history:?}").contains("Unknown("), "{history:#?}");
    let outcomes: Vec<_> =
        history.iter().flat_map(Message::tool_returns).map(|result| result.outcome.clone()).collect();
    assert_eq!(outcomes, [ToolOutcome::Retried, ToolOutcome::Success]);

    let result = Agent::new(TestModel::new()).run("And now?").history(history.clone()).await.unwrap();
    let comparison = json!({ "original": theirs, "returned": result.messages[..history.len()] });
    assert_eq!(python("compare", &comparison), Some(json!("equal")));
}
