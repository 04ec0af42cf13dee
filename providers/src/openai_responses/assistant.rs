//! Writes a model's earlier turn, with what its provider needs back.

use std::collections::HashMap;

use serde_json::{Value, json};
use typed_agent_core::messages::{
    BinaryContent, JsonMap, ModelResponse, ResponsePart, TextPart, ThinkingPart, ToolCallPart,
};

use super::{
    dialect::{Dialect, Vendor},
    hosted_calls::ITEM,
    hosted_tools::set_only,
    input::message,
    item::{CALL_DETAILS, RAW_CONTENT, REASONING_DETAILS, REASONING_ITEMS},
};
use crate::{
    openai_chat::assistant::{THINKING_FIELDS, detail, past_arguments},
    wire::Call,
};

/// The items of one turn.
pub(super) fn turn(dialect: &Dialect, call: &Call<'_>, response: &ModelResponse) -> Vec<Value> {
    let mut items = Writer::new(call, response, true).write(response);
    let had = detail(&response.provider_details, REASONING_ITEMS).and_then(Value::as_u64);
    let has = items.iter().filter(|item| is_reasoning(item)).count() as u64;
    // Such as that of a turn that ran out of tokens. It is refused with nothing after it.
    while items.pop_if(|last| is_reasoning(last)).is_some() {}
    let lacks_item =
        |part: &ResponsePart| matches!(part, ResponsePart::ProviderToolCall(run) if item_of(run).is_none());
    let is_intact = had.is_none_or(|had| had == has)
        && !response.parts.iter().any(lacks_item)
        && items.array_windows().all(|[item, next]| !is_reasoning(item) || next["id"].is_string());
    // OpenAI knows by their ids which items belong together, and takes all of them or none.
    if dialect.vendor == Vendor::OpenAi && !(is_intact && (has == 0 || call.profile.thinking)) {
        items = Writer::new(call, response, false).write(response);
    }
    items.extend(response.refusal().map(|words| message("assistant", words)));
    items
}

/// The item of a compaction that this provider made.
pub(super) fn compaction(call: &Call<'_>, part: &ResponsePart) -> Option<Value> {
    let ResponsePart::Unknown(fields) = part else { return None };
    let is_ours = *fields.get("part_kind")? == "compaction" && *fields.get("provider_name")? == call.provider;
    let content = fields.get("encrypted_content")?.as_str().filter(|_| is_ours)?;
    Some(set_only(json!({ "type": "compaction", "id": fields.get("id"), "encrypted_content": content })))
}

fn is_reasoning(item: &Value) -> bool {
    item["type"] == "reasoning"
}

fn item_of(run: &ToolCallPart) -> Option<&Value> {
    detail(&run.provider_details, ITEM).filter(|item| item.is_object())
}

struct Writer<'a> {
    call: &'a Call<'a>,
    /// Whether the provider's own items go back as such. If not, only text and calls do.
    with_ids: bool,
    /// The turn's files, by the id of the item that made them.
    files: HashMap<&'a str, &'a BinaryContent>,
    items: Vec<Value>,
}

impl<'a> Writer<'a> {
    fn new(call: &'a Call<'a>, response: &'a ModelResponse, with_ids: bool) -> Self {
        let files = response.parts.iter().filter_map(|part| match part {
            ResponsePart::File(file) => Some((file.id.as_deref()?, &file.content)),
            _ => None,
        });
        Self { call, with_ids, files: files.collect(), items: Vec::new() }
    }

    fn write(mut self, response: &ModelResponse) -> Vec<Value> {
        for part in &response.parts {
            match part {
                ResponsePart::Text(text) => self.text(text),
                ResponsePart::Thinking(thinking) => self.thinking(thinking),
                ResponsePart::ToolCall(call) => self.function_call(call),
                ResponsePart::ProviderToolCall(run) => self.hosted_call(run),
                ResponsePart::Unknown(fields) => {
                    // Another provider's compaction may have a summary that any model can read.
                    let summary = || Some(message("user", fields.get("content")?.as_str()?));
                    self.items.extend(compaction(self.call, part).or_else(summary));
                }
                _ => {}
            }
        }
        self.items
    }

    fn own_id<'b>(&self, id: &'b Option<String>, provider_name: &Option<String>) -> Option<&'b str> {
        id.as_deref().filter(|_| self.with_ids && self.call.issued(provider_name))
    }

    /// The last item if it has the type and id of `empty`, since one item makes several parts.
    fn open(&mut self, empty: Value) -> &mut Value {
        if !self.items.last().is_some_and(|last| last["id"] == empty["id"] && last["type"] == empty["type"]) {
            self.items.push(empty);
        }
        let last = self.items.len() - 1;
        &mut self.items[last]
    }

    fn text(&mut self, part: &TextPart) {
        let is_ours = self.call.issued(&part.provider_name);
        let item = match self.own_id(&part.id, &part.provider_name) {
            Some(id) => {
                let item = self
                    .open(json!({ "type": "message", "role": "assistant", "id": id, "status": "completed" }));
                push(
                    &mut item["content"],
                    json!({ "type": "output_text", "text": part.content, "annotations": [] }),
                );
                item
            }
            None if part.content.is_empty() => return,
            // Citations cut one text into many parts.
            None if detail(&part.provider_details, "phase").is_none()
                && let Some(last) = self.items.last_mut().filter(|last| last["role"] == "assistant")
                && let Value::String(text) = &mut last["content"] =>
            {
                return text.push_str(&part.content);
            }
            None => self.items.push_mut(message("assistant", part.content.as_str())),
        };
        if is_ours {
            copy(&part.provider_details, &["phase"], item);
        }
    }

    fn thinking(&mut self, part: &ThinkingPart) {
        let id = self.own_id(&part.id, &part.provider_name);
        let Some(id) = id.filter(|id| !THINKING_FIELDS.contains(id)) else { return };
        let item = self.open(json!({ "type": "reasoning", "id": id, "summary": [] }));
        if let Some(signature) = &part.signature {
            item["encrypted_content"] = signature.as_str().into();
        }
        copy(&part.provider_details, REASONING_DETAILS, item);
        let raw = detail(&part.provider_details, RAW_CONTENT).and_then(Value::as_array);
        let raw: Vec<&str> = raw.into_iter().flatten().filter_map(Value::as_str).collect();
        for text in &raw {
            push(&mut item["content"], json!({ "type": "reasoning_text", "text": text }));
        }
        if !part.content.is_empty() && part.content != raw.concat() {
            push(&mut item["summary"], json!({ "type": "summary_text", "text": part.content }));
        }
    }

    fn function_call(&mut self, part: &ToolCallPart) {
        let mut item = set_only(json!({
            "type": "function_call",
            "id": self.own_id(&part.id, &part.provider_name),
            "call_id": part.tool_call_id,
            "name": part.tool_name,
            "arguments": past_arguments(part),
        }));
        if self.call.issued(&part.provider_name) {
            copy(&part.provider_details, CALL_DETAILS, &mut item);
        }
        self.items.push(item);
    }

    fn hosted_call(&mut self, run: &ToolCallPart) {
        let Some(item) = item_of(run).filter(|_| self.with_ids && self.call.issued(&run.provider_name))
        else {
            return;
        };
        let item = self.items.push_mut(item.clone());
        if item["type"] == "image_generation_call" {
            item["result"] = self.files.get(run.tool_call_id.as_str()).map(|file| file.to_base64()).into();
        }
    }
}

fn push(list: &mut Value, entry: Value) {
    match list {
        Value::Array(entries) => entries.push(entry),
        none => *none = vec![entry].into(),
    }
}

fn copy(details: &Option<JsonMap>, keys: &[&str], item: &mut Value) {
    for (key, value) in keys.iter().filter_map(|key| Some((*key, detail(details, key)?))) {
        item[key] = value.clone();
    }
}
