//! Says a schema again in fewer keywords, for providers that know `anyOf` and maps but little else.

use serde_json::{Value, json};
use typed_agent_core::messages::JsonMap;

use super::{
    inline_refs,
    walk::{absorb, each},
};

/// Leaves no `allOf`, `oneOf`, `const` or list of types, and lets a map keep its values without `patternProperties`.
pub(crate) fn simplify(schema: &mut Value) -> Result<(), String> {
    let mut has_all_of = false;
    each(schema, |node| has_all_of |= node.contains_key("allOf"));
    // The parts of an `allOf` can only be joined once they are written out.
    inline_refs(schema, if has_all_of { |_| true } else { |node| node.len() > 1 })?;
    each(schema, |node| {
        while let Some(Value::Array(parts)) = node.shift_remove("allOf") {
            for part in parts {
                if let Value::Object(part) = part {
                    absorb(node, part);
                }
            }
        }
        if !node.contains_key("anyOf") {
            match node.shift_remove("oneOf") {
                Some(branches) => _ = node.insert("anyOf".to_owned(), branches),
                None => split_types(node),
            }
        }
        list_constant(node);
        open_map(node);
    });
    Ok(())
}

/// Moves each `$ref` that has siblings into an `anyOf`. Call it last, since stripping adds descriptions.
pub(crate) fn isolate_refs(schema: &mut Value) {
    each(schema, |node| {
        if node.len() > 1
            && !node.contains_key("anyOf")
            && let Some(reference) = node.shift_remove("$ref")
        {
            node.insert("anyOf".to_owned(), json!([{ "$ref": reference }]));
        }
    });
}

fn split_types(node: &mut JsonMap) {
    let Some(Value::Array(types)) = node.get("type").cloned() else { return };
    node.shift_remove("type");
    let branches = match &types[..] {
        [only, null] | [null, only] if null == "null" => {
            let stays = |key: &str| matches!(key, "description" | "default" | "$defs" | "definitions");
            let (outer, mut inner): (JsonMap, JsonMap) =
                std::mem::take(node).into_iter().partition(|(key, _)| stays(key));
            *node = outer;
            inner.insert("type".to_owned(), only.clone());
            if let Some(Value::Array(values)) = inner.get_mut("enum") {
                values.retain(|value| !value.is_null());
            }
            json!([inner, { "type": "null" }])
        }
        _ => types.iter().map(|name| json!({ "type": name })).collect(),
    };
    node.insert("anyOf".to_owned(), branches);
}

fn list_constant(node: &mut JsonMap) {
    let Some(only) = node.shift_remove("const") else { return };
    let kind = match only {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    };
    node.entry("type").or_insert_with(|| kind.into());
    node.insert("enum".to_owned(), json!([only]));
}

/// A map with numbers as keys is closed but for a pattern. Without the pattern it could only be empty.
fn open_map(node: &mut JsonMap) {
    let Some(Value::Object(patterns)) = node.shift_remove("patternProperties") else { return };
    let (names, mut values): (Vec<_>, Vec<_>) = patterns.into_iter().unzip();
    if names.is_empty() {
        return;
    }
    node.entry("propertyNames").or_insert_with(|| json!({ "pattern": names.join("|") }));
    values.extend(node.shift_remove("additionalProperties").filter(Value::is_object));
    let values = if values.len() == 1 { values.remove(0) } else { json!({ "anyOf": values }) };
    node.insert("additionalProperties".to_owned(), values);
}
