//! A compiled schema: it checks a value, and repairs what it may.

use jsonschema::Validator;
use serde_json::Value;

use super::{Compiled, compile::for_validator, cost, problems};
use crate::json;

pub(crate) trait Validate: Send + Sync {
    /// `schema` is the one that this was compiled from.
    fn validate(&self, value: Value, schema: &Value, repair: bool) -> Result<Value, String>;
}

struct Rules {
    validator: Validator,
    deepest_explained: usize,
}

pub(super) fn compile(schema: &Value) -> Compiled {
    let mut schema = for_validator(schema);
    let options = jsonschema::options().should_validate_formats(true).should_ignore_unknown_formats(true);
    let validator =
        options.offline().build(&schema).map_err(|error| match error.instance_path().as_str() {
            "" => error.to_string(),
            path => format!("{path}: {error}"),
        })?;
    Ok(Box::new(Rules { validator, deepest_explained: cost::deepest_explained(&mut schema) }))
}

impl Validate for Rules {
    fn validate(&self, mut value: Value, schema: &Value, repair: bool) -> Result<Value, String> {
        let Self { validator, deepest_explained } = self;
        if validator.is_valid(&value) {
            // JSON Schema counts 7.0 as an integer, and serde does not.
            if repair && has_whole_float(&value) {
                json::whole_floats(&mut value, schema);
            }
            return Ok(value);
        }
        if repair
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
    json::has_float(value, |float| float.fract() == 0.0)
}
