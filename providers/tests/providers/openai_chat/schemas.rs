//! Schemas, rewritten so that they are accepted.
#![allow(dead_code, reason = "the types are here for their schemas")]

use std::collections::HashMap;

use schemars::JsonSchema;
use serde_json::{Value, json};
use typed_agent_core::{
    Schema,
    model::{ModelError, ModelErrorKind, ModelRequest, OutputFormat, OutputMode},
    tool::ToolDefinition,
};

use super::MODEL;
use crate::server::sent;

async fn parameters(schema: impl Into<Schema>, strict: bool) -> Result<Value, ModelError> {
    let mut tool = ToolDefinition::new("f", "", schema);
    tool.strict = strict;
    let function =
        sent(MODEL, ModelRequest::new("Hi").with_tool(tool)).await?["tools"][0]["function"].clone();
    assert_eq!(function["strict"] == true, strict);
    Ok(function["parameters"].clone())
}

#[derive(JsonSchema)]
struct Size {
    width: u32,
}

#[derive(JsonSchema)]
#[serde(tag = "kind")]
enum Shape {
    Dot,
    Square(Size),
}

#[derive(JsonSchema)]
struct Drawing {
    /// How big.
    size: Size,
    shape: Shape,
    /// What it is called.
    #[schemars(length(max = 9))]
    format: Option<String>,
}

#[derive(JsonSchema)]
struct Node {
    children: Vec<Node>,
}

#[derive(JsonSchema)]
struct Forest {
    /// The first tree.
    tree: Node,
}

#[derive(JsonSchema)]
struct Holder<T> {
    held: T,
}

fn closed(properties: Value) -> Value {
    let required: Vec<_> = properties.as_object().unwrap().keys().collect();
    json!({ "type": "object", "properties": properties, "required": required, "additionalProperties": false })
}

#[tokio::test]
async fn a_strict_schema_has_closed_objects_any_of_and_no_reference_with_siblings() {
    let width = json!({ "type": "integer", "minimum": 0 });
    let kind = |name| json!({ "type": "string", "const": name });
    let mut size = closed(json!({ "width": width }));
    size["description"] = "How big.".into();
    let format = json!({ "type": ["string", "null"], "description": "What it is called. (maxLength: 9)" });
    let mut expected =
        closed(json!({ "size": size, "shape": { "$ref": "#/$defs/Shape" }, "format": format }));
    let shapes =
        [closed(json!({ "kind": kind("Dot") })), closed(json!({ "kind": kind("Square"), "width": width }))];
    (expected["title"], expected["$defs"]) = ("Drawing".into(), json!({ "Shape": { "anyOf": shapes } }));
    assert_eq!(parameters(Schema::of::<Drawing>(), true).await.unwrap(), expected);
}

#[tokio::test]
async fn a_type_that_contains_itself_keeps_its_references() {
    let node = |reference| closed(json!({ "children": { "type": "array", "items": { "$ref": reference } } }));
    let forest = parameters(Schema::of::<Forest>(), true).await.unwrap();
    assert_eq!(forest["$defs"], json!({ "Node": node("#/$defs/Node") }));
    assert_eq!(forest["properties"]["tree"]["description"], "The first tree.");
    assert_eq!(parameters(Schema::of::<Node>(), true).await.unwrap()["properties"], node("#")["properties"]);

    let list = json!({ "properties": { "next": { "$ref": "#", "description": "More." } } });
    assert_eq!(
        parameters(list, true).await.unwrap()["properties"]["next"],
        json!({ "description": "More.", "anyOf": [{ "$ref": "#" }] })
    );
}

#[tokio::test]
async fn what_strict_mode_cannot_express_is_refused_or_sent_without_it() {
    for schema in [
        Schema::of::<Holder<HashMap<String, u8>>>(),
        Schema::of::<Holder<Value>>(),
        Schema::of::<Holder<(u8, bool)>>(),
    ] {
        let error = parameters(schema.clone(), true).await.unwrap_err();
        assert!(
            error.kind() == ModelErrorKind::Unsupported && error.message().contains("Turn `strict` off"),
            "{error}"
        );
        let output =
            OutputFormat::new(OutputMode::JsonSchema, ToolDefinition::new("out", "", schema.clone()));
        let body = sent(MODEL, ModelRequest::new("Hi").with_output(output)).await.unwrap();
        assert_eq!(
            body["response_format"]["json_schema"],
            json!({ "name": "out", "schema": parameters(schema, false).await.unwrap() })
        );
    }
}

#[tokio::test]
async fn any_schema_gets_properties_and_loses_booleans_and_odd_formats() {
    assert_eq!(
        parameters(json!({ "type": "object" }), false).await.unwrap(),
        json!({ "type": "object", "properties": {} })
    );
    let properties = json!({ "any": true, "n": { "format": "uint32" }, "at": { "format": "date" }, "c": { "const": { "format": 1 } } });
    let expected =
        json!({ "any": {}, "n": {}, "at": { "format": "date" }, "c": { "const": { "format": 1 } } });
    assert_eq!(parameters(json!({ "properties": properties }), false).await.unwrap()["properties"], expected);
}

#[tokio::test]
async fn references_that_lead_nowhere_or_explode_are_refused() {
    let to = |level: u32| json!({ "$ref": format!("#/$defs/{level}"), "description": "More." });
    let level =
        |level: u32| (level.to_string(), json!({ "properties": { "a": to(level + 1), "b": to(level + 1) } }));
    let mut definitions: serde_json::Map<_, _> = (0..40).map(level).collect();
    definitions.insert("40".into(), json!({ "type": "null" }));
    for (definitions, says) in [(json!(definitions), "bytes"), (json!({}), "does not point into it")] {
        let error = parameters(json!({ "properties": { "a": to(0) }, "$defs": definitions }), true)
            .await
            .unwrap_err();
        assert!(error.message().contains(says), "{error}");
    }
}

#[tokio::test]
async fn unions_that_explode_are_refused() {
    let nest = |inner, _| json!({ "properties": { "a": inner }, "oneOf": [{}, {}] });
    let error = parameters((0..30).fold(json!({ "type": "null" }), nest), true).await.unwrap_err();
    assert!(error.message().contains("its unions pass"), "{error}");
}
