//! Calls that wait for a decision, or have just got one.

use super::Driver;
use crate::{
    RunError, RunErrorKind, ToolError,
    messages::ToolCallPart,
    schema::check::Check,
    state::PendingKind,
    tool::{table::ToolTable, unalias},
};

/// What the handler has been asked in this step, so that it is not asked twice.
pub(super) type Asked = std::collections::HashSet<(String, PendingKind)>;

impl<Deps: Send + Sync + 'static> Driver<Deps> {
    /// Asks the handler about the pending calls, and says whether it was asked anything.
    pub(super) async fn decide_inline(
        &self,
        asked: &mut Asked,
        tools: &ToolTable<Deps>,
    ) -> Result<bool, RunError> {
        let Some(handler) = self.extras.on_pending.as_ref().or(self.agent().on_pending.as_ref()) else {
            return Ok(false);
        };
        let failed =
            |error: ToolError| error.into_run_error(RunErrorKind::Callback, "the `on_pending` handler");
        let mut pending = self.run.state().pending();
        pending.retain(|call| asked.insert((call.id().to_owned(), call.kind())));
        let any = !pending.is_empty();
        for call in pending {
            let id = call.id().to_owned();
            let decision = handler(self.ctx(), call).await.map_err(failed)?;
            self.run.state().decide(&id, decision).map_err(|error| failed(error.into()))?;
        }
        self.check_held_calls(tools)?;
        self.save().await.map(|()| any)
    }

    /// A mistake of whoever decided is theirs to hear of, before any tool runs, and not the model's.
    pub(super) fn check_held_calls(&self, tools: &ToolTable<Deps>) -> Result<(), RunError> {
        let held = self.run.state().held_calls();
        for (ToolCallPart { tool_name: name, tool_call_id: id, .. }, approved_args) in held {
            let invalid = |message: String| {
                RunError::new(RunErrorKind::InvalidState, message)
                    .with_tool(&name)
                    .with_state(self.run.snapshot())
            };
            let tool = tools.get(&name).ok_or_else(|| {
                invalid(format!("the run waits on tool `{name}`, which the agent no longer has. Deny call {id:?}, or add the tool."))
            })?;
            let Some(args) = approved_args else { continue };
            let check = Check { schema: &tool.definition.parameters, repair: self.agent().repair };
            check.validate(unalias(args, tool.aliases)).and_then(|args| (tool.readable)(&args)).map_err(|problem| {
                let problem = problem.replace('\n', "; ");
                invalid(format!("the approved arguments of tool `{name}` are not valid: {problem}. Decide call {id:?} again."))
            })?;
        }
        Ok(())
    }
}
