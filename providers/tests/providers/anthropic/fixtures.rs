//! Requests, and ways to run things outside the test, that Bedrock's tests use too.

use std::{
    env,
    io::Write,
    process::{Command, Stdio},
};

use serde_json::{Value, json};
use typed_agent_core::{
    messages::{
        BinaryContent, Message, ModelResponse, Prompt, RequestMessage, ThinkingPart, ToolCallPart,
        ToolOutcome, ToolReturnPart,
    },
    model::{Model, ModelErrorKind, ModelRequest, ModelSettings, OutputFormat, OutputMode},
    tool::ToolDefinition,
};

use crate::server::sent;

pub(crate) fn with(settings: ModelSettings) -> ModelRequest {
    ModelRequest::new("Hi").with_settings(settings)
}

pub(crate) fn tool(name: &str) -> ToolDefinition {
    let schema = json!({ "type": "object", "properties": { "n": { "type": "integer", "minimum": 0 } } });
    ToolDefinition::new(name, "Does it.", schema)
}

pub(crate) fn strict(mut tool: ToolDefinition) -> ToolDefinition {
    tool.strict = true;
    tool
}

pub(crate) fn output(mode: OutputMode) -> OutputFormat {
    OutputFormat::new(mode, tool("final_result"))
}

pub(crate) fn file(media_type: &str) -> Prompt {
    Prompt::from("Look").with(BinaryContent::new(&b"bytes"[..], media_type))
}

/// A prompt, this response, and the results of its calls or else another prompt.
pub(crate) fn after(response: ModelResponse) -> Vec<Message> {
    let results =
        response.tool_calls().map(|call| ToolReturnPart::new(call, ToolOutcome::Failed, "no").into());
    let results = RequestMessage::new(results);
    let reply = if results.parts.is_empty() { Message::user("Go on") } else { results.into() };
    vec![Message::user("Hi"), response.into(), reply]
}

/// A turn of this provider's with signed thinking and a call.
pub(crate) fn turn_of(provider: &str) -> ModelResponse {
    let mut thinking = ThinkingPart::new("Hm");
    (thinking.signature, thinking.provider_name) = (Some("signed".into()), Some(provider.into()));
    let call = ToolCallPart::new("count", json!({ "n": 1 })).with_call_id("call_1");
    let mut response = ModelResponse::new([thinking]).with(call);
    response.provider_name = Some(provider.into());
    response
}

pub(crate) async fn assert_refused(model: &str, request: ModelRequest, words: &str) {
    let error = sent(model, request).await.unwrap_err();
    assert!(matches!(error.kind(), ModelErrorKind::Unsupported | ModelErrorKind::Config), "{error}");
    assert!(error.message().contains(words), "`{words}` is not in: {error}");
}

/// What a script under this folder's parent answers to `input`, unless there is no Python for it.
pub(crate) fn python(variable: &str, script: &str, input: &Value) -> Option<Value> {
    let Some(python) = env::var_os(variable) else {
        let provided = env::var("TYPED_AGENT_NO_SKIP").unwrap_or_default();
        assert!(!provided.split(',').any(|thing| thing == "python"), "{variable} is not set");
        let words = format!("SKIPPED: set {variable} to a Python that can run {script}\n");
        std::io::stderr().write_all(words.as_bytes()).unwrap();
        return None;
    };
    let mut command = Command::new(python);
    command.arg(format!("{}/tests/providers/{script}", env!("CARGO_MANIFEST_DIR")));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    serde_json::to_writer(child.stdin.take().unwrap(), input).unwrap();
    Some(serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap())
}

/// Has the model of this name asked once, by `test` in a process with only these variables, and gives what
/// that printed. `test` must start with [`serve_as_child`].
pub(crate) async fn ask_in_environment(test: &str, model: &str, variables: &[(&str, &str)]) -> String {
    let mut command = tokio::process::Command::new(env::current_exe().unwrap());
    command.args([test, "--nocapture"]).env_clear().env("CHILD_MODEL", model).envs(variables.iter().copied());
    String::from_utf8(command.output().await.unwrap().stdout).unwrap()
}

/// Tells whether this is such a process. With `CHILD_BUILDS_ONLY` it sends nothing.
pub(crate) async fn serve_as_child() -> bool {
    let Ok(name) = env::var("CHILD_MODEL") else { return false };
    match typed_agent_providers::model(&name) {
        Ok(model) if env::var_os("CHILD_BUILDS_ONLY").is_none() => {
            println!(
                "{:?}",
                model.request(&ModelRequest::new("Hi")).await.map_err(|error| error.to_string())
            );
        }
        built => println!("{:?}", built.map_err(|error| error.to_string())),
    }
    true
}
