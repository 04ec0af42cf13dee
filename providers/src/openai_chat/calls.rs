//! Puts tool calls together from their fragments. Index, id and name are used together, since servers
//! leave out, repeat or blank each of them.

use std::collections::{BTreeMap, HashMap};

use serde::de::IgnoredAny;
use serde_json::Value;
use typed_agent_core::messages::{ResponsePart, ToolArgs, ToolCallPart};

use super::chunk::{CallDelta, read};
use crate::wire::Accumulator;

#[derive(Default)]
pub(super) struct Calls {
    all: Vec<Call>,
    /// The latest call with each index and id.
    by_index: BTreeMap<i64, usize>,
    by_id: HashMap<String, usize>,
}

struct Call {
    state: State,
    index: Option<i64>,
    /// Its name came again with no arguments, which may open another call of the same tool.
    named_again: bool,
}

enum State {
    /// Waiting for its name.
    Nameless(Box<ToolCallPart>),
    /// At this place in the response.
    Started(usize),
}

impl Calls {
    /// Reads a fragment, or with `is_whole` a call that is known to be one of its own.
    pub(super) fn delta(&mut self, delta: CallDelta<'_>, is_whole: bool, out: &mut Accumulator) {
        let function = delta.function.unwrap_or_default();
        let given = |text: Option<String>| text.filter(|text| !text.trim().is_empty());
        let (id, name) = (given(delta.id), given(function.name));
        let arguments = match function.arguments {
            Some(Value::String(text)) => text,
            other => other.map(|value| value.to_string()).unwrap_or_default(),
        };
        if id.is_none() && name.is_none() && arguments.is_empty() && delta.extra_content.is_none() {
            return;
        }
        let mut name_of_new = name.clone();
        let open = self.find(delta.index, id.as_deref(), name.is_some()).filter(|_| !is_whole).filter(|at| {
            let call = &mut self.all[*at];
            let named_again =
                std::mem::replace(&mut call.named_again, name.is_some() && arguments.is_empty());
            let State::Started(place) = call.state else { return true };
            let Some(ResponsePart::ToolCall(part)) = out.response.parts.get(place) else { return true };
            let is_another = name.as_ref().is_some_and(|name| *name != part.tool_name)
                || (name.is_some() || named_again)
                    && arguments.trim_start().starts_with('{')
                    && is_complete(&part.args);
            if is_another {
                name_of_new.get_or_insert_with(|| part.tool_name.clone());
            }
            !is_another
        });
        let at = open.unwrap_or_else(|| {
            let state = State::Nameless(Box::new(ToolCallPart::new("", "")));
            self.all.push(Call { state, index: delta.index, named_again: false });
            self.by_index.extend(delta.index.map(|index| (index, self.all.len() - 1)));
            self.all.len() - 1
        });

        let state = &mut self.all[at].state;
        if let (State::Nameless(part), Some(name)) = (&mut *state, name_of_new) {
            part.tool_name = name;
            *state = State::Started(out.push(ToolCallPart::clone(part)));
        }
        let part = match state {
            State::Nameless(part) => {
                if let ToolArgs::Text(text) = &mut part.args {
                    text.push_str(&arguments);
                }
                part
            }
            State::Started(place) => {
                out.append(*place, arguments);
                let Some(ResponsePart::ToolCall(part)) = out.response.parts.get_mut(*place) else { return };
                part
            }
        };
        if let Some(id) = id.filter(|_| part.tool_call_id.is_empty()) {
            part.tool_call_id.clone_from(&id);
            self.by_id.insert(id, at);
        }
        if let Some(signature) = read::<Value>(delta.extra_content) {
            part.provider_details.get_or_insert_default().insert("extra_content".to_owned(), signature);
        }
    }

    /// The call that a fragment would continue, going by its index and id.
    fn find(&self, index: Option<i64>, id: Option<&str>, has_name: bool) -> Option<usize> {
        let at_index =
            index.map_or(self.all.len().checked_sub(1), |index| self.by_index.get(&index).copied());
        let is_nameless = |at: &usize| matches!(self.all[*at].state, State::Nameless(_));
        match id.map(|id| self.by_id.get(id).copied()) {
            Some(Some(at)) if index.is_none() || self.all[at].index == index => Some(at),
            // Two calls that share an id.
            Some(Some(at)) => at_index.or(Some(at).filter(|_| !has_name)),
            // A new id with a name is a new call. Without one, the server gives each fragment an id.
            Some(None) if has_name => at_index.filter(is_nameless),
            Some(None) | None => at_index,
        }
    }

    pub(super) fn has_nameless(&self) -> bool {
        self.all.iter().any(|call| matches!(call.state, State::Nameless(_)))
    }
}

fn is_complete(arguments: &ToolArgs) -> bool {
    let ToolArgs::Text(text) = arguments else { return true };
    text.trim_end().ends_with('}') && serde_json::from_str::<IgnoredAny>(text).is_ok()
}
