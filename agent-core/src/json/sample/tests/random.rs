//! Seeded property tests over random schemas.

use fastrand::Rng;
use serde_json::{Map, Value, json};

use super::{sample, valid_sample, validator};

/// A schema that has at least one value.
fn satisfiable(rng: &mut Rng, depth: usize) -> Value {
    let low = rng.i64(-500..500);
    let length = rng.usize(0..4);
    match rng.usize(0..if depth == 0 { 7 } else { 14 }) {
        0 => {
            json!({"type": "integer", "exclusiveMinimum": low, "maximum": low + 9, "multipleOf": rng.u8(1..10)})
        }
        1 => {
            json!({"type": "number", "exclusiveMinimum": low as f64 / 7.0, "exclusiveMaximum": (low + 1) as f64 / 7.0})
        }
        2 => json!({"type": ["string", "null"], "minLength": length, "maxLength": length + rng.usize(0..3)}),
        3 => {
            json!({"type": "string", "format": rng.choice(["date", "email", "uuid", "ipv6", "uri", "time"])})
        }
        4 => {
            let atoms = ["[a-f]", r"\d{2}", "(x|yz)", "(-[A-Z])?", r"\.", "é*"];
            let middle: String = (0..length).filter_map(|_| rng.choice(atoms)).collect();
            let length = rng.usize(8..20);
            json!({"type": "string", "pattern": format!(r"^{middle}\w+$"), "minLength": length, "maxLength": length})
        }
        5 => json!({"enum": [low, "b", null], "not": {"const": low}}),
        6 => json!({"anyOf": [{"$ref": "#"}, {"type": "boolean"}]}),
        7 => json!({"type": "array", "items": satisfiable(rng, depth - 1), "minItems": length}),
        8 => {
            let items: Vec<_> = (0..=length).map(|_| satisfiable(rng, depth - 1)).collect();
            json!({"type": "array", "prefixItems": items, "items": false, "minItems": length + 1})
        }
        9 => {
            json!({"type": "object", "additionalProperties": satisfiable(rng, depth - 1), "minProperties": length})
        }
        10 => json!({"allOf": [true, satisfiable(rng, depth - 1)]}),
        11 => {
            let branches = [0, 1].map(|tag| {
                json!({"properties": {"tag": {"const": tag}, "of": satisfiable(rng, depth - 1)}, "required": ["tag", "of"]})
            });
            json!({"type": "object", "oneOf": branches})
        }
        12 => {
            let properties =
                json!({"id": {"type": "integer", "minimum": low}, "of": satisfiable(rng, depth - 1)});
            let items = json!({"type": "object", "properties": properties, "required": ["id", "of"]});
            json!({"type": "array", "items": items, "minItems": length, "uniqueItems": true})
        }
        _ => json!({"type": "array", "contains": satisfiable(rng, depth - 1), "maxItems": length + 1}),
    }
}

/// Keywords thrown together, which may well contradict each other.
fn arbitrary(rng: &mut Rng, depth: usize) -> Value {
    let mut schema = Map::new();
    for _ in 0..rng.usize(0..4) {
        let (keywords, value) = match rng.usize(0..if depth == 0 { 6 } else { 9 }) {
            0 => ("type", json!(rng.choice(["string", "integer", "number", "array", "object", "boolean"]))),
            1 => ("minimum maximum exclusiveMinimum exclusiveMaximum", json!(f64::from(rng.i8(-9..9)) / 2.0)),
            2 => (
                "minLength maxLength minItems maxItems minProperties maxProperties multipleOf",
                json!(rng.u8(1..4)),
            ),
            3 => ("required enum", json!(["a", "b"])),
            4 => ("uniqueItems", json!(true)),
            5 => ("pattern", json!(rng.choice(["^a", "b$", r"^\d+$"]))),
            6 => (
                "allOf anyOf oneOf prefixItems",
                json!([arbitrary(rng, depth - 1), arbitrary(rng, depth - 1)]),
            ),
            7 => ("properties patternProperties", json!({"a": arbitrary(rng, depth - 1)})),
            _ => ("items contains not if then additionalProperties propertyNames", arbitrary(rng, depth - 1)),
        };
        schema.insert(rng.choice(keywords.split(' ').collect::<Vec<_>>()).unwrap().to_owned(), value);
    }
    schema.into()
}

#[test]
fn every_satisfiable_schema_gets_a_valid_sample() {
    for seed in 0..300 {
        let field = satisfiable(&mut Rng::with_seed(seed), 3);
        valid_sample(&json!({"type": "object", "properties": {"field": field}, "required": ["field"]}));
    }
}

#[test]
fn an_arbitrary_schema_is_refused_only_when_no_plain_value_obeys_it() {
    let plain = json!([null, true, 0, 1, -1, 0.5, 6, "", "a", "ab", "1", [], [0], {}, {"a": 0, "b": 0}]);
    for seed in 0..1000 {
        let schema = arbitrary(&mut Rng::with_seed(seed), 2);
        let validator = validator(&schema);
        match sample(&schema) {
            Ok(value) => assert!(validator.is_valid(&value), "{value} does not obey {schema}"),
            Err(error) => {
                let missed = plain.as_array().unwrap().iter().find(|value| validator.is_valid(value));
                assert_eq!(missed, None, "{error}\n{schema}");
            }
        }
    }
}
