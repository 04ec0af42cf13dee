//! The two forms of schema that OpenAI's APIs take.

use serde_json::Value;

use crate::schema::{
    SchemaForm, close_objects, flatten_combinators, inline_refs, normalize, require_all, strip,
};

/// For a schema that only guides the model.
pub(crate) struct Plain;

impl SchemaForm for Plain {
    fn rewrite(schema: &mut Value) -> Result<(), String> {
        normalize(schema);
        Ok(())
    }
}

/// For `strict: true`.
pub(crate) struct Strict;

const STRICT_KEYWORDS: &str = "type properties required additionalProperties patternProperties items anyOf enum const \
                               $ref $defs definitions title description minimum maximum exclusiveMinimum \
                               exclusiveMaximum multipleOf minItems maxItems";
const STRICT_FORMATS: &str = "date time date-time duration email hostname ipv4 ipv6 uuid";

impl SchemaForm for Strict {
    fn rewrite(schema: &mut Value) -> Result<(), String> {
        normalize(schema);
        inline_refs(schema, |node| node.len() > 1)?;
        flatten_combinators(schema)?;
        strip(schema, |keyword, value| match (keyword, value.as_str()) {
            ("format", Some(format)) => !STRICT_FORMATS.split(' ').any(|known| known == format),
            ("pattern", Some(pattern)) => {
                ["(?=", "(?!", "(?<=", "(?<!"].iter().any(|look| pattern.contains(look))
            }
            _ => !STRICT_KEYWORDS.split(' ').any(|known| known == keyword),
        });
        close_objects(schema)?;
        require_all(schema);
        Ok(())
    }
}
