//! The one validation path of tool arguments and output: parse, check against the schema, deserialize.
//!
//! Each failure is a text that tells the model what to mend.

use serde::de::DeserializeOwned;
use serde_json::Value;
use serde_path_to_error::Segment;

use super::{Compiled, Schema, problems};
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
        if json::deeper_than(&value, json::MAX_DEPTH) {
            return Err(format!("This is nested more than {} levels deep.", json::MAX_DEPTH));
        }
        let Compiled { validator, deepest_explained } =
            self.schema.validator().map_err(|reason| format!("The schema is not valid: {reason}"))?;
        if validator.is_valid(&value) {
            // JSON Schema counts 7.0 as an integer, and serde does not.
            if self.repair && has_whole_float(&value) {
                json::whole_floats(&mut value, self.schema.as_value());
            }
            return Ok(value);
        }
        let schema = self.schema.as_value();
        if self.repair
            && (drop_nulls(&mut value, schema) | json::coerce(&mut value, schema))
            && validator.is_valid(&value)
        {
            return Ok(value);
        }
        match json::deeper_than(&value, *deepest_explained) {
            true => Err("This does not fit the schema. Check each nested value against it.".to_owned()),
            false => Err(problems::describe(validator, &value)),
        }
    }
}

/// A `null` for an argument that has a default and cannot be null can only mean that default.
fn drop_nulls(value: &mut Value, schema: &Value) -> bool {
    let Some(fields) = value.as_object_mut() else { return false };
    let before = fields.len();
    fields.retain(|name, value| {
        let property = schema.get("properties").and_then(|all| all.get(name));
        let kind =
            property.filter(|property| property.get("default").is_some()).and_then(|found| found.get("type"));
        !value.is_null() || kind.and_then(Value::as_str).is_none_or(|kind| kind == "null")
    });
    fields.len() < before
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
