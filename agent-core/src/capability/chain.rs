//! Takes a value through the hooks of all of an agent's capabilities.

use std::sync::Arc;

use futures_util::future::BoxFuture;
use serde_json::Value;

use super::{
    Capability, Event, ModelCall, Next, RawCall, RunEnd, RunInput, ValidCall,
    next::Watcher,
    timeout::{OwnTime, TimedOut},
};
use crate::{
    RunContext, RunError, RunErrorKind, ToolError,
    messages::ModelResponse,
    tool::{Cause, ToolOutput},
};

type Hook<Deps, In, Out> = for<'a> fn(
    &'a dyn Capability<Deps>,
    &'a RunContext<Deps>,
    In,
    Next<In, Out>,
) -> BoxFuture<'a, Result<Out, ToolError>>;

macro_rules! chains {
    ($($name:ident: $hook:ident($input:ty) -> $output:ty;)*) => {$(
        pub(crate) async fn $name<Deps, F, Fut>(
            ctx: &RunContext<Deps>,
            input: $input,
            inside: F,
            watcher: Option<Watcher<$output>>,
        ) -> Result<$output, ToolError>
        where
            Deps: Send + Sync + 'static,
            F: FnOnce($input) -> Fut + Clone + Send + Sync + 'static,
            Fut: Future<Output = Result<$output, ToolError>> + Send + 'static,
        {
            if ctx.run.agent.capabilities.is_empty() {
                return inside(input).await;
            }
            let hook: Hook<Deps, $input, $output> = |capability, ctx, input, next| capability.$hook(ctx, input, next);
            nest(ctx, hook, Next::new(inside).watched(watcher)).run(input).await
        }
    )*};
}

chains! {
    run: around_run(RunInput) -> RunEnd;
    request: around_request(ModelCall) -> ModelResponse;
    validation: around_validation(RawCall) -> Value;
    tool: around_tool(ValidCall) -> ToolOutput;
}

fn nest<Deps, In, Out>(
    ctx: &RunContext<Deps>,
    hook: Hook<Deps, In, Out>,
    inside: Next<In, Out>,
) -> Next<In, Out>
where
    Deps: Send + Sync + 'static,
    In: Send + 'static,
    Out: Send + 'static,
{
    ctx.run.agent.capabilities.iter().rev().fold(inside, |next, capability| {
        let (capability, ctx) = (capability.clone(), ctx.clone());
        next.wrap(move |input, next| async move {
            let time = OwnTime::new(capability.timeout());
            let work = hook(&*capability, &ctx, input, time.exclude(next));
            blame(&*capability, time.limit(work).await)
        })
    })
}

pub(crate) async fn instructions<Deps: Send + Sync + 'static>(
    ctx: &RunContext<Deps>,
) -> Result<Vec<Arc<str>>, ToolError> {
    let mut texts = Vec::new();
    for capability in &ctx.run.agent.capabilities {
        let text = OwnTime::new(capability.timeout()).limit(capability.instructions(ctx)).await;
        texts.push(blame(&**capability, text)?.into());
    }
    Ok(texts)
}

/// An event travels outward, so the innermost capability sees it first.
pub(crate) async fn event<Deps: Send + Sync + 'static>(
    ctx: &RunContext<Deps>,
    mut event: Event,
) -> Result<Option<Event>, ToolError> {
    for capability in ctx.run.agent.capabilities.iter().rev() {
        let passed = OwnTime::new(capability.timeout()).limit(capability.on_event(ctx, event)).await;
        let Some(passed) = blame(&**capability, passed)? else { return Ok(None) };
        event = passed;
    }
    Ok(Some(event))
}

/// Names the capability in an error of its own. Errors from further in already name their cause.
fn blame<Deps: Send + Sync + 'static, T>(
    capability: &dyn Capability<Deps>,
    result: Result<Result<T, ToolError>, TimedOut>,
) -> Result<T, ToolError> {
    let name = capability.name();
    Err(ToolError::run(match result {
        Ok(Err(error)) if matches!(error.0, Cause::Other(_)) => {
            error.into_run_error(RunErrorKind::Callback, format_args!("capability `{name}`"))
        }
        Ok(result) => return result,
        Err(TimedOut(limit)) => RunError::new(
            RunErrorKind::Callback,
            format!("a hook of capability `{name}` took more than its timeout of {limit:?}"),
        ),
    }))
}
