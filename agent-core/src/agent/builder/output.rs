//! The options for what the model must answer.

use std::sync::Arc;

use super::AgentBuilder;
use crate::{
    EndStrategy, RunContext, Schema, ToolError,
    callback::callback,
    model::OutputMode,
    output::{AnyOutput, unbox},
};

impl<Deps: Send + Sync + 'static, Output: Send + 'static> AgentBuilder<Deps, Output> {
    /// Adds a check of the output, after its schema and the validators before it. It may change the
    /// output, or send it back with a [`ModelRetry`](crate::ModelRetry).
    pub fn output_validator<F, Fut>(mut self, validate: F) -> Self
    where
        F: FnOnce(RunContext<Deps>, Output) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Output, ToolError>> + Send + 'static,
    {
        self.blueprint.validators.push(callback(async move |ctx, output: AnyOutput| {
            let output = unbox(output)?;
            Ok(Box::new(validate(ctx, output).await?) as AnyOutput)
        }));
        self
    }

    /// How many times the model may mend its output in one run, where that differs from
    /// [`retries`](Self::retries).
    pub fn output_retries(mut self, retries: u32) -> Self {
        self.blueprint.output_retries = Some(retries);
        self
    }

    /// How typed output is asked for. The default is the
    /// [model's](crate::model::ModelProfile::default_output_mode). A mode that the model lacks fails
    /// the run before anything is sent.
    pub fn output_mode(mut self, mode: OutputMode) -> Self {
        self.blueprint.output_mode = Some(mode);
        self
    }

    /// Uses this schema in place of the output type's own. With `serde_json::Value` as the output,
    /// it is a schema that is known only at run time.
    pub fn output_schema(mut self, schema: impl Into<Schema>) -> Self {
        self.output.schema = Some(schema.into());
        self
    }

    /// Accepts plain text as an answer too, such as with `.or_text(Reply::Chat)`. An untagged
    /// `String` variant of the output does the same unasked.
    pub fn or_text(mut self, from_text: impl Fn(String) -> Output + Send + Sync + 'static) -> Self {
        self.output.from_text = Some(Arc::new(move |text| Ok(Box::new(from_text(text)))));
        self
    }

    /// Asks for plain text alone, and makes the output from it, such as with `.text_output(Value::String)`.
    /// With an [`output_schema`](Self::output_schema) it is the same as [`or_text`](Self::or_text).
    pub fn text_output(mut self, from_text: impl Fn(String) -> Output + Send + Sync + 'static) -> Self {
        self.output.text_only = true;
        self.or_text(from_text)
    }

    /// Asks the provider to hold the output to its schema. It is validated here either way.
    pub fn strict_output(mut self) -> Self {
        self.output.strict = true;
        self
    }

    /// Whether output and tool arguments are repaired before a retry is spent. The default is yes.
    ///
    /// Repair takes JSON out of fences and prose, and turns `"7"`, `7.0` and stringified objects
    /// into what the schema wants. It never changes a meaning.
    pub fn repair(mut self, repair: bool) -> Self {
        self.blueprint.repair = repair;
        self
    }

    /// What becomes of the other tool calls in a response that also gives the output.
    pub fn end_strategy(mut self, strategy: EndStrategy) -> Self {
        self.blueprint.end_strategy = strategy;
        self
    }
}
