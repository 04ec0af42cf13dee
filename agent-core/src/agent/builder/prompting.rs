//! The options for what the model is told.

use super::AgentBuilder;
use crate::{RunContext, ToolError, callback::Text, model::ModelSettings};

impl<Deps: Send + Sync + 'static, Output> AgentBuilder<Deps, Output> {
    /// Adds instructions. They go before the conversation in each request, and are not kept in its history.
    pub fn instructions(mut self, text: impl Into<String>) -> Self {
        self.blueprint.instructions.push(Text::fixed(text));
        self
    }

    /// Adds instructions that are made anew before each request. Blank ones are left out.
    pub fn dynamic_instructions<F, Fut>(mut self, make: F) -> Self
    where
        F: FnOnce(RunContext<Deps>) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<String, ToolError>> + Send + 'static,
    {
        self.blueprint.instructions.push(Text::dynamic(make));
        self
    }

    /// Adds a system prompt. It opens a new conversation and stays in its history, so it is not added
    /// to a history in which the model has spoken.
    pub fn system_prompt(mut self, text: impl Into<String>) -> Self {
        self.blueprint.system_prompts.push(Text::fixed(text));
        self
    }

    /// Adds a system prompt that is made when a conversation begins.
    pub fn dynamic_system_prompt<F, Fut>(mut self, make: F) -> Self
    where
        F: FnOnce(RunContext<Deps>) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<String, ToolError>> + Send + 'static,
    {
        self.blueprint.system_prompts.push(Text::dynamic(make));
        self
    }

    /// Settings for each request. They win over the model's, and lose to a capability's and a run's.
    pub fn settings(mut self, settings: ModelSettings) -> Self {
        self.blueprint.settings = std::mem::take(&mut self.blueprint.settings).merge(&settings);
        self
    }
}
