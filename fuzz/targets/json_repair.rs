//! Repair leaves valid JSON as it is, and has nothing left to do a second time.
#![no_main]

#[path = "../../agent-core/src/json"]
mod json {
    pub(crate) mod repair;
    #[allow(dead_code)]
    pub(crate) mod schema;
}

use std::sync::LazyLock;

use json::repair::{coerce, extract, whole_floats};
use jsonschema::Validator;
use serde_json::{Value, json};

static SCHEMA: LazyLock<Value> = LazyLock::new(|| {
    json!({
        "type": "object",
        "properties": {
            "i": { "type": "integer" },
            "n": { "type": ["number", "null"] },
            "b": { "type": "boolean" },
            "s": { "type": "string" },
            "l": { "type": "array", "items": { "$ref": "#" } },
            "t": { "type": "array", "prefixItems": [{ "type": "integer" }, { "type": "string" }] },
            "m": { "type": "object", "additionalProperties": { "type": "integer" } },
            "u": { "anyOf": [{ "$ref": "#" }, { "type": "integer" }, { "type": "array", "items": { "$ref": "#" } }] },
        },
    })
});
static VALIDATOR: LazyLock<Validator> = LazyLock::new(|| jsonschema::validator_for(&SCHEMA).unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| {
    let found = extract(text, |value| VALIDATOR.is_valid(value));
    if let Ok(value) = serde_json::from_str::<Value>(text) {
        assert_eq!(found, Ok(value));
    }
    let Ok(found) = found else { return };
    let (mut value, was_valid) = (found.clone(), VALIDATOR.is_valid(&found));
    let changed = if was_valid { whole_floats(&mut value, &SCHEMA) } else { coerce(&mut value, &SCHEMA) };
    assert_eq!(changed, value != found);
    assert!(!was_valid || VALIDATOR.is_valid(&value));
    assert!(!VALIDATOR.is_valid(&value) || !coerce(&mut value, &SCHEMA));
});
