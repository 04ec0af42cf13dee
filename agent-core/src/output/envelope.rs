//! Puts an output that is not an object inside one, since providers take no other root.

use serde_json::{Value, json};

use crate::model::WRAPPER_KEY;

const DEFINITIONS: [&str; 2] = ["$defs", "definitions"];

/// Whether providers take this schema as a root. They refuse a union there, even of objects.
pub(super) fn is_object(schema: &Value) -> bool {
    schema.get("type").is_some_and(|kind| kind == "object")
        && ["oneOf", "anyOf", "allOf"].iter().all(|union| schema.get(union).is_none())
}

/// Whether the schema is a union in which one alternative is any string.
pub(super) fn has_text_branch(schema: &Value) -> bool {
    let is_note = |key: &String| matches!(key.as_str(), "type" | "title" | "description" | "examples");
    let branches = ["oneOf", "anyOf"].into_iter().filter_map(|union| schema.get(union)?.as_array()).flatten();
    branches
        .filter_map(Value::as_object)
        .any(|branch| branch.get("type").is_some_and(|kind| kind == "string") && branch.keys().all(is_note))
}

pub(super) fn wrap(schema: &Value) -> Value {
    let mut inner = schema.clone();
    let mut root = crate::messages::JsonMap::new();
    let own_name =
        (0..).map(|n| format!("Output{}", "_".repeat(n))).find(|name| schema["$defs"].get(name).is_none());
    let own_name = own_name.unwrap_or_default();
    let refers_to_itself = repoint(&mut inner, &format!("#/$defs/{own_name}"));
    if let Some(fields) = inner.as_object_mut() {
        fields.shift_remove("title");
        for key in DEFINITIONS.into_iter().chain(["$schema", "$id"]) {
            root.extend(fields.shift_remove_entry(key));
        }
    }
    if refers_to_itself
        && let Some(definitions) = root.entry("$defs").or_insert_with(|| json!({})).as_object_mut()
    {
        let reference = json!({ "$ref": format!("#/$defs/{own_name}") });
        definitions.insert(own_name, std::mem::replace(&mut inner, reference));
    }
    let mut wrapper = json!({
        "type": "object",
        "properties": { WRAPPER_KEY: inner },
        "required": [WRAPPER_KEY],
        "additionalProperties": false,
    });
    if let Some(fields) = wrapper.as_object_mut() {
        fields.extend(root);
    }
    wrapper
}

/// Points references into the old root at `new_root`, and says whether there were any.
fn repoint(schema: &mut Value, new_root: &str) -> bool {
    match schema {
        Value::Array(items) => items.iter_mut().fold(false, |found, item| repoint(item, new_root) | found),
        Value::Object(fields) => fields.iter_mut().fold(false, |found, (key, value)| match value {
            Value::String(target) if key == "$ref" => {
                let path = target.strip_prefix('#').filter(|path| path.is_empty() || path.starts_with('/'));
                let moved = path
                    .filter(|path| !path.split('/').nth(1).is_some_and(|first| DEFINITIONS.contains(&first)));
                moved.map(|path| format!("{new_root}{path}")).map(|moved| *target = moved).is_some() | found
            }
            _ => repoint(value, new_root) | found,
        }),
        _ => false,
    }
}
