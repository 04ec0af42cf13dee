//! Asks about a paused run's calls, and applies the answers.

use std::collections::{HashMap, HashSet};

use serde::Deserialize;
use serde_json::{Value, json};
use typed_agent_core::state::{Decision, PendingCall, PendingKind};
use uuid::Uuid;

use super::Pause;
use crate::{
    history::{Returned, returned},
    input::{Answer, Input, Status},
};

/// No other field is taken, so that nobody believes that they approved other arguments.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = r#"an object such as {"approved": true}"#)]
struct Approval {
    approved: bool,
    reason: Option<String>,
}

/// An interrupt's id is that of its pause, a dot, and a number.
pub(crate) fn pause_id(interrupt_id: &str) -> Option<Uuid> {
    interrupt_id.split_once('.')?.0.parse().ok()
}

impl Pause {
    /// The calls that wait for a person, each with its interrupt's id.
    fn asked(&self, id: Uuid) -> impl Iterator<Item = (String, PendingCall)> + use<> {
        let calls = self.run.pending().into_iter().filter(|call| call.kind() != PendingKind::External);
        calls.enumerate().map(move |(number, call)| (format!("{id}.{number}"), call))
    }

    /// The calls that wait for the front end's tools, each with the id that it knows them by.
    pub(crate) fn handed_over(&self) -> Vec<(String, PendingCall)> {
        let calls = self.run.pending().into_iter().filter(|call| call.kind() == PendingKind::External);
        calls.map(|call| (self.shown_id(&call), call)).collect()
    }

    fn shown_id(&self, call: &PendingCall) -> String {
        self.call_ids.get(call.id()).map_or(call.id(), String::as_str).to_owned()
    }

    pub(crate) fn interrupts(&self, id: Uuid) -> Vec<Value> {
        let interrupt = |(id, call): (String, PendingCall)| {
            let (reason, message, schema) = match call.question() {
                Some(question) => ("input_required", question.to_owned(), json!({ "type": "string" })),
                None => {
                    let properties =
                        json!({ "approved": { "type": "boolean" }, "reason": { "type": "string" } });
                    let schema = json!({
                        "type": "object", "properties": properties, "required": ["approved"], "additionalProperties": false,
                    });
                    ("tool_call", format!("Run `{}` with {}?", call.tool_name(), call.args()), schema)
                }
            };
            json!({
                "id": id,
                "reason": reason,
                "message": message,
                "toolCallId": self.shown_id(&call),
                "responseSchema": schema,
                "expiresAt": format!("{:.0}", self.expires_at),
                "metadata": { "toolName": call.tool_name(), "args": call.args() },
            })
        };
        self.asked(id).map(interrupt).collect()
    }

    /// Each interrupt must have one answer, and nothing else may have any.
    pub(crate) fn answer(&mut self, id: Uuid, answers: &[Answer]) -> Result<(), String> {
        let mut open: HashMap<String, PendingCall> = self.asked(id).collect();
        for Answer { interrupt_id, status, payload } in answers {
            let Some(call) = open.remove(interrupt_id) else {
                return Err(format!("interrupt {interrupt_id:?} was not asked, or is answered twice."));
            };
            let wrong = |error| format!("the payload for interrupt {interrupt_id:?} is not valid: {error}.");
            let decision = match (status, call.question()) {
                (Status::Cancelled, _) => Decision::Deny("The user cancelled it.".to_owned()),
                (Status::Resolved, Some(_)) => {
                    Decision::Supply(String::deserialize(payload).map_err(wrong)?.into())
                }
                (Status::Resolved, None) => match Approval::deserialize(payload).map_err(wrong)? {
                    Approval { approved: true, .. } => Decision::Approve,
                    Approval { reason, .. } => {
                        Decision::Deny(reason.unwrap_or_else(|| "The user said no.".to_owned()))
                    }
                },
            };
            self.run.decide(call.id(), decision).map_err(|error| error.to_string())?;
        }
        match open.len() {
            0 => Ok(()),
            left => Err(format!("{left} of the interrupts have no answer. Answer all of them at once.")),
        }
    }

    /// Takes the results of the front end's own tools, and of no others. Gives the calls that got one.
    pub(crate) fn supply(&mut self, input: &Input) -> Result<HashSet<String>, String> {
        let results: HashMap<_, _> = input.results().map(|result| (&result.tool_call_id, result)).collect();
        let mut supplied = HashSet::new();
        for (shown_id, call) in self.handed_over() {
            let decision = match results.get(&shown_id).map(|result| returned(result)).transpose()? {
                None => continue,
                Some(Returned { files, .. }) if !files.is_empty() => {
                    return Err(format!(
                        "the result of call {shown_id:?} has files. Send it after the answers."
                    ));
                }
                Some(Returned { has_failed: true, text, .. }) => Decision::Fail(text),
                Some(Returned { text, .. }) => Decision::Supply(text.into()),
            };
            self.run.decide(call.id(), decision).map_err(|error| error.to_string())?;
            supplied.insert(call.id().to_owned());
        }
        Ok(supplied)
    }
}
