//! What the code that `#[tool]` writes calls. None of it is public API.

pub use schemars;
pub use serde;

use super::{IntoToolOutput, Tool, ToolError, ToolOutput};
use crate::{RunContext, agent::Overrides};

/// Gives a mismatch of dependencies its own compile error. It is on `()`, so that either side can be
/// inferred from the other.
#[diagnostic::on_unimplemented(
    message = "this tool takes a `RunContext<{ToolDeps}>`, but the agent's dependencies are `{Deps}`",
    label = "this tool needs `{ToolDeps}`",
    note = "give the tool a `RunContext<{Deps}>`, or build an `Agent<{ToolDeps}, _>`"
)]
pub trait SameDeps<ToolDeps, Deps> {
    fn same(tool: Tool<ToolDeps>) -> Tool<Deps>;
}

impl<Deps> SameDeps<Deps, Deps> for () {
    fn same(tool: Tool<Deps>) -> Tool<Deps> {
        tool
    }
}

/// Finds the dependencies behind an alias of `RunContext`.
pub trait Context {
    type Deps;
}

impl<Deps> Context for RunContext<Deps> {
    type Deps = Deps;
}

pub fn with_aliases<Deps>(tool: Tool<Deps>, aliases: super::Aliases) -> Tool<Deps> {
    Tool { aliases, ..tool }
}

/// Runs a sync tool on the blocking pool, inside the caller's span and overrides.
pub async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, ToolError> + Send + 'static,
) -> Result<T, ToolError> {
    let (span, overrides) = (tracing::Span::current(), Overrides::current());
    match tokio::task::spawn_blocking(move || span.in_scope(|| overrides.sync_scope(work))).await {
        Ok(result) => result,
        Err(error) if error.is_panic() => std::panic::resume_unwind(error.into_panic()),
        Err(error) => Err(error.into()),
    }
}

// A `Result` can be `Serialize` itself, so no one trait tells `T` from `Result<T, E>`. Method lookup
// does: on `&value` it finds `ResultKind` before it borrows again and finds `PlainKind`.

pub trait ResultKind {
    fn typed_agent_return_kind(&self) -> FromResult {
        FromResult
    }
}

impl<T, E> ResultKind for Result<T, E> {}

pub trait PlainKind {
    fn typed_agent_return_kind(&self) -> FromPlain {
        FromPlain
    }
}

impl<T> PlainKind for &T {}

#[derive(Debug)]
pub struct FromResult;

impl FromResult {
    pub fn finish<T: IntoToolOutput, E: Into<ToolError>>(
        self,
        result: Result<T, E>,
    ) -> Result<ToolOutput, ToolError> {
        result.map_err(Into::into)?.into_tool_output()
    }
}

#[derive(Debug)]
pub struct FromPlain;

impl FromPlain {
    pub fn finish<T: IntoToolOutput>(self, value: T) -> Result<ToolOutput, ToolError> {
        value.into_tool_output()
    }
}
