//! The bytes that a card's signature covers: its canonical JSON, by RFC 8785.

use serde_json::Value;

/// The form that the specification signs and, where it differs, the one that the official SDKs check.
/// They leave out every empty value, at any depth. A verifier needs only one signature to hold.
pub(crate) fn signed_forms(card: &Value) -> Vec<String> {
    let mut forms = vec![canonical(card)];
    forms.extend(without_empty_values(card).as_ref().map(canonical));
    forms.dedup();
    forms
}

fn without_empty_values(value: &Value) -> Option<Value> {
    let kept = match value {
        Value::Array(items) => Value::Array(items.iter().filter_map(without_empty_values).collect()),
        Value::Object(map) => Value::Object(
            map.iter().filter_map(|(key, value)| Some((key.clone(), without_empty_values(value)?))).collect(),
        ),
        other => other.clone(),
    };
    let is_empty =
        kept.as_array().is_some_and(Vec::is_empty) || kept.as_object().is_some_and(|map| map.is_empty());
    (!(is_empty || kept.is_null() || kept == "")).then_some(kept)
}

fn canonical(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("[{}]", Vec::from_iter(items.iter().map(canonical)).join(",")),
        Value::Object(map) => {
            let mut entries = Vec::from_iter(map);
            entries.sort_by(|a, b| a.0.encode_utf16().cmp(b.0.encode_utf16()));
            let entries = entries
                .into_iter()
                .map(|(key, value)| format!("{}:{}", Value::from(key.as_str()), canonical(value)));
            format!("{{{}}}", Vec::from_iter(entries).join(","))
        }
        Value::Number(number) => as_javascript_writes(number.as_f64().unwrap_or_default()),
        other => other.to_string(),
    }
}

fn as_javascript_writes(number: f64) -> String {
    match number.abs() {
        0.0 => "0".to_owned(),
        1e21.. => format!("{number:e}").replace('e', "e+"),
        1e-6.. => number.to_string(),
        _ => format!("{number:e}"),
    }
}
