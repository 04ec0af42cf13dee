//! The one validation path of tool arguments and output: parse, check against the schema, deserialize.
//!
//! Each failure is a text that tells the model what to mend.

use serde::de::DeserializeOwned;
use serde_json::Value;
use serde_path_to_error::Segment;

use super::{Schema, problems};
use crate::{json, messages::ToolArgs};

/// Checks values against a schema, repairing them first if allowed.
#[derive(Clone, Copy)]
pub(crate) struct Check<'a> {
    pub(crate) schema: &'a Schema,
    pub(crate) repair: bool,
}

impl Check<'_> {
    pub(crate) fn parse_args(self, args: &ToolArgs) -> Result<Value, String> {
        args.to_value().or_else(|_| self.parse(&args.to_text(), |value| self.validate(value.clone()).is_ok()))
    }

    /// The JSON in `text`. Where there is more than one, `fits` chooses.
    pub(crate) fn parse(self, text: &str, fits: impl Fn(&Value) -> bool) -> Result<Value, String> {
        let parsed = match self.repair {
            true => json::extract(text, fits).map_err(|error| error.to_string()),
            false => serde_json::from_str(text).map_err(|error| error.to_string()),
        };
        parsed.map_err(|reason| format!("This is not one valid JSON value: {reason}"))
    }

    pub(crate) fn validate(self, mut value: Value) -> Result<Value, String> {
        let validator =
            self.schema.validator().map_err(|reason| format!("The schema is not valid: {reason}"))?;
        if validator.is_valid(&value) {
            // JSON Schema counts 7.0 as an integer, and serde does not.
            if self.repair && has_whole_float(&value) {
                json::whole_floats(&mut value, self.schema.as_value());
            }
            return Ok(value);
        }
        if self.repair && json::coerce(&mut value, self.schema.as_value()) && validator.is_valid(&value) {
            return Ok(value);
        }
        Err(problems::describe(validator, &value))
    }
}

fn has_whole_float(value: &Value) -> bool {
    match value {
        Value::Number(number) => number.is_f64() && number.as_f64().is_some_and(|float| float.fract() == 0.0),
        Value::Array(items) => items.iter().any(has_whole_float),
        Value::Object(fields) => fields.values().any(has_whole_float),
        _ => false,
    }
}

/// Reads `value`, which stands at `root` in what the model sent.
pub(crate) fn deserialize<T: DeserializeOwned>(value: &Value, root: &str) -> Result<T, String> {
    // Tracking the path has a cost, so only a failure pays it.
    T::deserialize(value).or_else(|_| serde_path_to_error::deserialize(value)).map_err(|error| {
        let steps = error.path().iter().filter_map(|segment| match segment {
            Segment::Seq { index } => Some(format!("/{index}")),
            Segment::Map { key } | Segment::Enum { variant: key } => Some(format!("/{key}")),
            Segment::Unknown => None,
        });
        problems::line(&format!("{root}{}", steps.collect::<String>()), &error.inner().to_string())
    })
}
