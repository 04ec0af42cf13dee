//! The options that chain on a [`Tool`].

use std::{sync::Arc, time::Duration};

use schemars::JsonSchema;
use serde_json::Value;

use super::{Tool, ToolDefinition, ToolError};
use crate::{RunContext, Schema, callback::callback};

impl<Deps> Tool<Deps> {
    fn edit(mut self, change: impl FnOnce(&mut ToolDefinition)) -> Self {
        change(self.definition_mut());
        self
    }

    /// Sets the name that the model calls.
    #[must_use]
    pub fn name(self, name: impl Into<String>) -> Self {
        self.edit(|definition| definition.name = name.into())
    }

    /// Sets what the model is told about the tool.
    #[must_use]
    pub fn description(self, description: impl Into<String>) -> Self {
        self.edit(|definition| definition.description = description.into())
    }

    /// Sets how many failures in a row the model may mend.
    #[must_use]
    pub fn retries(self, retries: u32) -> Self {
        self.edit(|definition| definition.retries = Some(retries))
    }

    /// Stops a call that takes longer, tells the model, and spends a retry.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Self {
        self.edit(|definition| definition.timeout = Some(timeout))
    }

    /// Asks the provider to hold the arguments to the schema. They are validated here either way.
    #[must_use]
    pub fn strict(self) -> Self {
        self.edit(|definition| definition.strict = true)
    }

    /// Runs a call in the order given: after the calls before it in its response, and before those
    /// after it. It is skipped if one before it did not succeed, and those after it if it did not.
    #[must_use]
    pub fn sequential(self) -> Self {
        self.edit(|definition| definition.sequential = true)
    }

    /// Hides the tool behind one named `search_tools`, which all such tools of a run share. Those that
    /// a search finds, five at most, are offered for the rest of the conversation.
    #[must_use]
    pub fn on_demand(self) -> Self {
        self.edit(|definition| definition.on_demand = true)
    }

    /// Adds data for filters and hooks. The model never sees it.
    #[must_use]
    pub fn metadata(self, key: impl Into<String>, value: impl Into<Value>) -> Self {
        self.edit(|definition| drop(definition.metadata.insert(key.into(), value.into())))
    }

    /// Tells the model that the result is a `T`.
    #[must_use]
    pub fn returns<T: JsonSchema>(self) -> Self {
        self.return_schema(Schema::of_written::<T>())
    }

    /// Tells the model the schema of the result.
    #[must_use]
    pub fn return_schema(self, schema: impl Into<Schema>) -> Self {
        self.edit(|definition| definition.return_schema = Some(schema.into()))
    }

    /// Pauses the run before each call, until someone [approves](crate::RunState::approve) it.
    #[must_use]
    pub fn requires_approval(self) -> Self {
        self.requires_approval_if(|_, _| true)
    }

    /// Pauses the run before a call for which `needed` holds. It sees the validated arguments as the
    /// model gave them: a default is not filled in. A call with an argument that the schema does not
    /// name always waits, since the tool may read it under another name.
    #[must_use]
    pub fn requires_approval_if(
        mut self,
        needed: impl Fn(&RunContext<Deps>, &Value) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.approval.push(Arc::new(needed));
        self
    }

    /// Changes the tool before each model request, or hides it by returning `None`. Calls are
    /// validated against the changed schema.
    #[must_use]
    pub fn prepare<F, Fut>(mut self, prepare: F) -> Self
    where
        F: FnOnce(RunContext<Deps>, ToolDefinition) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Option<ToolDefinition>, ToolError>> + Send + 'static,
    {
        self.prepare.push(callback(prepare));
        self
    }

    pub(crate) fn changes_by_step(&self) -> bool {
        !self.prepare.is_empty() || self.definition.on_demand
    }

    /// The tool as its `prepare` hooks leave it for this step.
    pub(crate) async fn prepared(mut self, ctx: &RunContext<Deps>) -> Result<Option<Self>, ToolError> {
        for prepare in std::mem::take(&mut self.prepare) {
            let Some(definition) = prepare(ctx.clone(), self.definition().clone()).await? else {
                return Ok(None);
            };
            self.definition = Arc::new(definition);
        }
        Ok(Some(self))
    }
}
