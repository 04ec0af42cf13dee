//! Schemas, rewritten to the subset that Gemini takes.
#![allow(dead_code, reason = "the types are here for their schemas")]

use std::collections::HashMap;

use schemars::JsonSchema;
use serde_json::{Value, json};
use typed_agent_core::{
    Schema,
    model::{ModelRequest, OutputFormat, OutputMode},
    tool::ToolDefinition,
};

use super::MODEL;
use crate::{
    samples::{Field, Parcel},
    server::sent,
};

/// The schema as it is sent, which must be the same for a tool and for output.
async fn rewritten(schema: impl Into<Schema>) -> Value {
    let tool = ToolDefinition::new("f", "", schema);
    let output = OutputFormat::new(OutputMode::JsonSchema, tool.clone());
    let mut body = sent(MODEL, ModelRequest::new("Hi").with_tool(tool).with_output(output)).await.unwrap();
    let schema = body["generationConfig"]["responseJsonSchema"].take();
    assert_eq!(body["tools"][0]["functionDeclarations"][0]["parametersJsonSchema"], schema);
    schema
}

#[tokio::test]
async fn enums_options_and_bounds_are_said_in_the_subset_or_in_the_description() {
    let air = json!({ "type": "object", "properties": { "kind": { "type": "string", "enum": ["Air"] } }, "required": ["kind"] });
    let properties = json!({
        "by": { "description": "How it travels.", "anyOf": [air] },
        "grams": { "type": "integer", "minimum": 0 },
        "title": { "anyOf": [{ "type": "string", "description": "(maxLength: 9)" }, { "type": "null" }] },
    });
    let expected = json!({ "type": "object", "properties": properties, "required": ["by", "grams"] });
    assert_eq!(rewritten(Schema::of::<Parcel>()).await, expected);
}

#[tokio::test]
async fn a_type_that_contains_itself_keeps_a_reference_with_no_siblings() {
    #[derive(JsonSchema)]
    struct Tree {
        branches: Vec<Tree>,
    }
    let schema = rewritten(Schema::of::<Tree>()).await;
    assert_eq!(schema["properties"]["branches"]["items"], json!({ "$ref": "#" }));
    let described = json!({ "properties": { "next": { "$ref": "#", "description": "Next." } } });
    let next = json!({ "description": "Next.", "anyOf": [{ "$ref": "#" }] });
    assert_eq!(rewritten(described).await["properties"]["next"], next);
}

#[tokio::test]
async fn maps_stay_open_whatever_their_keys() {
    for schema in [Schema::of::<Field<HashMap<String, bool>>>(), Schema::of::<Field<HashMap<u32, bool>>>()] {
        let map = rewritten(schema).await["properties"]["value"].take();
        assert_eq!(
            (&map["additionalProperties"], map.get("patternProperties")),
            (&json!({ "type": "boolean" }), None)
        );
    }
}

#[tokio::test]
async fn schemas_written_by_others_are_mended_too() {
    assert_eq!(rewritten(json!({ "type": "object" })).await, json!({ "type": "object", "properties": {} }));
    let schema = json!({
        "definitions": { "A": { "properties": { "a": true } }, "B": { "properties": { "b": { "const": true } } } },
        "allOf": [{ "$ref": "#/definitions/A" }, { "$ref": "#/definitions/B" }],
        "properties": { "c": { "type": ["string", "null"], "enum": ["x", null] } },
    });
    let properties = json!({
        "a": {},
        "b": { "type": "boolean", "description": "(enum: [true])" },
        "c": { "anyOf": [{ "type": "string", "enum": ["x"] }, { "type": "null" }] },
    });
    assert_eq!(rewritten(schema).await, json!({ "type": "object", "properties": properties }));
}
