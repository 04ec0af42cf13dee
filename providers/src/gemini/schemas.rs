//! The subset of JSON Schema that `parametersJsonSchema` and `responseJsonSchema` take.

use serde_json::Value;

use crate::schema::{SchemaForm, isolate_refs, normalize, simplify, strip};

const KEYWORDS: &str = "type description enum properties required additionalProperties propertyOrdering \
                        items prefixItems minItems maxItems minimum maximum anyOf $ref $defs definitions";

pub(super) struct Subset;

impl SchemaForm for Subset {
    fn rewrite(schema: &mut Value) -> Result<(), String> {
        normalize(schema);
        simplify(schema)?;
        strip(schema, |keyword, value| match (keyword, value) {
            ("enum", Value::Array(values)) => {
                !values.iter().all(|value| value.is_string() || value.is_number())
            }
            _ => !KEYWORDS.split(' ').any(|known| known == keyword),
        });
        isolate_refs(schema);
        Ok(())
    }
}
