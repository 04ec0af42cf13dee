//! Finds the floating-point numbers in a value.

use serde_json::Value;

pub(crate) fn has_float(value: &Value, fits: impl Fn(f64) -> bool + Copy) -> bool {
    match value {
        Value::Array(items) => items.iter().any(|item| has_float(item, fits)),
        Value::Object(fields) => fields.values().any(|field| has_float(field, fits)),
        other => other.is_f64() && other.as_f64().is_some_and(fits),
    }
}
