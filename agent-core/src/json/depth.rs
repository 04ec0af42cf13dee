//! How deeply a value is nested.

use serde_json::Value;

/// The deepest arguments, output or result that a run keeps as JSON. serde_json reads 128 levels, and
/// a stored run puts some of its own around them.
pub(crate) const MAX_DEPTH: usize = 100;

pub(crate) fn deeper_than(value: &Value, levels: usize) -> bool {
    match value {
        Value::Array(items) => levels == 0 || items.iter().any(|item| deeper_than(item, levels - 1)),
        Value::Object(fields) => levels == 0 || fields.values().any(|field| deeper_than(field, levels - 1)),
        _ => false,
    }
}

/// The value, or its text if it could not be read back from a stored run.
pub(crate) fn storable(value: Value) -> Value {
    if deeper_than(&value, MAX_DEPTH) { value.to_string().into() } else { value }
}
