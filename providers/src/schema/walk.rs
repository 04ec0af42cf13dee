//! Finds the schemas inside a schema, and tells them from names and values that only look like keywords.

use serde_json::Value;
use typed_agent_core::messages::JsonMap;

/// The schemas directly inside `node`, each with the keyword that holds it.
pub(crate) fn children(node: &mut JsonMap) -> Vec<(&str, &mut Value)> {
    let mut children = Vec::new();
    for (keyword, value) in node {
        let keyword = keyword.as_str();
        match (keyword, value) {
            (
                "properties" | "patternProperties" | "dependentSchemas" | "$defs" | "definitions",
                Value::Object(named),
            ) => {
                children.extend(named.values_mut().map(|child| (keyword, child)));
            }
            ("anyOf" | "oneOf" | "allOf" | "prefixItems" | "items", Value::Array(listed)) => {
                children.extend(listed.iter_mut().map(|child| (keyword, child)));
            }
            (
                "items"
                | "additionalItems"
                | "unevaluatedItems"
                | "contains"
                | "additionalProperties"
                | "unevaluatedProperties"
                | "propertyNames"
                | "not"
                | "if"
                | "then"
                | "else",
                child,
            ) => children.push((keyword, child)),
            _ => {}
        }
    }
    children
}

/// Calls `change` on `schema` and then on every schema inside it.
pub(crate) fn try_each<E>(
    schema: &mut Value,
    mut change: impl FnMut(&mut JsonMap) -> Result<(), E>,
) -> Result<(), E> {
    let mut pending = vec![schema];
    while let Some(schema) = pending.pop() {
        if let Value::Object(node) = schema {
            change(node)?;
            pending.extend(children(node).into_iter().map(|(_, child)| child));
        }
    }
    Ok(())
}

pub(crate) fn each(schema: &mut Value, mut change: impl FnMut(&mut JsonMap)) {
    let Ok(()) = try_each::<std::convert::Infallible>(schema, |node| {
        change(node);
        Ok(())
    });
}

pub(crate) fn has_type(node: &JsonMap, name: &str) -> bool {
    match node.get("type") {
        Some(Value::Array(names)) => names.iter().any(|listed| listed == name),
        named => named.is_some_and(|named| named == name),
    }
}

/// Makes `node` say what `other` says too. Where both have a keyword, properties and requirements are
/// joined, and otherwise `node` wins.
pub(crate) fn absorb(node: &mut JsonMap, other: JsonMap) {
    for (keyword, value) in other {
        match (keyword.as_str(), node.get_mut(&keyword), value) {
            ("properties", Some(Value::Object(own)), Value::Object(more)) => {
                for (name, property) in more {
                    match (own.get_mut(&name), property) {
                        (Some(Value::Object(own)), Value::Object(more)) => absorb(own, more),
                        (_, property) => _ = own.entry(name).or_insert(property),
                    }
                }
            }
            ("required", Some(Value::Array(own)), Value::Array(mut more)) => {
                more.retain(|name| !own.contains(name));
                own.extend(more);
            }
            (_, None, value) => _ = node.insert(keyword, value),
            _ => {}
        }
    }
}
