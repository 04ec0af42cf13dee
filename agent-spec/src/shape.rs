//! The fields that a JSON Schema gives a value.

use std::collections::HashSet;

use serde_json::Value;

use crate::error::unknown;

/// The parts of a schema that may describe one value. With none, nothing is known of it.
#[derive(Clone)]
pub(crate) struct Shape<'a> {
    root: &'a Value,
    parts: Vec<&'a Value>,
}

impl<'a> Shape<'a> {
    pub(crate) fn of(root: &'a Value) -> Self {
        Self { root, parts: Vec::new() }.with([root])
    }

    pub(crate) fn unknown(&self) -> Self {
        self.with([])
    }

    /// The shape of these schemas, with their references and alternatives followed.
    fn with(&self, schemas: impl IntoIterator<Item = &'a Value>) -> Self {
        let (mut open, mut seen, mut parts) = (Vec::from_iter(schemas), HashSet::new(), Vec::new());
        while let Some(schema) = open.pop() {
            if seen.insert(std::ptr::from_ref(schema)) {
                let target = schema["$ref"].as_str().and_then(|to| self.root.pointer(to.strip_prefix('#')?));
                let branches =
                    ["anyOf", "oneOf", "allOf"].into_iter().filter_map(|key| schema[key].as_array());
                open.extend(branches.flatten().chain(target));
                parts.push(schema);
            }
        }
        Self { root: self.root, parts }
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &'a str> {
        let all = self.parts.iter().filter_map(|part| part["properties"].as_object());
        all.flat_map(|properties| properties.keys().map(String::as_str))
    }

    /// The names that the value must have, whichever alternative it is.
    pub(crate) fn required(&self) -> impl Iterator<Item = &'a str> {
        let names = self.parts.first().and_then(|part| part["required"].as_array());
        names.into_iter().flatten().filter_map(Value::as_str)
    }

    /// Whether it says which names a value has. A schema that lists properties is taken to list them all.
    pub(crate) fn is_closed(&self) -> bool {
        let is_open = |part: &&Value| {
            part.get("additionalProperties").is_some_and(|more| more != false)
                || part.get("patternProperties").is_some()
                || (may_be(part, "object") && self.names().next().is_none())
        };
        let says_something = |part: &&Value| part.get("type").or(part.get("properties")).is_some();
        !self.parts.iter().any(is_open) && self.parts.iter().any(says_something)
    }

    pub(crate) fn field(&self, name: &str) -> Result<Self, String> {
        let field = self.with(self.parts.iter().filter_map(|part| part["properties"].get(name)));
        if !field.parts.is_empty() {
            Ok(field)
        } else if !self.is_closed()
            || (name.parse::<usize>().is_ok() && self.parts.iter().any(|part| may_be(part, "array")))
        {
            Ok(self.item())
        } else {
            Err(unknown("variable", name, self.names()))
        }
    }

    /// The shape of a list's items, or of a map's values.
    pub(crate) fn item(&self) -> Self {
        let inner = |part: &&'a Value| part.get("items").or(part.get("additionalProperties"));
        self.with(self.parts.iter().filter_map(inner))
    }
}

fn may_be(schema: &Value, kind: &str) -> bool {
    schema["type"] == kind
        || schema["type"].as_array().is_some_and(|kinds| kinds.iter().any(|one| one == kind))
}
