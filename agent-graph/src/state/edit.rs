//! The difference between two JSON values, so that a state that grows is not written again at each step.
//!
//! JSON Patch would not do: it cannot add to a string.

use std::{collections::HashSet, mem};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// A path of field names and indexes, and what to do at its end.
#[derive(Serialize, Deserialize)]
pub(crate) struct Edit(Vec<String>, Action);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Action {
    Set(Value),
    Append(String),
    Splice {
        at: usize,
        remove: usize,
        insert: Vec<Value>,
    },
    /// Each new field has its final index, and they are in that order.
    Fields {
        remove: Vec<String>,
        insert: Vec<(usize, String, Value)>,
    },
}

pub(super) fn between(old: &Value, new: &Value) -> Vec<Edit> {
    let mut diff = Diff { path: Vec::new(), edits: Vec::new() };
    diff.compare(old, new);
    diff.edits
}

struct Diff {
    path: Vec<String>,
    edits: Vec<Edit>,
}

impl Diff {
    fn push(&mut self, action: Action) {
        self.edits.push(Edit(self.path.clone(), action));
    }

    fn descend(&mut self, key: impl ToString, old: &Value, new: &Value) {
        if !is_same(old, new) {
            self.path.push(key.to_string());
            self.compare(old, new);
            self.path.pop();
        }
    }

    fn compare(&mut self, old: &Value, new: &Value) {
        match (old, new) {
            (Value::Object(old), Value::Object(new)) if keeps_order(old, new) => {
                let remove = Vec::from_iter(old.keys().filter(|key| !new.contains_key(*key)).cloned());
                let mut insert = Vec::new();
                for (index, (key, value)) in new.iter().enumerate() {
                    match old.get(key) {
                        Some(old) => self.descend(key, old, value),
                        None => insert.push((index, key.clone(), value.clone())),
                    }
                }
                if !remove.is_empty() || !insert.is_empty() {
                    self.push(Action::Fields { remove, insert });
                }
            }
            (Value::Array(old), Value::Array(new)) => {
                // With the common end left out, an item that is added anywhere is one splice.
                let tail =
                    old.iter().rev().zip(new.iter().rev()).take_while(|(old, new)| is_same(old, new)).count();
                let at = old.len().min(new.len()) - tail;
                for (index, (old, new)) in old.iter().zip(new).take(at).enumerate() {
                    self.descend(index, old, new);
                }
                if old.len() != new.len() {
                    let insert = new.iter().take(new.len() - tail).skip(at).cloned().collect();
                    self.push(Action::Splice { at, remove: old.len() - tail - at, insert });
                }
            }
            _ if is_same(old, new) => {}
            _ => match new.as_str().zip(old.as_str()).and_then(|(new, old)| new.strip_prefix(old)) {
                Some(added) => self.push(Action::Append(added.to_owned())),
                None => self.push(Action::Set(new.clone())),
            },
        }
    }
}

/// Unlike `==`, it sees the order of fields, which an ordered map depends on, and the sign of a zero.
fn is_same(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            old.keys().eq(new.keys()) && old.values().zip(new.values()).all(|(old, new)| is_same(old, new))
        }
        (Value::Array(old), Value::Array(new)) => {
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| is_same(old, new))
        }
        _ => old == new && old.as_f64().map(f64::to_bits) == new.as_f64().map(f64::to_bits),
    }
}

/// Whether the two have fields in common, and those in the same order.
fn keeps_order(old: &Map<String, Value>, new: &Map<String, Value>) -> bool {
    let mut kept = old.keys().filter(|key| new.contains_key(*key)).peekable();
    kept.peek().is_some() && kept.eq(new.keys().filter(|key| old.contains_key(*key)))
}

/// `None` if the edits were made from another value.
pub(super) fn apply(edits: Vec<Edit>, root: &mut Value) -> Option<()> {
    for Edit(path, action) in edits {
        let target = path.iter().try_fold(&mut *root, |value, key| match value {
            Value::Array(items) => items.get_mut(key.parse::<usize>().ok()?),
            other => other.get_mut(key),
        })?;
        match (action, target) {
            (Action::Set(value), target) => *target = value,
            (Action::Append(added), Value::String(text)) => text.push_str(&added),
            (Action::Splice { at, remove, insert }, Value::Array(items)) => {
                let end = at.checked_add(remove).filter(|end| *end <= items.len())?;
                items.splice(at..end, insert);
            }
            (Action::Fields { remove, insert }, Value::Object(fields)) => {
                if !remove.is_empty() {
                    let remove = HashSet::<String>::from_iter(remove);
                    fields.retain(|key, _| !remove.contains(key));
                }
                insert_fields(fields, insert)?;
            }
            _ => return None,
        }
    }
    Some(())
}

/// In one pass, and with none where the new fields come last.
fn insert_fields(fields: &mut Map<String, Value>, insert: Vec<(usize, String, Value)>) -> Option<()> {
    let is_in_between = insert.first().is_some_and(|(index, ..)| *index < fields.len());
    let mut later = if is_in_between { mem::take(fields) } else { Map::new() }.into_iter();
    for (index, key, value) in insert {
        let before = index.checked_sub(fields.len())?;
        fields.extend(later.by_ref().take(before));
        fields.insert(key, value);
    }
    fields.extend(later);
    Some(())
}
