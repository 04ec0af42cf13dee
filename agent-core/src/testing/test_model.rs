//! A model that makes its answers from the schemas.

use std::collections::HashMap;

use serde::Serialize;
use serde_json::Value;

use super::log::RequestLog;
use crate::{
    json::sample,
    messages::{JsonMap, Message, ModelResponse, ToolCallPart, ToolOutcome, ToolReturnPart, estimate_tokens},
    model::{ModelError, ModelErrorKind, ModelRequest},
    tool::ToolDefinition,
};

/// A model that calls every tool once, then answers. It needs no script, because its arguments and
/// its output are made from their schemas, and obey them.
///
/// The data is the plainest that fits, and the same each time. A call that is sent back is made
/// again. Its answer in text is the tools' results as JSON. Clones share the recorded requests.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{prelude::*, testing::TestModel};
///
/// #[derive(Deserialize, JsonSchema)]
/// struct Rating {
///     #[schemars(range(min = 1, max = 5))]
///     stars: u8,
/// }
///
/// let model = TestModel::new();
/// let agent = Agent::<(), Rating>::builder(model.clone()).instructions("Rate it.").build()?;
/// assert_eq!(agent.run("Lovely!").blocking()?.output.stars, 1);
/// assert_eq!(model.requests()[0].instructions.as_deref(), Some("Rate it."));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct TestModel {
    only: Option<Vec<String>>,
    args: HashMap<String, Value>,
    answer: Option<Answer>,
    log: RequestLog,
}

#[derive(Debug, Clone)]
enum Answer {
    Text(String),
    Output(Result<Value, String>),
}

impl TestModel {
    /// A model that calls every tool.
    pub fn new() -> Self {
        Self::default()
    }

    /// Calls only these tools. One that is never offered fails the run.
    pub fn call_tools(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.only = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Calls no tool.
    pub fn call_no_tools(mut self) -> Self {
        self.only = Some(Vec::new());
        self
    }

    /// Uses these arguments for this tool, in place of made-up ones.
    pub fn tool_args(mut self, tool: impl Into<String>, args: Value) -> Self {
        self.args.insert(tool.into(), args);
        self
    }

    /// Answers with this text.
    pub fn text(mut self, text: impl Into<String>) -> Self {
        self.answer = Some(Answer::Text(text.into()));
        self
    }

    /// Answers with this output, in whichever mode it is asked for.
    pub fn output(mut self, output: impl Serialize) -> Self {
        self.answer = Some(Answer::Output(serde_json::to_value(output).map_err(|error| error.to_string())));
        self
    }

    /// The last 1,000 requests, oldest first.
    pub fn requests(&self) -> Vec<ModelRequest> {
        self.log.all()
    }

    async fn respond(&self, request: &ModelRequest) -> Result<ModelResponse, ModelError> {
        self.log.push(request);
        let turn = request.messages.rsplit(Message::opens_turn).next().unwrap_or_default();
        let results: HashMap<&str, &ToolReturnPart> = turn
            .iter()
            .flat_map(Message::tool_returns)
            .map(|result| (result.tool_name.as_str(), result))
            .collect();
        let due = request.tools.iter().filter(|tool| {
            self.only.as_ref().is_none_or(|only| only.contains(&tool.name))
                && results.get(tool.name.as_str()).is_none_or(|result| result.outcome == ToolOutcome::Retried)
        });
        let calls = due.map(|tool| {
            let args = self.args.get(&tool.name).cloned().map_or_else(|| made_up(tool), Ok)?;
            Ok(ToolCallPart::new(&tool.name, args))
        });
        let calls: Vec<ToolCallPart> = calls.collect::<Result<_, ModelError>>()?;
        let response =
            if calls.is_empty() { self.final_answer(request, turn)? } else { ModelResponse::new(calls) };

        let input: usize = request.messages.iter().map(estimate_tokens).sum();
        let output = estimate_tokens(&response.clone().into());
        Ok(response.with_usage(input as u64, output as u64))
    }

    fn final_answer(&self, request: &ModelRequest, turn: &[Message]) -> Result<ModelResponse, ModelError> {
        let called = |name: &&String| {
            request.messages.iter().flat_map(Message::tool_calls).any(|call| call.tool_name == **name)
        };
        let named = self.only.as_ref().map_or_else(|| self.args.keys().collect(), Vec::from_iter);
        if let Some(name) = named.into_iter().find(|name| !called(name)) {
            return Err(failure(format!("it was told to call `{name}`, but the agent offers no such tool")));
        }
        match (&self.answer, &request.output) {
            (Some(Answer::Text(text)), _) => Ok(ModelResponse::from_text(text)),
            (Some(Answer::Output(Ok(output))), _) => request.answer(output),
            (Some(Answer::Output(Err(reason))), _) => {
                Err(failure(format!("the output is not JSON: {reason}")))
            }
            (None, Some(format)) => Ok(format.respond(made_up(&format.definition)?)),
            (None, None) => {
                let results = turn.iter().flat_map(Message::tool_returns);
                let results: JsonMap =
                    results.map(|result| (result.tool_name.clone(), result.content.clone())).collect();
                let text = if results.is_empty() {
                    "No tool was called.".to_owned()
                } else {
                    Value::from(results).to_string()
                };
                Ok(ModelResponse::from_text(text))
            }
        }
    }
}

fn made_up(tool: &ToolDefinition) -> Result<Value, ModelError> {
    sample(tool.parameters.as_value()).map_err(|error| {
        failure(format!("`{}`: {error}. Give the data with `tool_args` or `output`.", tool.name))
    })
}

fn failure(message: String) -> ModelError {
    ModelError::new(ModelErrorKind::Other, message)
}

super::impl_model!(TestModel, "test");
