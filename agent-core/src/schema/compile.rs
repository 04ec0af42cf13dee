//! Turns a schema into the one that is compiled, which says the same at less cost.

use std::collections::HashSet;

use serde_json::{Value, json};

use crate::messages::JsonMap;

pub(super) const UNIONS: [&str; 2] = ["oneOf", "anyOf"];

pub(super) fn for_validator(schema: &Value) -> Value {
    let mut schema = schema.clone();
    let mut branch_is_referred_to = false;
    visit(&mut schema, &mut |node| {
        let target = node.get("$ref").and_then(Value::as_str).unwrap_or_default();
        branch_is_referred_to |= target.split('/').any(|step| UNIONS.contains(&step));
    });
    visit(&mut schema, &mut |node| {
        bound_f32(node);
        if !branch_is_referred_to {
            UNIONS.into_iter().for_each(|union| choose_by_tag(node, union));
        }
    });
    schema
}

/// Calls `each` on every subschema, the inner ones first.
pub(super) fn visit(schema: &mut Value, each: &mut impl FnMut(&mut JsonMap)) {
    match schema {
        Value::Array(items) => items.iter_mut().for_each(|item| visit(item, each)),
        Value::Object(node) => {
            for (keyword, value) in node.iter_mut() {
                match (keyword.as_str(), value) {
                    ("const" | "enum" | "default" | "examples", _) => {}
                    ("properties" | "patternProperties" | "$defs" | "definitions", Value::Object(named)) => {
                        named.values_mut().for_each(|schema| visit(schema, each));
                    }
                    (_, value) => visit(value, each),
                }
            }
            each(node);
        }
        _ => {}
    }
}

/// serde reads a number that is too large for an `f32` as infinity.
fn bound_f32(node: &mut JsonMap) {
    if node.get("format").is_some_and(|format| format == "float") {
        node.entry("minimum").or_insert(json!(f32::MIN));
        node.entry("maximum").or_insert(json!(f32::MAX));
    }
}

/// A validator tries every branch of a union, at every level. For a recursive type that is
/// exponential in the depth of the value, so a tagged union is made to look at its tag first.
fn choose_by_tag(node: &mut JsonMap, union: &str) {
    let Some(branches) = node.get(union).and_then(Value::as_array) else { return };
    let mut candidates =
        branches.first().and_then(|first| first.get("properties")?.as_object()).into_iter().flatten();
    let Some((tag, values)) = candidates.find_map(|(tag, _)| Some((tag, tag_values(branches, tag)?))) else {
        return;
    };

    let mut rules =
        vec![json!({ "type": "object", "required": [tag], "properties": { tag: { "enum": values } } })];
    rules.extend(branches.iter().zip(&values).map(|(branch, value)| {
        let chosen =
            json!({ "type": "object", "required": [tag], "properties": { tag: { "const": value } } });
        json!({ "if": chosen, "then": branch })
    }));
    if let Some(all) = node.entry("allOf").or_insert_with(|| json!([])).as_array_mut() {
        all.extend(rules);
        node.shift_remove(union);
    }
}

/// The value of `tag` in each branch, if every branch requires a different one.
fn tag_values<'a>(branches: &'a [Value], tag: &str) -> Option<Vec<&'a str>> {
    let mut seen = HashSet::new();
    let value = |branch: &'a Value| {
        let property = branch.get("properties")?.get(tag)?;
        let only = || property.get("enum")?.as_array().filter(|all| all.len() == 1)?.first();
        let value = property.get("const").or_else(only)?.as_str()?;
        let required = branch.get("required")?.as_array()?.iter().any(|name| name == tag);
        (required && branch.get("type")? == "object" && seen.insert(value)).then_some(value)
    };
    branches.iter().map(value).collect()
}
