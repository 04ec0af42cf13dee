//! Finds the recursive types of a schema, so that the search can prefer the others.

use std::collections::{HashMap, HashSet};

use serde_json::{Map, Value};

use crate::json::schema;

/// The schemas from which a chain of references runs into a cycle.
pub(super) fn recursive_targets(root: &Value) -> HashSet<*const Value> {
    let mut refers_to: HashMap<*const Value, HashSet<*const Value>> = HashMap::new();
    let mut referred_by: HashMap<*const Value, HashSet<*const Value>> = HashMap::new();
    let mut pending = vec![root];
    while let Some(source) = pending.pop() {
        if refers_to.contains_key(&(source as _)) {
            continue;
        }
        let targets = references(root, source);
        refers_to.insert(source, targets.iter().map(|target| *target as _).collect());
        for target in targets {
            referred_by.entry(target).or_default().insert(source);
            pending.push(target);
        }
    }
    // What is left, once schemas that only lead to dead ends are peeled away, reaches a cycle.
    let mut dead_ends: Vec<_> = refers_to.iter().filter(|(_, to)| to.is_empty()).map(|(id, _)| *id).collect();
    while let Some(dead_end) = dead_ends.pop() {
        for source in referred_by.remove(&dead_end).unwrap_or_default() {
            if refers_to.get_mut(&source).is_some_and(|to| to.remove(&dead_end) && to.is_empty()) {
                dead_ends.push(source);
            }
        }
    }
    refers_to.into_iter().filter(|(_, to)| !to.is_empty()).map(|(id, _)| id).collect()
}

/// The targets of every `$ref` in `source`, apart from those in its own definitions.
fn references<'a>(root: &'a Value, source: &'a Value) -> Vec<&'a Value> {
    let target = |map: &Map<String, Value>| Some(schema::resolve(root, map.get("$ref")?.as_str()?)?.1);
    let mut targets = Vec::new();
    let mut pending = vec![source];
    while let Some(value) = pending.pop() {
        match value {
            Value::Array(items) => pending.extend(items),
            Value::Object(map) => {
                targets.extend(target(map));
                let unused =
                    |key: &str| std::ptr::eq(value, source) && matches!(key, "$defs" | "definitions");
                pending.extend(map.iter().filter(|(key, _)| !unused(key)).map(|(_, child)| child));
            }
            _ => {}
        }
    }
    targets
}
