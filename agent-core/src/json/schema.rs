//! Reading a JSON Schema: local references, types, tuples and property patterns.

use std::collections::HashMap;

use jsonschema::Validator;
use serde_json::{Value, json};

/// The JSON Pointer that a local `$ref` holds, and the schema that it points at.
pub(super) fn resolve<'a>(root: &'a Value, reference: &str) -> Option<(String, &'a Value)> {
    let mut pieces = reference.strip_prefix('#')?.split('%');
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        let (hex, rest) = piece.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(hex, 16).ok()?);
        bytes.extend(rest.bytes());
    }
    let pointer = String::from_utf8(bytes).ok()?;
    let target = root.pointer(&pointer)?;
    Some((pointer, target))
}

/// The array under `keyword`, or nothing.
pub(super) fn list<'a>(schema: &'a Value, keyword: &str) -> &'a [Value] {
    schema.get(keyword).and_then(Value::as_array).map_or(&[], Vec::as_slice)
}

/// The count under a keyword such as `minItems`. It may be written as `3.0` or `1e9`.
pub(super) fn count(schema: &Value, keyword: &str) -> Option<usize> {
    schema.get(keyword)?.as_f64().map(|count| count as usize)
}

/// Whether the schema's own `type` lets in the type of this name.
pub(super) fn allows(schema: &Value, name: &str) -> bool {
    let covers = |listed: &Value| listed == name || (listed == "number" && name == "integer");
    match schema.get("type") {
        Some(Value::Array(listed)) => listed.iter().any(covers),
        Some(listed) => covers(listed),
        None => true,
    }
}

/// The keywords for an array's leading items and for the rest, which drafts before 2020-12 name differently.
pub(super) fn item_keywords(schema: &Value) -> (&'static str, &'static str) {
    match schema.get("items") {
        Some(Value::Array(_)) => ("items", "additionalItems"),
        _ => ("prefixItems", "items"),
    }
}

/// Compiled `patternProperties` keys, matched as the validator matches them.
#[derive(Default)]
pub(super) struct Patterns<'a>(HashMap<&'a str, Option<Validator>>);

impl<'a> Patterns<'a> {
    pub(super) fn matches(&mut self, pattern: &'a str, name: &str) -> bool {
        let compile = || jsonschema::validator_for(&json!({ "pattern": pattern })).ok();
        let compiled = self.0.entry(pattern).or_insert_with(compile);
        compiled.as_ref().is_some_and(|validator| validator.is_valid(&name.into()))
    }
}
