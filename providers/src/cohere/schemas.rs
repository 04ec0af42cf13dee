//! The form of schema that Cohere can hold a model to.

use serde_json::Value;

use crate::schema::{
    SchemaForm, isolate_refs, normalize, simplify, strip,
    walk::{has_type, try_each},
};

const KEYWORDS: &str =
    "type description enum properties required additionalProperties items anyOf $ref $defs definitions";

/// For `strict_tools` and for `response_format`.
pub(super) struct Structured;

impl SchemaForm for Structured {
    fn rewrite(schema: &mut Value) -> Result<(), String> {
        normalize(schema);
        simplify(schema)?;
        strip(schema, |keyword, value| match (keyword, value.as_str()) {
            ("format", Some(format)) => !matches!(format, "date-time" | "date" | "time" | "uuid"),
            _ => !KEYWORDS.split(' ').any(|known| known == keyword),
        });
        isolate_refs(schema);
        // Every object must require a field.
        try_each(schema, |node| {
            if !has_type(node, "object") || node.contains_key("anyOf") {
                return Ok(());
            }
            let names = node.get("properties").and_then(Value::as_object).filter(|fields| !fields.is_empty());
            let names = names.map(|fields| fields.keys().cloned().collect()).ok_or(
                "Cohere cannot hold a model to a map or to an object with no fields. \
                 Use `OutputMode::Tool`, and make no tool `strict`",
            )?;
            if node.get("required").and_then(Value::as_array).is_none_or(Vec::is_empty) {
                node.insert("required".to_owned(), names);
            }
            Ok(())
        })
    }
}
