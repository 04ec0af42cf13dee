//! What passes through hooks.

use std::sync::Arc;

use serde_json::Value;

use crate::{
    Model,
    messages::{Message, Prompt, ToolArgs},
    model::ModelRequest,
    output::AnyOutput,
    tool::ToolDefinition,
};

/// What a run begins with.
#[derive(Debug, Clone)]
pub struct RunInput {
    /// The prompt, if there is one.
    pub prompt: Option<Prompt>,
    /// The conversation before it.
    pub history: Vec<Message>,
    resumed: bool,
}

impl RunInput {
    pub(crate) fn fresh(prompt: Option<Prompt>, history: Vec<Message>) -> Self {
        Self { prompt, history, resumed: false }
    }

    pub(crate) fn resumed() -> Self {
        Self { prompt: None, history: Vec::new(), resumed: true }
    }

    /// Whether the run goes on from a stored state. The two fields are then empty and not used.
    pub fn is_resumed(&self) -> bool {
        self.resumed
    }
}

/// How a run stopped: with an output, or paused. Its messages and usage are in the context.
#[derive(Debug)]
pub struct RunEnd(Option<AnyOutput>);

impl RunEnd {
    /// An end with this output, which is not validated. It must be of the agent's output type.
    /// Nothing is added to the run's messages: if `next` was not called, they are only its history.
    pub fn new<Output: Send + 'static>(output: Output) -> Self {
        Self::done(Box::new(output))
    }

    pub(crate) fn done(output: AnyOutput) -> Self {
        Self(Some(output))
    }

    pub(crate) fn paused() -> Self {
        Self(None)
    }

    pub(crate) fn into_output(self) -> Option<AnyOutput> {
        self.0
    }

    /// Whether the run waits for decisions.
    pub fn is_paused(&self) -> bool {
        self.0.is_none()
    }

    /// The output, if there is one and it is an `Output`.
    pub fn output<Output: 'static>(&self) -> Option<&Output> {
        self.0.as_ref()?.downcast_ref()
    }

    /// The same, to change.
    pub fn output_mut<Output: 'static>(&mut self) -> Option<&mut Output> {
        self.0.as_mut()?.downcast_mut()
    }
}

/// A request, and the model that it will go to.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ModelCall {
    /// The model.
    pub model: Arc<dyn Model>,
    /// The request.
    pub request: ModelRequest,
}

impl ModelCall {
    /// Sends the request to another model.
    #[must_use]
    pub fn with_model(self, model: impl Model) -> Self {
        Self { model: Arc::new(model), ..self }
    }
}

/// A tool call before validation.
pub type RawCall = Call<ToolArgs>;

/// A tool call whose arguments have passed its schema. They are not checked against it again.
pub type ValidCall = Call<Value>;

/// A tool and the arguments that it is called with. The call's id is in the context.
#[derive(Debug, Clone)]
pub struct Call<Args> {
    tool: Arc<ToolDefinition>,
    /// The arguments.
    pub args: Args,
}

impl<Args> Call<Args> {
    pub(crate) fn new(tool: Arc<ToolDefinition>, args: Args) -> Self {
        Self { tool, args }
    }

    /// The tool.
    pub fn tool(&self) -> &ToolDefinition {
        &self.tool
    }
}
