//! What a paused run asks of its caller, and how the caller's answer is read.

use std::collections::HashMap;

use serde::{Deserialize, Deserializer};
use serde_json::{Value, json};
use typed_agent_core::state::{Decision, DecisionError, PendingCall, PendingKind};

use crate::error::quote;
use crate::{Content, Message, Part, Reply};

const APPROVING: [&str; 3] = ["approve", "approved", "yes"];
const DENYING: [&str; 3] = ["deny", "denied", "no"];
const DENIED: &str = "The user denied this call.";

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Verb {
    Approve,
    Deny,
    Supply,
}

/// An unknown field is refused: were a misspelt `args` skipped, the call would run as the model made it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    id: String,
    decision: Verb,
    args: Option<Value>,
    reason: Option<String>,
    #[serde(default, deserialize_with = "even_if_null")]
    result: Option<Value>,
}

fn even_if_null<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Value>, D::Error> {
    Value::deserialize(deserializer).map(Some)
}

/// The `input-required` reply, which starts with why the last answer did not do, if it did not.
pub fn ask(pending: &[PendingCall], problem: Option<&str>) -> Reply {
    ask_after(problem.map(|problem| format!("Nothing was done: {problem}")), pending)
}

/// The same, after a first line of any kind.
pub fn ask_after(first_line: Option<String>, pending: &[PendingCall]) -> Reply {
    let mut lines = Vec::from_iter(first_line);
    lines.extend(pending.iter().map(|call| match (call.kind(), call.question()) {
        (_, Some(question)) => question.to_owned(),
        (PendingKind::Approval, _) => {
            format!("Approve the call of {} with {}?", call.tool_name(), call.args())
        }
        _ => format!("Give the result of {} with {}.", call.tool_name(), call.args()),
    }));
    if only_approvals(pending) {
        lines.push(r#"Answer "approve" or "deny"."#.to_owned());
    } else if lone_question(pending).is_none() {
        lines.push(r#"Answer with a data part: {"decisions": [{"id", "decision", "result"}]}."#.to_owned());
    }
    Reply::input_required(lines.join("\n")).message(Part::data(json!({ "pending": pending })))
}

fn only_approvals(pending: &[PendingCall]) -> bool {
    pending.iter().all(|call| call.kind() == PendingKind::Approval)
}

fn lone_question(pending: &[PendingCall]) -> Option<&PendingCall> {
    pending.first().filter(|call| pending.len() == 1 && call.kind() == PendingKind::Question)
}

/// Gives each of the message's decisions to `decide`, or says what is unclear. After an error, discard the state.
pub fn apply(
    message: &Message,
    pending: &[PendingCall],
    mut decide: impl FnMut(&str, Decision) -> Result<(), DecisionError>,
) -> Result<(), String> {
    let lists = message.parts().iter().filter_map(|part| match part.content() {
        Content::Data(data) => data.get("decisions"),
        _ => None,
    });
    let decisions = match Vec::from_iter(lists).as_slice() {
        [] => from_text(message, pending)?,
        [list] => from_data(list)?,
        _ => return Err("the message has more than one list of decisions.".to_owned()),
    };
    let mut open: HashMap<_, _> = pending.iter().map(|call| (call.id(), call.kind())).collect();
    for (id, decision) in decisions {
        let Some(kind) = open.remove(id.as_str()) else {
            return Err(format!("no pending call has the id {}, or it is decided twice.", quote(&id)));
        };
        // The model would take it for the word of the server's own tool.
        if kind == PendingKind::Approval && matches!(decision, Decision::Supply(_)) {
            return Err(format!("call {} waits for approval, and takes no result.", quote(&id)));
        }
        decide(&id, decision).map_err(|error| error.to_string())?;
    }
    Ok(())
}

fn from_text(message: &Message, pending: &[PendingCall]) -> Result<Vec<(String, Decision)>, String> {
    let text = message.text();
    if text.trim().is_empty()
        || message.parts().iter().any(|part| !matches!(part.content(), Content::Text(_)))
    {
        return Err("the answer must be text alone, or a data part with `decisions`.".to_owned());
    }
    let word = text.trim().trim_end_matches(['.', '!']);
    let is_one_of = |words: [&str; 3]| words.iter().any(|known| known.eq_ignore_ascii_case(word));
    let decision = if lone_question(pending).is_some() {
        Decision::Supply(text.into())
    } else if is_one_of(DENYING) {
        Decision::Deny(DENIED.to_owned())
    } else if is_one_of(APPROVING) && only_approvals(pending) {
        Decision::Approve
    } else {
        return Err("the answer was not a clear decision.".to_owned());
    };
    Ok(pending.iter().map(|call| (call.id().to_owned(), decision.clone())).collect())
}

fn from_data(list: &Value) -> Result<Vec<(String, Decision)>, String> {
    let entries = Vec::<Entry>::deserialize(list).map_err(|error| {
        format!("`decisions` cannot be read: {}.", error.to_string().chars().take(200).collect::<String>())
    })?;
    if entries.is_empty() {
        return Err("`decisions` is empty.".to_owned());
    }
    let read = |entry: Entry| {
        let decision = match (entry.decision, entry.args, entry.result) {
            (Verb::Approve, args, None | Some(Value::Null)) => {
                args.map_or(Decision::Approve, Decision::ApproveWith)
            }
            (Verb::Deny, ..) => {
                Decision::Deny(entry.reason.filter(|it| !it.is_empty()).unwrap_or_else(|| DENIED.to_owned()))
            }
            (Verb::Supply, _, Some(result)) => Decision::Supply(result),
            _ => return Err("`supply` needs a `result`, and `approve` takes none.".to_owned()),
        };
        Ok((entry.id, decision))
    };
    entries.into_iter().map(read).collect()
}
