//! The schemas that Anthropic and Bedrock are sent.
#![allow(dead_code)]

use std::collections::HashMap;

use schemars::{JsonSchema, schema_for};
use serde_json::{Value, json};
use typed_agent_core::{
    model::{ModelRequest, OutputFormat, OutputMode},
    tool::ToolDefinition,
};

use super::{
    MODEL,
    fixtures::{assert_refused, strict},
};
use crate::server::sent;

#[derive(JsonSchema)]
#[serde(tag = "kind")]
enum Shape {
    Dot,
    Circle { radius: u32 },
}

#[derive(JsonSchema)]
struct Drawing {
    /// What to draw.
    shape: Shape,
    #[schemars(length(min = 2))]
    copies: Vec<u32>,
    note: Option<String>,
}

#[derive(JsonSchema)]
struct Tree {
    children: Vec<Tree>,
}

#[derive(JsonSchema)]
struct Scores {
    by_name: HashMap<String, u32>,
    anything: Value,
}

fn of<T: JsonSchema>() -> ToolDefinition {
    ToolDefinition::new("t", "", schema_for!(T).to_value())
}

async fn sent_schema(tool: ToolDefinition) -> Value {
    sent(MODEL, ModelRequest::new("Hi").with_tool(tool)).await.unwrap()["tools"][0]["input_schema"].take()
}

#[tokio::test]
async fn a_strict_schema_is_closed_and_tells_its_bounds_in_words() {
    let schema = sent_schema(strict(of::<Drawing>())).await;
    let fields = &schema["properties"];
    assert_eq!(
        (&schema["additionalProperties"], &schema["required"]),
        (&json!(false), &json!(["shape", "copies"]))
    );
    assert_eq!(fields["shape"]["description"], "What to draw.");
    assert_eq!(fields["shape"]["anyOf"][1]["additionalProperties"], false);
    let count = json!({ "type": "integer", "description": "(minimum: 0)" });
    assert_eq!(fields["copies"], json!({ "type": "array", "items": count, "description": "(minItems: 2)" }));

    let request =
        ModelRequest::new("Hi").with_output(OutputFormat::new(OutputMode::JsonSchema, of::<Drawing>()));
    assert_eq!(sent(MODEL, request).await.unwrap()["output_config"]["format"]["schema"], schema);
}

#[tokio::test]
async fn a_tree_or_a_map_is_sent_whole_unless_it_must_be_strict() {
    assert_eq!(sent_schema(of::<Tree>()).await["properties"]["children"]["items"], json!({ "$ref": "#" }));
    let fields = sent_schema(of::<Scores>()).await["properties"].take();
    assert_eq!(
        (&fields["by_name"]["additionalProperties"]["type"], &fields["anything"]),
        (&json!("integer"), &json!({}))
    );

    assert_refused(MODEL, ModelRequest::new("Hi").with_tool(strict(of::<Tree>())), "contains itself").await;
    let output = OutputFormat::new(OutputMode::JsonSchema, of::<Scores>());
    assert_refused(MODEL, ModelRequest::new("Hi").with_output(output), "Use `OutputMode::Tool`").await;
}

#[tokio::test]
async fn the_root_is_always_one_object_with_properties() {
    let bare = ToolDefinition::new("t", "", json!({ "type": "object" }));
    assert_eq!(sent_schema(bare).await, json!({ "type": "object", "properties": {} }));

    let union = sent_schema(of::<Shape>()).await;
    assert_eq!((&union["type"], &union["oneOf"]), (&json!("object"), &Value::Null));
    assert_eq!(union["properties"]["kind"]["anyOf"][1]["const"], "Circle");
    assert_eq!(union["properties"]["radius"]["type"], "integer");
}
