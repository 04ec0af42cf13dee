//! Repair by the schema.
#![allow(dead_code)]

use std::collections::BTreeMap;

use schemars::{JsonSchema, schema_for};
use serde_json::{Map, Value, json};

use crate::json::{coerce, whole_floats};

/// The repaired value, once it is shown that the result is reported truly and is final.
#[track_caller]
fn coerced(value: &Value, schema: &Value) -> Value {
    let mut repaired = value.clone();
    assert_eq!(coerce(&mut repaired, schema), repaired != *value);
    assert!(!coerce(&mut repaired.clone(), schema));
    repaired
}

/// Each case is a schema, a value, and what it becomes if it changes.
#[track_caller]
fn check(cases: Value) {
    for case in cases.as_array().unwrap() {
        assert_eq!(&coerced(&case[1], &case[0]), case.get(2).unwrap_or(&case[1]), "{case}");
    }
}

#[test]
fn quoted_scalars_and_whole_floats_take_the_type_of_the_schema() {
    check(json!([
        [{"type": "integer"}, " -7 ", -7],
        [{"type": "integer"}, "7.0", 7],
        [{"type": "integer"}, "1e3", 1000],
        [{"type": "integer"}, 7.0, 7],
        [{"type": "integer"}, "18446744073709551615", u64::MAX],
        [{"type": ["number", "null"]}, "0.10", 0.1],
        [{"type": "number"}, "1e300", 1e300],
        [{"type": "boolean"}, "false", false],
        [{"type": "boolean"}, "True", true],
        [{"enum": [1, 2, "x"]}, "2", 2],
        [{"const": 2}, 2.0, 2],
    ]));
}

#[test]
fn nothing_is_lost_or_guessed() {
    let integers = json!([
        "007",
        "1e400",
        "1e-400",
        "7.5",
        7.5,
        "",
        "+7",
        "1,000",
        "0x10",
        "NaN",
        "true",
        true,
        "null",
        "7.00000000000000000001",
        "9007199254740993.0",
        9007199254740992.0,
        1e19,
        "18446744073709551616",
        "[7]",
        "\"7\""
    ]);
    for value in integers.as_array().unwrap() {
        check(json!([[{"type": ["integer", "null"]}, value]]));
    }
    check(json!([
        [{"type": "number"}, "9007199254740993"],
        [{"type": "number"}, "0.1234567890123456789012"],
        [{"type": "number"}, "1e400"],
        [{"type": "number"}, 7.0],
        [{"type": "boolean"}, "1"],
        [{"type": "boolean"}, "yes"],
        [{"type": "string"}, 7],
        [{"type": "object"}, "{\"a\": 1"],
        [{"type": "object"}, "[1]"],
        [{"enum": [1, "1"]}, "1"],
        [true, "7"],
    ]));
}

#[test]
fn a_string_stays_wherever_a_string_is_allowed() {
    check(json!([
        [{"type": ["object", "string"]}, "{}"],
        [{"properties": {"a": {"type": "integer"}}}, "{\"a\": \"1\"}"],
        [{"anyOf": [{"type": "integer"}, {"type": "string"}]}, "7"],
        [{"anyOf": [{"type": "array"}, {}]}, "[]"],
        [{"anyOf": [{"type": "integer"}, {"enum": ["auto"]}]}, "7", 7],
    ]));
}

#[test]
fn repair_reaches_through_references_options_maps_tuples_and_strings() {
    #[derive(JsonSchema)]
    struct Options {
        depth: u8,
        label: String,
    }
    #[derive(JsonSchema)]
    struct Call {
        opts: Option<Options>,
        list: Vec<Options>,
        pair: (bool, String),
        by_name: BTreeMap<String, f64>,
        by_number: BTreeMap<u8, i32>,
        wrong: u8,
    }
    let sent = json!({"opts": r#"{"depth": "1", "label": "2"}"#, "list": r#"["{\"depth\": 3.0}"]"#, "pair": ["true", "true"],
        "by_name": {"a": "1.5"}, "by_number": {"4": "-4", "x": "5"}, "wrong": "many", "extra": "6"});
    let meant = json!({"opts": {"depth": 1, "label": "2"}, "list": [{"depth": 3}], "pair": [true, "true"],
        "by_name": {"a": 1.5}, "by_number": {"4": -4, "x": "5"}, "wrong": "many", "extra": "6"});
    let schema = schema_for!(Call);
    check(json!([[schema, sent, meant], [schema, sent.to_string(), meant]]));
    check(json!([
        [{"items": [{"type": "string"}], "additionalItems": {"type": "integer"}}, ["1", "2"], ["1", 2]],
        [{"allOf": [{"properties": {"a": {"type": "integer"}}}, {"type": "object"}]}, "{\"a\": \"1\"}", {"a": 1}],
    ]));
}

#[test]
fn the_tag_chooses_the_branch() {
    macro_rules! tagged {
        ($($tagging:tt)*) => {{
            #[derive(JsonSchema)]
            #[serde($($tagging)*)]
            enum Id {
                Number { id: u32, active: bool },
                Name { id: String, active: bool },
            }
            schema_for!(Id)
        }};
    }
    let (internal, adjacent) = (tagged!(tag = "t"), tagged!(tag = "t", content = "c"));
    let (sent, number) = (json!({"id": "7", "active": "true"}), json!({"id": 7, "active": true}));
    check(json!([
        [internal, {"t": "Number", "id": "7"}, {"t": "Number", "id": 7}],
        [internal, {"t": "Name", "id": "7", "active": "true"}, {"t": "Name", "id": "7", "active": true}],
        [internal, {"t": "Other", "id": "7"}],
        [adjacent, {"t": "Number", "c": sent}, {"t": "Number", "c": number}],
        [tagged!(deny_unknown_fields), {"Number": sent}, {"Number": number}],
        [tagged!(untagged), sent],
        [tagged!(untagged), {"id": 7, "active": "true"}, number],
    ]));
}

#[test]
fn whole_floats_makes_no_other_repair() {
    let schema = schema_for!((Option<u8>, f64, u8, Vec<i64>));
    let mut value = json!([7.0, 7.0, "7", [-0.0, 0.5]]);
    assert!(whole_floats(&mut value, schema.as_value()));
    assert_eq!(value, json!([7, 7.0, "7", [0, 0.5]]));
    assert!(!whole_floats(&mut value, schema.as_value()));
}

#[test]
fn reference_cycles_end() {
    check(json!([
        [{"$ref": "#"}, "7"],
        [{"$ref": "#/missing"}, "7"],
        [{"anyOf": [{"$ref": "#"}, {"type": "integer"}]}, "7", 7],
    ]));
}

#[test]
fn deeply_nested_unions_are_repaired_in_polynomial_time() {
    let list = json!({"type": "array", "items": {"$ref": "#"}});
    let schema = json!({"anyOf": [list, list, list, {"type": "integer"}]});
    let nested = |leaf| (0..127).fold(leaf, |inner, _| json!([inner]));
    assert_eq!(coerced(&nested(json!("7")), &schema), nested(json!(7)));
}

#[test]
fn a_chain_of_references_is_followed_up_to_the_limit() {
    for (length, expected) in [(200, json!(7)), (20_000, json!("7"))] {
        let next = |index: usize| json!({"$ref": format!("#/$defs/{}", index + 1)});
        let mut definitions: Map<_, _> = (0..length)
            .map(|index| (index.to_string(), json!({"anyOf": [next(index), next(index)]})))
            .collect();
        definitions.insert(length.to_string(), json!({"type": "integer"}));
        assert_eq!(coerced(&json!("7"), &json!({"$ref": "#/$defs/0", "$defs": definitions})), expected);
    }
}
