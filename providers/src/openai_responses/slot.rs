//! One item of a stream, and how much of it the caller has been shown.

use serde_json::{Value, json};
use typed_agent_core::messages::ToolCallPart;

use super::item::{kind, readable, text};
use crate::wire::Accumulator;

/// Where in an item a delta goes.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Lane {
    /// The item's type.
    pub(super) kind: &'static str,
    /// The item's list whose entries hold the field. With none, the item holds it.
    list: Option<&'static str>,
    field: &'static str,
}

impl Lane {
    pub(super) fn of(event: &str) -> Option<Self> {
        let (kind, list, field) = match event.strip_suffix(".delta")? {
            "output_text" => ("message", Some("content"), "text"),
            "refusal" => ("message", Some("content"), "refusal"),
            "reasoning_summary_text" => ("reasoning", Some("summary"), "text"),
            "reasoning_text" | "reasoning" => ("reasoning", Some("content"), "text"),
            "function_call_arguments" => ("function_call", None, "arguments"),
            _ => return None,
        };
        Some(Self { kind, list, field })
    }
}

pub(super) struct Slot {
    /// An object.
    pub(super) item: Value,
    pub(super) is_closed: bool,
    shown: String,
    /// The lane and entry of the last delta.
    writing: Option<(Lane, Option<u64>)>,
    /// For a function call that has been announced, the place of its part.
    call: Option<usize>,
}

impl Slot {
    pub(super) fn new(item: Value) -> Self {
        Self { item, is_closed: false, shown: String::new(), writing: None, call: None }
    }

    /// Announces a function call, once its name is known.
    pub(super) fn start_call(&mut self, out: &mut Accumulator) {
        if let (None, "function_call", Some(name)) = (self.call, kind(&self.item), text(&self.item["name"])) {
            self.call = Some(out.push(ToolCallPart::new(name, "")));
        }
    }

    pub(super) fn delta(&mut self, lane: Lane, entry: Option<u64>, delta: String, out: &mut Accumulator) {
        if self.is_closed {
            return;
        }
        let before = self.writing.replace((lane, entry));
        if before.is_none() && self.shown.is_empty() {
            // Deltas repeat whatever the item was announced with.
            self.item[lane.list.unwrap_or(lane.field)] = Value::Null;
        }
        let holder = match lane.list.map(|list| &mut self.item[list]) {
            None => &mut self.item,
            Some(entries) => {
                if !entries.is_array() {
                    *entries = json!([]);
                }
                let Some(entries) = entries.as_array_mut() else { return };
                let open = entries.pop_if(|last| before == self.writing && last.is_object());
                entries.push_mut(open.unwrap_or_else(|| json!({})))
            }
        };
        match &mut holder[lane.field] {
            Value::String(text) => text.push_str(&delta),
            none => *none = delta.as_str().into(),
        }
        if lane.field != "refusal" {
            self.show(delta, out);
        }
    }

    /// Takes the fields of a later form of the item, and shows what no delta has. A closed item only
    /// gains those that it lacks, since its encrypted reasoning differs from one form to the next.
    pub(super) fn update(&mut self, later: Value, out: &mut Accumulator) {
        let is_blank =
            |value: &Value| value.is_null() || value == "" || value.as_array().is_some_and(Vec::is_empty);
        if let (Value::Object(fields), Value::Object(later)) = (&mut self.item, later) {
            for (key, value) in later {
                if fields.get(&key).is_none_or(|known| {
                    known.is_null() || !is_blank(&value) && (is_blank(known) || !self.is_closed)
                }) {
                    fields.insert(key, value);
                }
            }
        }
        self.start_call(out);
        if let Some(rest) = readable(&self.item).strip_prefix(&self.shown) {
            self.show(rest.to_owned(), out);
        }
    }

    fn show(&mut self, delta: String, out: &mut Accumulator) {
        match (kind(&self.item), self.call) {
            ("message", _) => out.text(delta.clone()),
            ("reasoning", _) => out.thinking(None, delta.clone()),
            (_, Some(place)) => out.append(place, delta.clone()),
            _ => return,
        }
        self.shown.push_str(&delta);
    }
}
