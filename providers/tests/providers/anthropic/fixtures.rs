//! Requests, and ways to run things outside the test, that Bedrock's tests use too.

use std::env;

use serde_json::json;
use typed_agent_core::{
    messages::{
        BinaryContent, Message, ModelResponse, Prompt, RequestMessage, ThinkingPart, ToolCallPart,
        ToolOutcome, ToolReturnPart,
    },
    model::{Model, ModelRequest, OutputFormat, OutputMode},
    tool::ToolDefinition,
};

pub(crate) use crate::samples::{assert_refused, strict, with};

pub(crate) fn tool(name: &str) -> ToolDefinition {
    let schema = json!({ "type": "object", "properties": { "n": { "type": "integer", "minimum": 0 } } });
    ToolDefinition::new(name, "Does it.", schema)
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
    let provider = typed_agent_providers::Provider::named(name.split(':').next().unwrap()).unwrap();
    println!("has a key: {}", provider.has_key());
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
