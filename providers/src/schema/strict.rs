//! The passes that make a schema fit for constrained decoding. Inline the references that have siblings first.

use serde_json::{Value, json};
use typed_agent_core::messages::JsonMap;

use super::{
    MOST_COPIED_BYTES,
    walk::{absorb, each, has_type, try_each},
};

/// Leaves `anyOf` as the only combinator, and a `$ref` with no siblings.
///
/// Properties beside a union move into each of its branches, since a closed branch would forbid them.
pub(crate) fn flatten_combinators(schema: &mut Value) -> Result<(), String> {
    let mut copied = 0;
    try_each(schema, |node| {
        while let Some(Value::Array(parts)) = node.shift_remove("allOf") {
            parts.into_iter().filter_map(into_node).for_each(|part| absorb(node, part));
        }
        if let Some(branches) = node.shift_remove("oneOf")
            && node.insert("anyOf".to_owned(), branches).is_some()
        {
            return Err("it has two unions in one place".to_owned());
        }
        if node.contains_key("anyOf") && node.contains_key("properties") {
            let shared = ["type", "properties", "required"]
                .into_iter()
                .filter_map(|keyword| node.shift_remove_entry(keyword));
            let shared: JsonMap = shared.collect();
            let branches = node.get_mut("anyOf").and_then(Value::as_array_mut).into_iter().flatten();
            for branch in branches.filter_map(Value::as_object_mut) {
                copied += json!(shared).to_string().len();
                if copied > MOST_COPIED_BYTES {
                    return Err(format!("written out, its unions pass {MOST_COPIED_BYTES} bytes"));
                }
                absorb(branch, shared.clone());
            }
        }
        if node.len() > 1 && node.contains_key("$ref") {
            if node.contains_key("properties") || node.contains_key("anyOf") {
                return Err("it adds fields to a type that contains itself".to_owned());
            }
            let reference = node.shift_remove("$ref");
            node.insert("anyOf".to_owned(), json!([{ "$ref": reference }]));
        }
        Ok(())
    })?;
    match schema.get("anyOf") {
        Some(_) => {
            Err("it is a union at its root, where strict mode needs one object. Turn `strict` off".to_owned())
        }
        None => Ok(()),
    }
}

/// Forbids other properties in every object. It fails where that would leave the model no way to give
/// the data: in a map, or a value of any type.
pub(crate) fn close_objects(schema: &mut Value) -> Result<(), String> {
    let refuse =
        |what: &str| Err(format!("it holds {what}, which strict mode cannot express. Turn `strict` off"));
    try_each(schema, |node| {
        if !["type", "anyOf", "$ref", "enum", "const", "properties"]
            .iter()
            .any(|keyword| node.contains_key(*keyword))
        {
            return refuse("a value of any type");
        }
        if has_type(node, "array") && !node.get("items").is_some_and(Value::is_object) {
            return refuse("a tuple, or a list of any type");
        }
        if node.contains_key("properties") || has_type(node, "object") && !node.contains_key("anyOf") {
            let is_open = node
                .get("additionalProperties")
                .map_or(!node.contains_key("properties"), |other| *other != false);
            if is_open || node.contains_key("patternProperties") {
                return refuse("a map");
            }
            node.entry("type").or_insert_with(|| "object".into());
            node.entry("properties").or_insert_with(|| json!({}));
            node.insert("additionalProperties".to_owned(), false.into());
        }
        Ok(())
    })
}

/// Makes every property required. An `Option` can still be null.
pub(crate) fn require_all(schema: &mut Value) {
    each(schema, |node| {
        if let Some(Value::Object(properties)) = node.get("properties") {
            let names = properties.keys().cloned().collect();
            node.insert("required".to_owned(), names);
        }
    });
}

fn into_node(schema: Value) -> Option<JsonMap> {
    if let Value::Object(node) = schema { Some(node) } else { None }
}
