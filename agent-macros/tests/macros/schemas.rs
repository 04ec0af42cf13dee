//! What the model is told about a tool.

use typed_agent_core::prelude::*;
use typed_agent_core::serde_json::Value;
use typed_agent_macros::tool;

fn parameters(tool: Tool) -> Value {
    tool.definition().parameters.as_value().clone()
}

/// Find a flight.
///
/// Prices are in euros.
///
/// # Arguments
///
/// * `from` - The airport to leave,
///   as its IATA code.
/// - to: Where to land.
/// * `type` - Not this one.
///
/// Book early.
///
/// # Errors
/// When the route is unknown.
///
/// # Examples
/// ```text
/// # Arguments
/// ```
#[tool]
fn flights(
    from: &str,
    to: String,
    /// The cabin.
    r#type: String,
) -> String {
    format!("{from}{to}{type}")
}

#[test]
fn descriptions_come_from_the_doc_comments() {
    let tool: Tool = flights();
    let expected =
        "Find a flight.\n\nPrices are in euros.\n\nBook early.\n\n# Errors\nWhen the route is unknown.";
    assert_eq!(
        (tool.definition().name.as_str(), tool.definition().description.as_str()),
        ("flights", expected)
    );
    let expected = json!({
        "type": "object",
        "properties": {
            "from": { "type": "string", "description": "The airport to leave, as its IATA code." },
            "to": { "type": "string", "description": "Where to land." },
            "type": { "type": "string", "description": "The cabin." },
        },
        "required": ["from", "to", "type"],
        "additionalProperties": false,
    });
    assert_eq!(parameters(tool), expected);
}

#[test]
fn options_and_defaults_are_optional_and_attributes_pass_through() {
    #[tool]
    fn search(
        #[serde(rename = "q")]
        #[schemars(length(min = 2))]
        _query: &str,
        _near: Option<&str>,
        #[tool(default = 5)]
        #[schemars(range(max = 50))]
        _limit: u32,
    ) {
    }
    let schema = parameters(search());
    assert_eq!(schema["required"], json!(["q"]));
    assert_eq!(schema["properties"]["q"]["minLength"], 2);
    assert_eq!(schema["properties"]["near"]["type"], json!(["string", "null"]));
    assert_eq!(
        (&schema["properties"]["limit"]["default"], &schema["properties"]["limit"]["maximum"]),
        (&json!(5), &json!(50))
    );
}

#[test]
fn options_win_over_the_name_and_the_doc_comment() {
    const TEXT: &str = "Told.";
    /// Untold.
    #[tool(name = "other-name", description = TEXT, retries = 1 + 2, strict, sequential, crate = typed_agent_core)]
    fn named() {}
    let named: Tool = named();
    let definition = named.definition();
    assert_eq!(
        (definition.name.as_str(), definition.description.as_str(), definition.retries),
        ("other-name", "Told.", Some(3))
    );
    assert!(definition.strict && definition.sequential);
    assert_eq!(parameters(named)["properties"], json!({}));
}

#[test]
fn a_block_comment_loses_its_stars() {
    /**
     * One.
     *
     * Two.
     */
    #[tool]
    fn starred() {}
    assert_eq!(starred::<()>().definition().description, "One.\n\nTwo.");
}
