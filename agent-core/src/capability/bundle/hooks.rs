//! A bundle's hooks: before, after, around and on the errors of each of four things.

use serde_json::Value;

use super::Bundle;
use crate::{
    RunContext, ToolError,
    callback::{Callback, callback},
    capability::{ModelCall, Next, RawCall, RunEnd, RunInput, ValidCall},
    messages::ModelResponse,
    tool::{Cause, ToolOutput},
};

type Around<Deps, In, Out> = Callback<Deps, (In, Next<In, Out>), Out>;

/// The hooks of one thing, outermost first. Every kind is kept as a hook around it.
pub(super) struct Hooks<Deps, In, Out>(Vec<Around<Deps, In, Out>>);

impl<Deps: Send + Sync + 'static, In: 'static, Out: 'static> Hooks<Deps, In, Out> {
    pub(super) fn new() -> Self {
        Self(Vec::new())
    }

    pub(super) fn wrap(&self, ctx: &RunContext<Deps>, inside: Next<In, Out>) -> Next<In, Out> {
        self.0.iter().rev().fold(inside, |next, hook| {
            let (hook, ctx) = (hook.clone(), ctx.clone());
            next.wrap(move |input, next| hook(ctx, (input, next)))
        })
    }
}

impl<Deps, In, Out> Clone for Hooks<Deps, In, Out> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

macro_rules! hooks {
    ($($what:literal, $field:ident($input:ty) -> $output:ty: $before:ident, $after:ident, $around:ident, $on_error:ident;)*) => {
        impl<Deps: Send + Sync + 'static> Bundle<Deps> {$(
            #[doc = concat!("Adds a hook before ", $what, ", which may change what goes in.")]
            pub fn $before<F, Fut>(self, hook: F) -> Self
            where
                F: FnOnce(RunContext<Deps>, $input) -> Fut + Clone + Send + Sync + 'static,
                Fut: Future<Output = Result<$input, ToolError>> + Send + 'static,
            {
                self.$around(|ctx, input, next| async move {
                    let input = hook(ctx, input).await?;
                    next.run(input).await
                })
            }

            #[doc = concat!("Adds a hook after ", $what, ", which may change what comes out.")]
            pub fn $after<F, Fut>(self, hook: F) -> Self
            where
                F: FnOnce(RunContext<Deps>, $output) -> Fut + Clone + Send + Sync + 'static,
                Fut: Future<Output = Result<$output, ToolError>> + Send + 'static,
            {
                self.$around(|ctx, input, next| async move {
                    let output = next.run(input).await?;
                    hook(ctx, output).await
                })
            }

            #[doc = concat!("Adds a hook around ", $what, ". See [`crate::Capability::", stringify!($around), "`].")]
            pub fn $around<F, Fut>(mut self, hook: F) -> Self
            where
                F: FnOnce(RunContext<Deps>, $input, Next<$input, $output>) -> Fut + Clone + Send + Sync + 'static,
                Fut: Future<Output = Result<$output, ToolError>> + Send + 'static,
            {
                self.$field.0.push(callback(|ctx, (input, next)| hook(ctx, input, next)));
                self
            }

            #[doc = concat!("Adds a hook on an error of ", $what, ", which may recover or return an error.")]
            /// A request for a retry is an error here, and a pause is not.
            pub fn $on_error<F, Fut>(self, hook: F) -> Self
            where
                F: FnOnce(RunContext<Deps>, ToolError) -> Fut + Clone + Send + Sync + 'static,
                Fut: Future<Output = Result<$output, ToolError>> + Send + 'static,
            {
                self.$around(|ctx, input, next| async move {
                    let error = match next.run(input).await {
                        Err(error) if !matches!(error.0, Cause::Pause(_)) => error,
                        result => return result,
                    };
                    hook(ctx, error).await
                })
            }
        )*}
    };
}

hooks! {
    "the run", run(RunInput) -> RunEnd: before_run, after_run, around_run, on_run_error;
    "each model request", request(ModelCall) -> ModelResponse:
        before_request, after_request, around_request, on_request_error;
    "the validation of a tool's arguments", validation(RawCall) -> Value:
        before_validation, after_validation, around_validation, on_validation_error;
    "each tool call", tool(ValidCall) -> ToolOutput: before_tool, after_tool, around_tool, on_tool_error;
}
