//! All that a model is given for one response.

use std::sync::Arc;

use serde::Serialize;
use serde_json::json;

use super::{ModelError, ModelErrorKind, ModelProfile, ModelSettings, fit::Choice};
use crate::{
    messages::{History, Message, ModelResponse, Prompt},
    tool::ToolDefinition,
};

/// The name under which typed output is asked for. In messages, a call of this tool is the answer.
pub const OUTPUT_TOOL: &str = "final_result";
/// The one field of the object around output that is not an object itself.
pub(crate) const WRAPPER_KEY: &str = "response";

/// All that a model is given for one response. Cloning it copies no message and no schema.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{model::ModelRequest, prelude::*, testing::ScriptedModel};
///
/// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let request = ModelRequest::new("The capital of Peru?").with_instructions("One word.");
/// assert_eq!(ScriptedModel::new().text("Lima").request(&request).await?.text(), "Lima");
/// # Ok(()) }
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ModelRequest {
    /// The conversation so far.
    pub messages: History,
    /// What goes before it, as a system message that is not part of the history.
    pub instructions: Option<Arc<str>>,
    /// The tools that the model may call. The output tool is in `output`.
    pub tools: Vec<Arc<ToolDefinition>>,
    /// How the model must give typed output. With none, it answers in text.
    pub output: Option<OutputFormat>,
    /// The settings.
    pub settings: ModelSettings,
    /// What the model is taken to support, where a wrapper has replaced the model's own profile.
    pub profile: Option<ModelProfile>,
    /// What is yet to be fitted to the model.
    pub(crate) choices: Vec<Choice>,
}

impl ModelRequest {
    /// A request of one prompt.
    pub fn new(prompt: impl Into<Prompt>) -> Self {
        Self::from_messages([Message::user(prompt)])
    }

    /// A request that continues a conversation.
    pub fn from_messages(messages: impl IntoIterator<Item = Message>) -> Self {
        Self { messages: Vec::from_iter(messages).into(), ..Self::default() }
    }

    /// Sets the instructions.
    #[must_use]
    pub fn with_instructions(mut self, instructions: impl Into<Arc<str>>) -> Self {
        self.instructions = Some(instructions.into());
        self
    }

    /// Offers a tool.
    #[must_use]
    pub fn with_tool(mut self, tool: impl Into<Arc<ToolDefinition>>) -> Self {
        self.tools.push(tool.into());
        self
    }

    /// Asks for typed output.
    #[must_use]
    pub fn with_output(mut self, output: OutputFormat) -> Self {
        self.output = Some(output);
        self
    }

    /// Sets the settings.
    #[must_use]
    pub fn with_settings(mut self, settings: ModelSettings) -> Self {
        self.settings = settings;
        self
    }

    /// The output tool, where output is asked for through one.
    pub fn output_tool(&self) -> Option<&Arc<ToolDefinition>> {
        self.output.as_ref().filter(|output| output.mode == OutputMode::Tool).map(|output| &output.definition)
    }

    /// The tools to put on the wire: `tools`, then the output tool.
    pub fn all_tools(&self) -> impl Iterator<Item = &Arc<ToolDefinition>> {
        self.tools.iter().chain(self.output_tool())
    }

    /// Whether text alone would be no answer, so that the model should be made to call a tool.
    pub fn requires_tool_call(&self) -> bool {
        self.output.as_ref().is_some_and(|output| output.mode == OutputMode::Tool && !output.allows_text)
    }

    /// The response that gives `output` in the form that this request asks for. It is for models
    /// that are written in code.
    ///
    /// # Errors
    /// When `output` cannot be written as JSON.
    pub fn answer(&self, output: impl Serialize) -> Result<ModelResponse, ModelError> {
        let value = serde_json::to_value(output).map_err(|error| {
            ModelError::new(ModelErrorKind::Other, format!("the output is not JSON: {error}"))
        })?;
        let Some(format) = &self.output else {
            return Ok(ModelResponse::from_text(
                value.as_str().map_or_else(|| value.to_string(), str::to_owned),
            ));
        };
        Ok(format.respond(if format.wrapped { json!({ WRAPPER_KEY: value }) } else { value }))
    }
}

/// How a model is asked for typed output. The answer is validated in the same way in each.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OutputMode {
    /// As the arguments of a tool named `final_result`.
    Tool,
    /// As text that the provider holds to the schema.
    JsonSchema,
    /// As text that the provider holds to JSON, with the schema in the instructions.
    Json,
    /// As text, with the schema in the instructions.
    Prompted,
}

/// The typed output that a [`ModelRequest`] asks for.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct OutputFormat {
    /// How it is asked for. Where the schema belongs in the instructions, an agent has put it there.
    pub mode: OutputMode,
    /// Its name, description and schema, which is always that of an object.
    pub definition: Arc<ToolDefinition>,
    /// Whether plain text is an answer too.
    pub allows_text: bool,
    pub(crate) wrapped: bool,
}

impl OutputFormat {
    /// Asks for an object that fits `definition`.
    pub fn new(mode: OutputMode, definition: impl Into<Arc<ToolDefinition>>) -> Self {
        Self { mode, definition: definition.into(), allows_text: false, wrapped: false }
    }

    pub(crate) fn respond(&self, object: serde_json::Value) -> ModelResponse {
        match self.mode {
            OutputMode::Tool => ModelResponse::from_tool_call(&self.definition.name, object),
            _ => ModelResponse::from_text(object.to_string()),
        }
    }
}
