//! Settings and citations, as they are merged and stored.

use std::time::Duration;

use serde_json::json;

use super::{Citation, ModelSettings, ProviderTool, Thinking, ToolChoice};
use crate::messages::{ModelResponse, TextPart};

#[test]
fn later_settings_replace_tools_and_headers_of_the_same_name_and_keep_the_others() {
    let with = |tool| ModelSettings::new().provider_tool(tool);
    let (server, search) =
        (ProviderTool::mcp("a", "https://a.example"), ProviderTool::web_search().max_uses(1));
    let earlier = with(ProviderTool::web_search()).provider_tool(server.clone()).extra_header("X-A", "1");
    let merged = earlier.merge(&with(search.clone()).extra_header("x-a", "2"));
    assert_eq!(merged, with(server).provider_tool(search).extra_header("x-a", "2"));
}

#[test]
fn settings_are_stored_as_plain_json_and_a_misspelled_one_is_refused() {
    let settings = ModelSettings::new().thinking(Thinking::XHigh).tool_choice(ToolChoice::tool("f"));
    let settings = settings.timeout(Duration::from_millis(1500)).provider_tool(ProviderTool::web_search());
    let stored = json!({ "thinking": "xhigh", "tool_choice": { "tool": "f" }, "timeout": 1.5, "provider_tools": [{ "kind": "web_search" }] });
    assert_eq!(serde_json::to_value(&settings).unwrap(), stored);
    assert_eq!(serde_json::from_value::<ModelSettings>(stored).unwrap(), settings);
    for wrong in [json!({ "temprature": 1 }), json!({ "timeout": -1 })] {
        assert!(serde_json::from_value::<ModelSettings>(wrong).is_err());
    }
}

#[test]
fn debug_shows_no_secret() {
    let server = ProviderTool::mcp("a", "https://a.example/hush").token("hush").option("headers", "hush");
    let settings =
        ModelSettings::new().provider_tool(server).extra_header("a", "hush").extra_body("b", "hush");
    assert!(!format!("{settings:?}").contains("hush"));
}

#[test]
fn citations_survive_storage_and_their_spans_count_characters_of_the_whole_text() {
    let cited = Citation { url: Some("https://a.example".into()), span: Some(0..2), ..Citation::default() };
    let mut part = TextPart::new("so");
    part.cite(cited.clone());
    part.cite(Citation::default());
    let stored = serde_json::to_string(&ModelResponse::from_text("é, ").with(part)).unwrap();
    let response: ModelResponse = serde_json::from_str(&stored).unwrap();
    assert_eq!(response.citations(), [Citation { span: Some(3..5), ..cited }]);
}
