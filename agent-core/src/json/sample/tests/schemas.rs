//! Samples for written schemas, and errors for those that have none.

use serde_json::{Map, Value, json};

use super::{sample, valid_sample};

#[track_caller]
fn all_have_samples(schemas: Value) {
    for schema in schemas.as_array().unwrap() {
        assert_eq!(valid_sample(schema), valid_sample(schema));
    }
}

#[test]
fn numbers_are_the_nearest_to_zero_that_their_bounds_allow() {
    let cases = json!([
        [{"type": "integer", "exclusiveMinimum": 0}, 1],
        [{"type": "integer", "exclusiveMaximum": -3}, -4],
        [{"type": "integer", "minimum": 1.5, "multipleOf": 2.5}, 5],
        [{"type": "integer", "maximum": -1, "allOf": [{"multipleOf": 4}, {"multipleOf": 6}]}, -12],
        [{"type": "integer", "exclusiveMinimum": u64::MAX - 1}, u64::MAX],
        [{"type": "integer", "format": "int64", "maximum": i64::MIN}, i64::MIN],
        [{"type": "number", "exclusiveMinimum": 0, "exclusiveMaximum": 1}, 0.5],
        [{"type": "number", "minimum": 0.25, "multipleOf": 0.1}, 0.3],
        [{"type": "number", "minimum": -0.7, "maximum": -0.7}, -0.7],
        [{"type": ["null", "integer"]}, 0],
        [{"$schema": "http://json-schema.org/draft-04/schema#", "minimum": 2, "exclusiveMinimum": true}, 3],
    ]);
    for case in cases.as_array().unwrap() {
        assert_eq!(valid_sample(&case[0]), case[1], "{}", case[0]);
    }
    all_have_samples(json!([
        {"type": "number", "exclusiveMinimum": 1e300},
        {"type": "integer", "exclusiveMaximum": -1e30},
        {"type": "number", "exclusiveMinimum": 0, "maximum": 1e-300},
    ]));
}

#[test]
fn every_format_gives_many_different_valid_strings() {
    let formats = "date time date-time duration email idn-email hostname uri uri-reference iri uri-template \
                   uuid ipv4 ipv6 json-pointer relative-json-pointer regex unheard-of";
    for format in formats.split_whitespace() {
        let items = json!({"type": "string", "format": format});
        valid_sample(&json!({"type": "array", "items": items, "minItems": 70, "uniqueItems": true}));
    }
    all_have_samples(json!([
        {"type": "string", "format": "email", "maxLength": 8},
        {"type": "string", "format": "email", "pattern": "^[a-z]+@corp\\.org$"},
        {"type": "string", "format": "uri", "minLength": 60},
    ]));
    assert_eq!(valid_sample(&json!({"type": "string", "contentEncoding": "base64"})), "YQ==");
}

#[test]
fn patterns_are_met_together_with_lengths() {
    for (pattern, min, max) in [
        (r"^[A-Z]-\d{4}$", 0, 99),
        (r"^[a-z0-9]+(?:-[a-z0-9]+)*$", 40, 40),
        (r"^(ab)+$", 5, 6),
        (r"^(abc|de)+$", 7, 7),
        (r"^(a|bbbb|cc)$", 3, 9),
        (r"^id_", 10, 12),
        (r"\.rs$", 10, 12),
        (r"^[а-я]{3}日本😀$", 6, 6),
        (r"^\+?[1-9]\d{1,14}$", 12, 99),
        (r"^\bword\b\s\S\W\D$", 0, 99),
        (r"^$", 0, 0),
        (r"^[^\s@]+@[^\s@]+\.[^\s@]+$", 0, 99),
        (r"^(0|[1-9]\d*)\.(0|[1-9]\d*)(?:-([0-9a-z-]+))?$", 9, 9),
        (r"^(?=.*[a-z])(?=.*[A-Z])(?=.*\d)(?=.*[@$!%*?&])[A-Za-z\d@$!%*?&]{8,}$", 0, 12),
        (r"^(?=.{12,})(?=(.*\d){3})(?=.*[#]).*$", 0, 99),
        (r"^(?=.*needle)(?!a).+$", 0, 99),
        (r"^(?!admin$)(?!.*--)[a-z-]{5}(?<!a)$", 0, 99),
    ] {
        valid_sample(&json!({"type": "string", "pattern": pattern, "minLength": min, "maxLength": max}));
    }
    assert_eq!(valid_sample(&json!({"pattern": r"^[A-Z]-\d{4}$"})), "A-0000");
}

#[test]
fn keywords_hold_in_combination() {
    all_have_samples(json!([
        true,
        {},
        {"type": "string", "maxLength": 0},
        {"type": "string", "allOf": [{"pattern": "^ab"}, {"pattern": "yz$"}]},
        {"type": "string", "pattern": "^(\\w{9})-\\1$", "examples": ["different-different"]},
        {"type": "integer", "enum": ["a", 1, 7], "minimum": 2},
        {"const": {"a": [null]}},
        {"oneOf": [{"type": "integer"}, {"type": "number", "maximum": 5}]},
        {"anyOf": [false, {"type": "array", "minItems": 1e9}, {"type": "null"}]},
        {"not": {"type": ["string", "number", "boolean"]}},
        {"type": "integer", "if": {"minimum": 0}, "then": {"minimum": 500}, "else": false},
        {"$ref": "#/definitions/n", "minimum": 4, "definitions": {"n": {"type": "integer", "multipleOf": 3}}},
        {"$id": "https://example.com/s", "$ref": "#/$defs/n", "$defs": {"n": {"enum": [2]}}},
        {"type": "array", "items": {"enum": [1, 1.0, 2]}, "minItems": 2, "uniqueItems": true},
        {"type": "array", "prefixItems": [{"type": "boolean"}, {"const": false}], "minItems": 2, "uniqueItems": true},
        {"type": "array", "prefixItems": [{"type": "string"}], "contains": {"const": 9}, "minContains": 2},
        {"type": "array", "items": {"type": "integer"}, "contains": {"const": 0}, "maxContains": 1, "minItems": 9},
        {"type": "array", "items": {"type": "object"}, "minItems": 5, "uniqueItems": true},
        {"type": "array", "items": {"type": "integer"}, "minItems": 10_000, "uniqueItems": true},
        {"type": "object", "required": ["a"], "additionalProperties": {"const": 1}},
        {"type": "object", "minProperties": 2, "propertyNames": {"enum": ["x", "y"]}},
        {"type": "object", "minProperties": 3, "propertyNames": {"pattern": "^x-[A-Z]$"}},
        {"type": "object", "minProperties": 2, "properties": {"a": false, "b": {}},
         "patternProperties": {"^n_": {"type": "null"}}, "additionalProperties": false},
        {"type": "object", "required": ["a"], "dependentRequired": {"a": ["b"]},
         "dependentSchemas": {"b": {"required": ["c"]}}},
        {"type": "object", "allOf": [{"properties": {"a": {"const": 1}}}], "minProperties": 1,
         "unevaluatedProperties": false},
    ]));
}

#[test]
fn an_error_names_the_path_and_the_rule() {
    let cases = json!([
        [false, "`false`"],
        [{"type": "integer", "minimum": 3, "maximum": 2}, "`minimum` 3, `maximum` 2"],
        [{"type": "integer", "format": "uint8", "minimum": 256}, "uint8"],
        [{"type": "number", "minimum": 1, "maximum": 2, "multipleOf": 5}, "`multipleOf` 5"],
        [{"type": "string", "minLength": 3, "maxLength": 2}, "`minLength`"],
        [{"type": "string", "minLength": 1e9}, "limit"],
        [{"type": "string", "pattern": "^a{5}$", "maxLength": 2}, "`pattern`"],
        [{"type": "string", "pattern": "^((a{9999}){9999}){9999}$"}, "`pattern`"],
        [{"type": "string", "pattern": "("}, "not a valid schema"],
        [{"type": "string", "format": "uuid", "maxLength": 5}, "`format`"],
        [{"type": "array", "minItems": 1_000_000_000}, "`minItems`"],
        [{"type": "array", "items": {"type": "boolean"}, "minItems": 3, "uniqueItems": true}, "`uniqueItems`"],
        [{"type": "array", "contains": {}, "minContains": 1e18}, "`contains`"],
        [{"type": "object", "minProperties": 1, "additionalProperties": false}, "`minProperties`"],
        [{"type": "object", "required": ["a"], "maxProperties": 0}, "`maxProperties`"],
        [{"type": "string", "allOf": [{"type": "null"}]}, "`type`"],
        [{"enum": []}, "`enum`"],
        [{"not": {}}, "`not`"],
        [{"$ref": "#"}, "recurses without end"],
        [{"$ref": "#/$defs/missing"}, "#/$defs/missing"],
    ]);
    for case in cases.as_array().unwrap() {
        let schema = json!({"type": "object", "required": ["x"], "properties": {"x": case[0]}});
        let message = sample(&schema).unwrap_err().to_string();
        assert!(
            message.contains("`#/properties/x`") && message.contains(case[1].as_str().unwrap()),
            "{message}"
        );
    }
}

/// Definitions `0..count`, made from a reference to the next one, which ends in `last`.
fn chain(count: usize, link: impl Fn(Value) -> Value, last: Value) -> Value {
    let next = |index: usize| json!({"$ref": format!("#/$defs/{}", index + 1)});
    let mut definitions: Map<_, _> = (0..count).map(|index| (index.to_string(), link(next(index)))).collect();
    definitions.insert(count.to_string(), last);
    json!({"$ref": "#/$defs/0", "$defs": definitions})
}

#[test]
fn schemas_that_would_take_too_much_are_refused() {
    let array = |count: usize| move |items| json!({"type": "array", "minItems": count, "items": items});
    for schema in
        [chain(3, array(50_000), json!({})), chain(60, array(2), json!({})), chain(2000, array(1), json!({}))]
    {
        let message = sample(&schema).unwrap_err().to_string();
        assert!(message.contains("limit"), "{message}");
    }
    assert!(sample(&chain(60, |next| json!({"anyOf": [next, next]}), json!(false))).is_err());
}

#[test]
fn many_mutually_recursive_types_give_a_small_sample() {
    let pair = |next: &Value| json!({"type": "array", "minItems": 2, "items": next});
    let link = |next| json!({"anyOf": [pair(&next), pair(&json!({"$ref": "#"})), {"type": "integer"}]});
    assert_eq!(valid_sample(&chain(40, link, json!({"$ref": "#"}))), 0);
}
