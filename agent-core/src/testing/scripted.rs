//! A model that gives a list of responses in order.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex},
};

use serde::Serialize;
use serde_json::Value;

use super::log::RequestLog;
use crate::{
    lock,
    messages::{ModelResponse, ToolArgs, ToolCallPart},
    model::{ModelError, ModelErrorKind, ModelRequest},
};

/// A model that gives the responses that you list, one to a request. A request after the last fails.
///
/// Clones share the script and the requests, so keep one to look at afterwards.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{prelude::*, testing::ScriptedModel};
///
/// let model = ScriptedModel::new().call("now", json!({})).text("It is noon.");
/// let now: Tool = Tool::new("now", "The time.", async |_ctx, (): ()| Ok("12:00"));
/// let agent: Agent = Agent::builder(model.clone()).tool(now).build()?;
/// assert_eq!(agent.run("What time is it?").blocking()?.output, "It is noon.");
/// assert_eq!(model.requests().len(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct ScriptedModel {
    script: Arc<Mutex<VecDeque<Line>>>,
    log: RequestLog,
}

#[derive(Debug)]
enum Line {
    Response(Box<ModelResponse>),
    Output(Value),
    Error(ModelError),
}

impl ScriptedModel {
    /// An empty script.
    pub fn new() -> Self {
        Self::default()
    }

    fn then(self, line: Line) -> Self {
        lock(&self.script).push_back(line);
        self
    }

    /// Adds a response of text.
    pub fn text(self, text: impl Into<String>) -> Self {
        self.response(ModelResponse::from_text(text))
    }

    /// Adds a response of one tool call. `args` is JSON, or a string of JSON text.
    pub fn call(self, tool: impl Into<String>, args: impl Into<ToolArgs>) -> Self {
        self.response(ModelResponse::from_tool_call(tool, args))
    }

    /// Adds one response of several tool calls.
    pub fn calls(self, calls: impl IntoIterator<Item = (impl Into<String>, impl Into<ToolArgs>)>) -> Self {
        self.response(ModelResponse::new(calls.into_iter().map(|(tool, args)| ToolCallPart::new(tool, args))))
    }

    /// Adds a response that gives this output, in whichever mode it is asked for.
    pub fn output(self, output: impl Serialize) -> Self {
        match serde_json::to_value(output) {
            Ok(output) => self.then(Line::Output(output)),
            Err(error) => {
                self.error(ModelError::new(ModelErrorKind::Other, format!("the output is not JSON: {error}")))
            }
        }
    }

    /// Adds any response.
    pub fn response(self, response: ModelResponse) -> Self {
        self.then(Line::Response(Box::new(response)))
    }

    /// Adds a request that fails.
    pub fn error(self, error: ModelError) -> Self {
        self.then(Line::Error(error))
    }

    /// The last 1,000 requests, oldest first.
    pub fn requests(&self) -> Vec<ModelRequest> {
        self.log.all()
    }

    /// How many responses are still to be given.
    pub fn remaining(&self) -> usize {
        lock(&self.script).len()
    }

    async fn respond(&self, request: &ModelRequest) -> Result<ModelResponse, ModelError> {
        self.log.push(request);
        match lock(&self.script).pop_front() {
            Some(Line::Response(response)) => Ok(*response),
            Some(Line::Output(output)) => request.answer(output),
            Some(Line::Error(error)) => Err(error),
            None => Err(ModelError::new(ModelErrorKind::Other, "the script has no response left. Add one.")),
        }
    }
}

super::impl_model!(ScriptedModel, "scripted");
