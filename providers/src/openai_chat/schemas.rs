//! The two forms of schema that OpenAI's APIs take.

use std::sync::Arc;

use serde_json::{Value, value::RawValue};
use typed_agent_core::{model::ModelError, tool::ToolDefinition};

use crate::schema::{
    SchemaForm, close_objects, flatten_combinators, inline_refs, normalize, require_all, rewritten, strip,
};

/// The schema of a tool's arguments.
pub(crate) fn of_tool(tool: &ToolDefinition) -> Result<Arc<RawValue>, ModelError> {
    if tool.strict { rewritten::<Strict>(tool) } else { rewritten::<Plain>(tool) }
}

/// The schema of an output, and whether it is strict. Only strict mode holds the model to the schema,
/// so it is used wherever the schema allows.
pub(crate) fn of_output(output: &ToolDefinition) -> Result<(Arc<RawValue>, bool), ModelError> {
    match rewritten::<Strict>(output) {
        Ok(schema) => Ok((schema, true)),
        Err(error) if output.strict => Err(error),
        Err(_) => Ok((rewritten::<Plain>(output)?, false)),
    }
}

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
