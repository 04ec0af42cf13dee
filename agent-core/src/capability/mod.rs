//! Bundles of tools, instructions, settings and hooks.

mod adaptive;
mod bundle;
pub(crate) mod chain;
mod forward;
mod history;
mod next;
mod passing;
mod placement;
mod system_prompt;
mod thinking;
mod timeout;

use std::{convert::Infallible, sync::Arc, time::Duration};

use async_trait::async_trait;
use serde_json::Value;

pub use crate::model::Thinking;
pub use adaptive::Adaptive;
pub use bundle::Bundle;
pub use history::{Compaction, KeepLast, ProcessHistory, Summarize};
pub use next::Next;
pub use passing::{Call, ModelCall, RawCall, RunEnd, RunInput, ValidCall};
pub use placement::Placement;
pub(crate) use placement::order;
pub use system_prompt::RestoreSystemPrompt;

use crate::{
    RunContext, RunEvent, ToolError, Toolset, messages::ModelResponse, model::ModelSettings, tool::ToolOutput,
};

/// An event as a hook sees it: never `Done` or `Paused`, which [`Capability::around_run`] sees.
pub type Event = RunEvent<Infallible>;

/// One value that adds tools, instructions, settings and hooks to an agent. Every method has a
/// default; [`Bundle`] makes a capability from closures.
///
/// Hooks nest like middleware. Code before `next.run(..)` runs from the outermost capability to the
/// innermost, and code after it in reverse. A hook may change what goes in or comes out, handle an
/// error, call `next` again, or not call it at all.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{capability::{ModelCall, Next}, messages::ModelResponse, prelude::*};
///
/// struct Cold;
///
/// #[typed_agent::async_trait]
/// impl<Deps: Send + Sync + 'static> Capability<Deps> for Cold {
///     async fn around_request(
///         &self,
///         _ctx: &RunContext<Deps>,
///         mut call: ModelCall,
///         next: Next<ModelCall, ModelResponse>,
///     ) -> Result<ModelResponse, ToolError> {
///         call.request.settings.temperature = Some(0.0);
///         next.run(call).await
///     }
/// }
/// ```
#[async_trait]
#[allow(unused_variables, reason = "the names are documentation")]
pub trait Capability<Deps: Send + Sync + 'static>: Send + Sync + 'static {
    /// What errors and other capabilities' [placements](Placement) call it. The default is the
    /// type's name, without its path and parameters.
    fn name(&self) -> &str {
        let path = std::any::type_name::<Self>().split('<').next().unwrap_or_default();
        path.rsplit("::").next().unwrap_or(path)
    }

    /// Where it stands among the agent's capabilities.
    fn placement(&self) -> Placement {
        Placement::new()
    }

    /// The longest that one of its hooks may take, less the time that it waits for `next`. A hook
    /// that takes longer ends the run.
    fn timeout(&self) -> Option<Duration> {
        None
    }

    /// Its tools. This is asked once, when the agent is built.
    fn toolset(&self) -> Option<Arc<dyn Toolset<Deps>>> {
        None
    }

    /// Its settings, which win over the agent's and those of capabilities outside it.
    fn settings(&self) -> ModelSettings {
        ModelSettings::new()
    }

    /// Its instructions, asked before each request. They follow the agent's.
    async fn instructions(&self, ctx: &RunContext<Deps>) -> Result<String, ToolError> {
        Ok(String::new())
    }

    /// Wraps the run, and again each time that it is resumed.
    async fn around_run(
        &self,
        ctx: &RunContext<Deps>,
        input: RunInput,
        next: Next<RunInput, RunEnd>,
    ) -> Result<RunEnd, ToolError> {
        next.run(input).await
    }

    /// Wraps each model request. A change to the request holds for it alone, and is not kept in the
    /// history. A [`ModelRetry`](crate::ModelRetry) sends the response back and spends an output retry.
    async fn around_request(
        &self,
        ctx: &RunContext<Deps>,
        call: ModelCall,
        next: Next<ModelCall, ModelResponse>,
    ) -> Result<ModelResponse, ToolError> {
        next.run(call).await
    }

    /// Wraps the check of a tool's arguments against its schema.
    async fn around_validation(
        &self,
        ctx: &RunContext<Deps>,
        call: RawCall,
        next: Next<RawCall, Value>,
    ) -> Result<Value, ToolError> {
        next.run(call).await
    }

    /// Wraps each tool call, after validation and any approval. It can return all that a tool can.
    async fn around_tool(
        &self,
        ctx: &RunContext<Deps>,
        call: ValidCall,
        next: Next<ValidCall, ToolOutput>,
    ) -> Result<ToolOutput, ToolError> {
        next.run(call).await
    }

    /// Sees each event on its way out, and may change it or drop it. That changes what the reader
    /// sees, and not the run. There are deltas only when the run is streamed.
    async fn on_event(&self, ctx: &RunContext<Deps>, event: Event) -> Result<Option<Event>, ToolError> {
        Ok(Some(event))
    }
}
