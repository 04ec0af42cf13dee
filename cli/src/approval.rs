//! Deciding the calls that a run waits on.

use clap::Args;
use serde_json::Value;
use typed_agent::RunState;
use typed_agent::state::{Decision, PendingCall, PendingKind};
use typed_agent::terminal::visible;

use crate::exit::Exit;
use crate::input::{self, Input};
use crate::output;

#[derive(Args)]
pub(crate) struct Approval {
    /// Approve each call of this tool without asking. May be repeated
    #[arg(long, value_name = "TOOL")]
    approve: Vec<String>,
    /// Approve every call without asking
    #[arg(long, short)]
    yes: bool,
}

/// A call on one line, with all of its arguments.
pub(crate) fn describe(tool: &str, args: &Value) -> String {
    visible(&format!("{tool} {args}"))
}

impl Approval {
    /// Decides every pending call, by the flags or else by asking.
    pub(crate) async fn decide(
        &self,
        state: &mut RunState,
        mut person: Option<&mut Input>,
    ) -> Result<(), Exit> {
        for call in state.pending() {
            let is_approval = call.kind() == PendingKind::Approval;
            let decision = match &mut person {
                _ if is_approval
                    && (self.yes || self.approve.iter().any(|tool| tool == call.tool_name())) =>
                {
                    Some(Decision::Approve)
                }
                Some(input) => ask(&call, input).await?,
                None => None,
            };
            let decision = decision.ok_or_else(|| {
                let (tool, shown) = (call.tool_name(), describe(call.tool_name(), call.args()));
                let advice = if is_approval {
                    format!("\nTo allow it, add `--approve {tool}`.")
                } else {
                    String::new()
                };
                Exit::Waiting(format!(
                    "This call waits for {}, and did not run: {shown}{advice}",
                    call.kind()
                ))
            })?;
            state.decide(call.id(), decision)?;
        }
        Ok(())
    }
}

async fn ask(call: &PendingCall, input: &mut Input) -> Result<Option<Decision>, Exit> {
    let shown = describe(call.tool_name(), call.args());
    if input::is_terminal() {
        // A `y` too many must not approve a call that nobody has seen.
        input.discard().await;
    }
    output::prompt(&match (call.kind(), call.question()) {
        (PendingKind::Approval, _) => format!("Run {shown}? [y/N, or say why not] "),
        (_, Some(question)) => format!("The agent asks: {}\n> ", visible(question)),
        (_, None) => format!("Give the result of {shown}\n> "),
    });
    let answer = input.line().await?;
    if answer.is_none() || !input::is_terminal() {
        output::note("");
    }
    Ok(answer.map(|answer| match (call.kind(), answer.to_lowercase().as_str()) {
        (PendingKind::Approval, "y" | "yes") => Decision::Approve,
        (PendingKind::Approval, "" | "n" | "no") => Decision::Deny("The user said no.".into()),
        (PendingKind::Approval, _) => Decision::Deny(format!("The user said no: {answer}")),
        _ => Decision::Supply(answer.into()),
    }))
}
