//! Writes the protocol's events in an order that its clients accept. Nothing here does I/O.

use std::collections::{HashMap, HashSet};

use serde_json::{Value, json};
use typed_agent_core::messages::{ToolCallPart, ToolReturnPart};
use uuid::Uuid;

#[derive(Default)]
pub(crate) struct Events {
    unsent: Vec<Value>,
    /// The conversation as the front end has it, less what a snapshot leaves alone.
    messages: Vec<Value>,
    /// The id of the assistant's message that is open, which is the last of `messages`.
    open: Option<String>,
    is_writing: bool,
    thought: Option<String>,
    state: Option<Value>,
    /// The id of the assistant's last message in this run.
    pub(crate) reply_id: Option<String>,
    /// The front end's id for each of the model's. Some models use an id again, and a client would take
    /// that for the old call.
    pub(crate) call_ids: HashMap<String, String>,
    used_ids: HashSet<String>,
    /// The calls whose results the front end sent itself.
    pub(crate) supplied: HashSet<String>,
}

fn new_id() -> String {
    Uuid::new_v4().to_string()
}

impl Events {
    pub(crate) fn new<'a>(mut messages: Vec<Value>, call_ids: impl Iterator<Item = &'a str>) -> Self {
        messages.retain(|message| message["role"] != "reasoning" && message["role"] != "activity");
        Self { messages, used_ids: call_ids.map(str::to_owned).collect(), ..Self::default() }
    }

    pub(crate) fn take(&mut self) -> Vec<Value> {
        std::mem::take(&mut self.unsent)
    }

    pub(crate) fn push(&mut self, event: Value) {
        self.unsent.push(event);
    }

    pub(crate) fn is_writing(&self) -> bool {
        self.is_writing
    }

    fn open_message(&mut self) -> String {
        let id = self.open.get_or_insert_with(|| {
            let id = new_id();
            self.messages.push(json!({ "id": id, "role": "assistant" }));
            id
        });
        self.reply_id.insert(id.clone()).clone()
    }

    pub(crate) fn text(&mut self, delta: &str) {
        if delta.is_empty() {
            return;
        }
        self.end_thought();
        self.open.take_if(|_| !self.is_writing);
        let id = self.open_message();
        if !std::mem::replace(&mut self.is_writing, true) {
            self.push(json!({ "type": "TEXT_MESSAGE_START", "messageId": id, "role": "assistant" }));
        }
        match self.messages.last_mut().map(|message| &mut message["content"]) {
            Some(Value::String(text)) => text.push_str(delta),
            Some(none) => *none = delta.into(),
            None => {}
        }
        self.push(json!({ "type": "TEXT_MESSAGE_CONTENT", "messageId": id, "delta": delta }));
    }

    pub(crate) fn thinking(&mut self, delta: &str) {
        if self.thought.is_none() {
            let id = self.thought.insert(new_id()).clone();
            self.push(json!({ "type": "REASONING_START", "messageId": id }));
            self.push(json!({ "type": "REASONING_MESSAGE_START", "messageId": id, "role": "reasoning" }));
        }
        self.push(json!({ "type": "REASONING_MESSAGE_CONTENT", "messageId": self.thought, "delta": delta }));
    }

    fn end_thought(&mut self) {
        if let Some(id) = self.thought.take() {
            self.push(json!({ "type": "REASONING_MESSAGE_END", "messageId": id }));
            self.push(json!({ "type": "REASONING_END", "messageId": id }));
        }
    }

    /// Ends the thinking and the text that are under way.
    pub(crate) fn close(&mut self) {
        self.end_thought();
        if std::mem::take(&mut self.is_writing) {
            self.push(json!({ "type": "TEXT_MESSAGE_END", "messageId": self.open }));
        }
    }

    /// Takes back the text that is under way.
    pub(crate) fn withdraw(&mut self) {
        let was_writing = self.is_writing;
        self.close();
        if was_writing {
            (self.open, self.reply_id) = (None, None);
            self.messages.pop();
            self.messages_snapshot();
        }
    }

    pub(crate) fn messages_snapshot(&mut self) {
        self.close();
        self.push(json!({ "type": "MESSAGES_SNAPSHOT", "messages": self.messages }));
    }

    pub(crate) fn call(&mut self, call: &ToolCallPart) {
        self.close();
        let (parent, name, args) = (self.open_message(), &call.tool_name, call.args.to_text());
        let id = match self.used_ids.insert(call.tool_call_id.clone()) {
            true => call.tool_call_id.clone(),
            false => format!("call_{}", Uuid::new_v4().simple()),
        };
        self.call_ids.insert(call.tool_call_id.clone(), id.clone());
        let entry = json!({ "id": id, "type": "function", "function": { "name": name, "arguments": args } });
        match self.messages.last_mut().map(|message| &mut message["toolCalls"]) {
            Some(Value::Array(calls)) => calls.push(entry),
            Some(none) => *none = json!([entry]),
            None => {}
        }
        self.unsent.extend([
            json!({ "type": "TOOL_CALL_START", "toolCallId": id, "toolCallName": name, "parentMessageId": parent }),
            json!({ "type": "TOOL_CALL_ARGS", "toolCallId": id, "delta": args }),
            json!({ "type": "TOOL_CALL_END", "toolCallId": id }),
        ]);
    }

    /// Gives a call the arguments that passed validation, which may have repaired the model's. Says whether
    /// the front end has others, and so needs a snapshot.
    pub(crate) fn correct(&mut self, id: &str, args: &Value) -> bool {
        let lists =
            self.messages.iter_mut().rev().filter_map(|message| message.get_mut("toolCalls")?.as_array_mut());
        let shown = lists
            .flatten()
            .find(|call| call["id"] == id)
            .and_then(|call| call.pointer_mut("/function/arguments"));
        let Some(Value::String(shown)) = shown else { return false };
        let differs = !serde_json::from_str::<Value>(shown).is_ok_and(|shown| shown == *args);
        if differs {
            *shown = args.to_string();
        }
        differs
    }

    pub(crate) fn result(&mut self, result: &ToolReturnPart) {
        self.close();
        self.open = None;
        let call_id = self.call_ids.remove(&result.tool_call_id);
        let Some(call_id) = call_id.filter(|_| !self.supplied.remove(&result.tool_call_id)) else { return };
        let (id, content) = (new_id(), result.text());
        self.messages.push(json!({ "id": id, "role": "tool", "toolCallId": call_id, "content": content }));
        self.push(
            json!({ "type": "TOOL_CALL_RESULT", "messageId": id, "toolCallId": call_id, "content": content }),
        );
    }

    /// The first state is a snapshot, and the later ones are differences.
    pub(crate) fn state(&mut self, state: Value) {
        let delta = self.state.as_ref().map(|shown| json!(json_patch::diff(shown, &state)));
        // JavaScript's patcher refuses these steps, and the front end would fall behind.
        let is_refused = |operation: &Value| {
            let mut steps = operation["path"].as_str().unwrap_or_default().split('/');
            steps.any(|step| matches!(step, "__proto__" | "prototype"))
        };
        match delta.as_ref().and_then(Value::as_array) {
            Some(operations) if operations.is_empty() => {}
            Some(operations) if !operations.iter().any(is_refused) => {
                self.push(json!({ "type": "STATE_DELTA", "delta": operations }));
            }
            _ => self.push(json!({ "type": "STATE_SNAPSHOT", "snapshot": state })),
        }
        self.state = Some(state);
    }

    pub(crate) fn state_snapshot(&mut self) {
        if let Some(state) = self.state.take() {
            self.state(state);
        }
    }
}
