//! Validates tool calls and runs them.

use std::{panic::AssertUnwindSafe, sync::Arc, time::Duration};

use futures_util::{FutureExt, StreamExt, TryStreamExt, stream};
use serde_json::Value;
use tracing::Instrument;

use super::{Driver, Sink, detach::detached, trace};
use crate::{
    ModelRetry, RunContext, RunError, RunErrorKind, RunEvent, Tool, ToolError, Usage,
    capability::{RawCall, ValidCall, chain},
    json,
    messages::{ToolArgs, ToolCallPart, ToolOutcome, ToolReturnPart},
    run::{CallScope, Step},
    schema::check::Check,
    state::{Budget, Finished, Job, PendingKind, Progress, RetryCause},
    tool::{Cause, ToolOutput, table::ToolTable, unalias},
};

/// A call that may run.
struct Ready<Deps> {
    index: usize,
    call: ToolCallPart,
    tool: Tool<Deps>,
    args: Value,
    ctx: RunContext<Deps>,
}

impl<Deps: Send + Sync + 'static> Driver<Deps> {
    pub(super) async fn run_calls(
        self: &Arc<Self>,
        jobs: Vec<Job>,
        tools: &ToolTable<Deps>,
    ) -> Result<(), RunError> {
        let mut ready = Vec::with_capacity(jobs.len());
        for job in jobs {
            ready.extend(self.admit(job, tools).await?);
        }
        let new = ready.iter().filter(|call| !self.run.state().has_started(call.index)).count();
        if new > 0 {
            // Of the calls that run together, all start or none.
            self.run.meter.check(Usage::of_tool_calls(new))?;
        }
        let driver = self.clone();
        let run = move |ready| driver.clone().run_call(ready).boxed();
        let ready = match <[_; 1]>::try_from(ready) {
            Ok([only]) => return run(only).await,
            Err(ready) => ready,
        };
        stream::iter(ready)
            .map(Ok)
            .try_for_each_concurrent(self.agent().max_concurrent_tools, run)
            .boxed()
            .await
    }

    /// The call, if it may run. Otherwise what became of it is recorded.
    async fn admit(&self, job: Job, tools: &ToolTable<Deps>) -> Result<Option<Ready<Deps>>, RunError> {
        let Job { index, call, progress, truncated, blocked } = job;
        if progress == Progress::New {
            self.emit(|| RunEvent::ToolCall(Box::new(call.clone()))).await?;
        }
        let progress = match (progress, tools.get(&call.tool_name)) {
            (Progress::Answered { outcome, content }, _) => Progress::done(&call, outcome, content),
            _ if blocked => Progress::done(
                &call,
                ToolOutcome::Skipped,
                "Not run: a call that must come before it did not succeed.",
            ),
            (_, None) => Progress::retry(&call, RetryCause::UnknownTool, &self.unknown_tool(&call, tools)),
            (_, Some(_)) if truncated => {
                let reason =
                    "The arguments were cut off by the token limit, so the tool was not run. Send less.";
                Progress::retry(&call, RetryCause::Truncated, reason)
            }
            (progress, Some(tool)) => {
                let ctx = self.call_ctx(&call, tool, matches!(progress, Progress::Approved { .. }));
                let args = match progress {
                    Progress::Approved { args, edited: false } => Ok(args),
                    Progress::Approved { args, edited: true } => {
                        self.validate_args(&ctx, tool, args.into()).await
                    }
                    _ => self.validate_args(&ctx, tool, call.args.clone()).await,
                };
                match args {
                    Ok(args) if ctx.is_approved() || !tool.needs_approval(&ctx, &args) => {
                        return Ok(Some(Ready { index, call, tool: tool.clone(), args, ctx }));
                    }
                    Ok(args) => match (tool.readable)(&args) {
                        Ok(()) => Progress::Waiting { kind: PendingKind::Approval, question: None, args },
                        Err(problem) => Progress::retry(&call, RetryCause::Invalid, &problem),
                    },
                    Err(error) => after_error(error, &call, &ctx, None)?,
                }
            }
        };
        self.settle(index, progress).await.map(|()| None)
    }

    fn unknown_tool(&self, call: &ToolCallPart, tools: &ToolTable<Deps>) -> String {
        let output = self.agent().output.tool_name().filter(|_| self.mode == crate::model::OutputMode::Tool);
        let names: Vec<&str> =
            tools.tools().iter().map(|tool| tool.definition.name.as_str()).chain(output).collect();
        match names.is_empty() {
            true => format!("There is no tool named {:?}, nor any other.", call.tool_name),
            false => {
                format!("There is no tool named {:?}. The tools are: {}.", call.tool_name, names.join(", "))
            }
        }
    }

    fn timeout_of(&self, tool: &Tool<Deps>) -> Option<Duration> {
        tool.definition.timeout.or(self.agent().tool_timeout)
    }

    fn call_ctx(&self, call: &ToolCallPart, tool: &Tool<Deps>, approved: bool) -> RunContext<Deps> {
        let (id, tool_name) = (call.tool_call_id.clone(), call.tool_name.clone());
        RunContext {
            run: self.run.clone(),
            call: Some(Arc::new(CallScope { id, tool_name, approved, cancellation: None })),
            retry: self.run.state().retries_spent(Budget::Tool(&call.tool_name)),
            max_retries: tool.definition.retries.unwrap_or(self.agent().retries),
        }
    }

    async fn validate_args(
        &self,
        ctx: &RunContext<Deps>,
        tool: &Tool<Deps>,
        args: ToolArgs,
    ) -> Result<Value, ToolError> {
        let (definition, aliases, repair) = (tool.definition.clone(), tool.aliases, self.agent().repair);
        let inner = async move |raw: RawCall| {
            let check = Check { schema: &definition.parameters, repair };
            check
                .parse_args(&raw.args)
                .and_then(|args| check.validate(unalias(args, aliases)))
                .map_err(ToolError::invalid)
        };
        chain::validation(ctx, RawCall::new(tool.definition.clone(), args), inner, None).await
    }

    async fn run_call(
        self: Arc<Self>,
        Ready { index, call, tool, args, ctx }: Ready<Deps>,
    ) -> Result<(), RunError> {
        // A call that runs again, after approval or from a stored state, was counted the first time.
        if !self.run.state().has_started(index) {
            self.run.meter.reserve(Usage::of_tool_calls(1))?;
            self.run.state().mark_started(index);
        }
        let content = self.agent().trace_content;
        let span = trace::tool_span(&call, &tool.definition, &args, content);

        let valid = ValidCall::new(tool.definition.clone(), args.clone());
        let (timeout, inner_ctx) = (self.timeout_of(&tool), ctx.clone());
        // A run stands still while its reader is busy, and that must not use up a tool's time.
        let apart = timeout.is_some() && !matches!(self.sink, Sink::None);
        let inner = async move |valid: ValidCall| {
            let work = invoke(tool, inner_ctx, valid.args, timeout);
            if apart { detached(work.boxed()).await } else { work.await }
        };
        let result = chain::tool(&ctx, valid, inner, None).instrument(span.clone()).await;
        trace::record_tool_result(&span, result.as_ref(), content);

        let progress = match result {
            Ok(ToolOutput { value, files, metadata }) => {
                let result = ToolReturnPart {
                    metadata: json::storable(metadata),
                    ..ToolReturnPart::new(&call, ToolOutcome::Success, value)
                };
                Progress::Done(Box::new(Finished { result, files, retry: None }))
            }
            Err(error) => after_error(error, &call, &ctx, Some(args))?,
        };
        self.settle(index, progress).await
    }

    async fn settle(&self, index: usize, progress: Progress) -> Result<(), RunError> {
        let result =
            progress.finished().filter(|_| self.is_watched()).map(|done| Box::new(done.result.clone()));
        self.run.state().record(index, progress);
        self.save().await?;
        let Some(result) = result else { return Ok(()) };
        self.emit(|| RunEvent::ToolResult(result.clone())).await?;
        self.show_step(|| Step::ToolResult(result)).await;
        Ok(())
    }
}

/// Runs the tool's own code.
async fn invoke<Deps>(
    tool: Tool<Deps>,
    mut ctx: RunContext<Deps>,
    args: Value,
    timeout: Option<Duration>,
) -> Result<ToolOutput, ToolError> {
    let name = &tool.definition.name;
    let stop = timeout.map(|_| ctx.cancellation().child_token());
    if let (Some(call), Some(stop)) = (&mut ctx.call, &stop) {
        Arc::make_mut(call).cancellation = Some(stop.clone());
    }
    let work = AssertUnwindSafe(async { (tool.handler)(ctx, args).await }).catch_unwind();
    let caught = match timeout {
        None => work.await,
        Some(timeout) => tokio::time::timeout(timeout, work).await.map_err(|_| {
            stop.inspect(|stop| stop.cancel());
            let reason = format!(
                "The call took more than {timeout:?} and was stopped. It may or may not have taken effect."
            );
            ToolError(Cause::TimedOut(ModelRetry::new(reason)))
        })?,
    };
    let error = match caught {
        Ok(Err(error)) if matches!(error.0, Cause::Other(_)) => {
            error.into_run_error(RunErrorKind::Tool, format_args!("tool `{name}`"))
        }
        Ok(result) => return result,
        Err(panic) => RunError::from_panic(format_args!("tool `{name}`"), &*panic),
    };
    Err(ToolError::run(error.with_tool(name)))
}

/// What an error makes of a call. `args` are there once they have passed validation.
fn after_error<Deps>(
    error: ToolError,
    call: &ToolCallPart,
    ctx: &RunContext<Deps>,
    args: Option<Value>,
) -> Result<Progress, RunError> {
    let name = &call.tool_name;
    let misuse =
        |kind, message: &str| Err(RunError::new(kind, format!("tool `{name}` {message}")).with_tool(name));
    match (error.0, args) {
        (Cause::Retry(retry), _) => Ok(Progress::retry(call, RetryCause::Asked, retry.message())),
        (Cause::Invalid(retry), _) => Ok(Progress::retry(call, RetryCause::Invalid, retry.message())),
        (Cause::TimedOut(retry), _) => Ok(Progress::retry(call, RetryCause::TimedOut, retry.message())),
        (Cause::Failure(failure), _) => Ok(Progress::done(call, ToolOutcome::Failed, failure.message())),
        (Cause::Pause(_), None) => {
            misuse(RunErrorKind::Callback, "was paused by a validation hook. Pause in `before_tool` instead.")
        }
        (Cause::Pause(pause), _) if pause.kind == PendingKind::Approval && ctx.is_approved() => misuse(
            RunErrorKind::Tool,
            "asked for approval of a call that has it. Check `ctx.is_approved()` first.",
        ),
        (Cause::Pause(pause), Some(args)) => {
            Ok(Progress::Waiting { kind: pause.kind, question: pause.question, args })
        }
        (cause, _) => Err(ToolError(cause).into_run_error(RunErrorKind::Tool, format_args!("tool `{name}`"))),
    }
}
