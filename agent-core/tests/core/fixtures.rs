//! Tools and readers that several test files use.

use std::sync::{Arc, Mutex};

use serde_json::Value;
pub(crate) use typed_agent_core::{
    messages::{
        FinishReason, ModelResponse, RequestPart, TextPart, ToolCallPart, ToolOutcome, ToolReturnPart,
    },
    model::{ModelError, ModelErrorKind, ModelRequest},
    prelude::*,
    testing::{FunctionModel, ScriptedModel, TestModel},
};
pub(crate) use typed_agent_macros::tool;

/// Add two numbers.
#[tool]
pub(crate) async fn add(a: u32, #[schemars(range(max = 10))] b: u32) -> u32 {
    a + b
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Advice {
    #[schemars(length(min = 1))]
    pub(crate) reply: String,
    #[schemars(range(max = 10))]
    pub(crate) risk: u8,
}

pub(crate) fn advice(reply: &str, risk: u8) -> Advice {
    Advice { reply: reply.to_owned(), risk }
}

/// What happened, in order.
#[derive(Debug, Clone, Default)]
pub(crate) struct Log(Arc<Mutex<Vec<String>>>);

impl Log {
    pub(crate) fn push(&self, entry: impl Into<String>) {
        self.0.lock().unwrap().push(entry.into());
    }

    pub(crate) fn all(&self) -> Vec<String> {
        self.0.lock().unwrap().clone()
    }

    /// A tool that logs its start and its end, and takes `millis` between them.
    pub(crate) fn tool(&self, name: &'static str, millis: u64) -> Tool {
        let log = self.clone();
        Tool::new(name, "", async move |_ctx, (): ()| {
            log.push(format!("{name} starts"));
            tokio::time::sleep(ms(millis)).await;
            log.push(format!("{name} ends"));
            Ok(name)
        })
    }
}

pub(crate) fn ms(millis: u64) -> std::time::Duration {
    std::time::Duration::from_millis(millis)
}

/// A model that calls these tools in one response, with no arguments, and then says "done".
pub(crate) fn calling(names: &[&str]) -> ScriptedModel {
    ScriptedModel::new().calls(names.iter().map(|name| (*name, json!({})))).text("done")
}

pub(crate) fn constant(name: &str, value: &'static str) -> Tool {
    Tool::new(name, "", async move |_ctx, (): ()| Ok(value))
}

pub(crate) fn results(messages: &[Message]) -> Vec<&ToolReturnPart> {
    messages.iter().flat_map(Message::tool_returns).collect()
}

pub(crate) fn contents(messages: &[Message]) -> Vec<Value> {
    results(messages).iter().map(|result| result.content.clone()).collect()
}

pub(crate) fn outcomes(messages: &[Message]) -> Vec<ToolOutcome> {
    results(messages).iter().map(|result| result.outcome.clone()).collect()
}

pub(crate) fn offered(request: &ModelRequest) -> Vec<&str> {
    request.tools.iter().map(|tool| tool.name.as_str()).collect()
}

/// Each part in a few words.
pub(crate) fn outline(messages: &[Message]) -> Vec<String> {
    let mut lines = Vec::new();
    for message in messages {
        lines.extend(message.request_parts().iter().map(|part| match part {
            RequestPart::SystemPrompt(prompt) => format!("system {}", prompt.content),
            RequestPart::UserPrompt(prompt) => format!("user {}", prompt.content.text()),
            RequestPart::ToolReturn(result) => format!("result {}", result.tool_name),
            _ => "feedback".to_owned(),
        }));
        let text = message.as_response().map(ModelResponse::text).filter(|text| !text.is_empty());
        lines.extend(text.map(|text| format!("say {text}")));
        lines.extend(message.tool_calls().map(|call| format!("call {}", call.tool_name)));
    }
    lines
}

pub(crate) fn paused<Output: std::fmt::Debug>(outcome: Result<Outcome<Output>, RunError>) -> RunState {
    match outcome.unwrap() {
        Outcome::Paused(state) => serde_json::from_str(&serde_json::to_string(&state).unwrap()).unwrap(),
        Outcome::Done(result) => panic!("not paused: {result:?}"),
    }
}

#[track_caller]
pub(crate) fn assert_says(text: impl std::fmt::Display, parts: &[&str]) {
    let text = text.to_string();
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in {text:?}");
    }
}
