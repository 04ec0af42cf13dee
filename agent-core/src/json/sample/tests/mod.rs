//! Samples are checked with a validator of their own, and by deserializing them.

mod random;
mod schemas;
mod types;

use serde_json::Value;

use super::sample;

#[track_caller]
fn valid_sample(schema: &Value) -> Value {
    let value = sample(schema).unwrap_or_else(|error| panic!("{error}\n{schema}"));
    assert!(validator(schema).is_valid(&value), "{value} does not obey {schema}");
    value
}

fn validator(schema: &Value) -> jsonschema::Validator {
    jsonschema::options().should_validate_formats(true).build(schema).unwrap()
}
