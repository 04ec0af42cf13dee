//! The two forms of schema that Anthropic and Bedrock take.

use std::sync::Arc;

use serde_json::{Value, json, value::RawValue};
use typed_agent_core::{messages::JsonMap, model::ModelError, tool::ToolDefinition};

use crate::{
    error::unsupported,
    schema::{
        SchemaForm, close_objects, flatten_combinators, inline_refs, normalize, rewritten, strip,
        walk::absorb,
    },
};

const STRICT_KEYWORDS: &str = "type properties required additionalProperties patternProperties items anyOf enum \
                               const description";
const STRICT_FORMATS: &str = "date time date-time duration email hostname uri ipv4 ipv6 uuid";

/// The schema of a tool's arguments.
pub(crate) fn of_tool(tool: &ToolDefinition) -> Result<Arc<RawValue>, ModelError> {
    if tool.strict { rewritten::<Strict>(tool) } else { rewritten::<Plain>(tool) }
}

/// The schema for JSON Schema mode, which is always strict.
pub(crate) fn of_output(output: &ToolDefinition) -> Result<Arc<RawValue>, ModelError> {
    rewritten::<Strict>(output)
        .map_err(|error| unsupported(error.message().replace("Turn `strict` off", "Use `OutputMode::Tool`")))
}

/// For a schema that only guides the model.
struct Plain;

impl SchemaForm for Plain {
    fn rewrite(schema: &mut Value) -> Result<(), String> {
        normalize(schema);
        // Several of Bedrock's models write an argument behind a reference as a string. A schema that
        // is too large to write out is still taken as it is.
        let mut inlined = schema.clone();
        if inline_refs(&mut inlined, |_| true).is_ok() {
            *schema = inlined;
        }
        if let Value::Object(root) = schema {
            root.shift_remove("title");
            dissolve_combinators(root);
        }
        Ok(())
    }
}

/// No combinator may stand at the root. So the fields of a union's branches become optional fields of the
/// root, and the description says which go together.
fn dissolve_combinators(root: &mut JsonMap) {
    while let Some(Value::Array(parts)) = root.shift_remove("allOf") {
        parts.iter().filter_map(Value::as_object).for_each(|part| absorb(root, part.clone()));
    }
    for keyword in ["oneOf", "anyOf"] {
        let Some(union) = root.shift_remove(keyword) else { continue };
        let mut fields = JsonMap::new();
        let branches = union.as_array().into_iter().flatten();
        for (name, field) in branches.filter_map(|branch| branch["properties"].as_object()).flatten() {
            if let Value::Array(forms) = fields.entry(name).or_insert_with(|| json!([]))
                && forms.last() != Some(field)
            {
                forms.push(field.clone());
            }
        }
        for forms in fields.values_mut() {
            *forms = if forms[1].is_null() { forms[0].take() } else { json!({ "anyOf": forms.take() }) };
        }
        let said = root.get("description").and_then(Value::as_str).unwrap_or_default();
        let description = format!("{said} ({keyword}: {union})");
        root.insert("description".to_owned(), description.trim_start().into());
        absorb(root, JsonMap::from_iter([("properties".to_owned(), fields.into())]));
    }
}

/// For constrained decoding. Unlike OpenAI's, it leaves optional fields optional.
struct Strict;

impl SchemaForm for Strict {
    fn rewrite(schema: &mut Value) -> Result<(), String> {
        normalize(schema);
        if inline_refs(schema, |_| true)? {
            return Err("it contains itself, which strict mode cannot express. Turn `strict` off".to_owned());
        }
        flatten_combinators(schema)?;
        strip(schema, |keyword, value| match (keyword, value.as_str()) {
            ("format", Some(format)) => !STRICT_FORMATS.split(' ').any(|known| known == format),
            ("pattern", Some(pattern)) => !is_simple(pattern),
            ("minItems", _) => value.as_u64().is_none_or(|least| least > 1),
            _ => !STRICT_KEYWORDS.split(' ').any(|known| known == keyword),
        });
        close_objects(schema)
    }
}

/// Whether a pattern is free of look-around, word boundaries and back-references.
fn is_simple(pattern: &str) -> bool {
    let mut escapes = pattern.split('\\').skip(1);
    !pattern.replace("(?:", "").contains("(?")
        && !escapes.any(|rest| rest.starts_with(|c: char| c.is_ascii_digit() || "bBk".contains(c)))
}
