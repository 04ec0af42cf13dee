//! What settings and conversations become.

use std::time::Duration;

use serde_json::{Value, json};
use typed_agent_core::{
    messages::Message,
    model::{ModelRequest, ModelSettings, OutputMode, ProviderTool, Thinking, ToolChoice},
};

use super::{CLAUDE, LLAMA, NOVA, every_block, read};
use crate::{
    anthropic::fixtures::{after, assert_refused, file, output, tool, turn_of, with},
    server::sent,
};

/// The kinds of block in each turn.
fn shape(body: &Value) -> Vec<String> {
    let kinds = |turn: &Value| {
        let blocks = turn["content"].as_array().unwrap().iter();
        blocks.flat_map(|block| block.as_object().unwrap().keys().cloned()).collect::<Vec<_>>().join(" ")
    };
    body["messages"].as_array().unwrap().iter().map(kinds).collect()
}

fn continuing(messages: Vec<Message>) -> ModelRequest {
    ModelRequest::from_messages(messages).with_tool(tool("count"))
}

#[tokio::test]
async fn every_kind_of_block_goes_back_unchanged_and_to_no_other_maker() {
    let request = continuing(after(read(NOVA, every_block()).await));
    assert_eq!(sent(NOVA, request.clone()).await.unwrap()["messages"][1]["content"], every_block());
    assert_eq!(shape(&sent(CLAUDE, request).await.unwrap())[1], "text toolUse");
    assert_eq!(shape(&sent(CLAUDE, continuing(after(turn_of("anthropic")))).await.unwrap())[1], "toolUse");
}

#[tokio::test]
async fn with_no_tool_to_call_a_history_of_calls_is_still_one_that_converse_takes() {
    let bare = ModelRequest::from_messages(after(turn_of("openai")));
    let forbidden = bare
        .clone()
        .with_tool(tool("count"))
        .with_settings(ModelSettings::new().tool_choice(ToolChoice::None));
    for request in [bare, forbidden] {
        let claude = sent(CLAUDE, request.clone()).await.unwrap();
        assert_eq!(claude["additionalModelRequestFields"]["tool_choice"], json!({ "type": "none" }));
        assert!(claude["toolConfig"]["tools"][0].is_object() && claude["toolConfig"]["toolChoice"].is_null());
        let nova = sent(NOVA, request).await.unwrap();
        assert_eq!((shape(&nova), &nova["toolConfig"]), (vec!["text".to_owned(); 3], &Value::Null));
    }
}

#[tokio::test]
async fn turns_alternate_from_the_user_and_results_stand_alone_where_they_must() {
    let opened = continuing(vec![Message::assistant("Hello"), Message::user("a"), Message::user("b")]);
    assert_eq!(shape(&sent(NOVA, opened).await.unwrap()), ["text", "text", "text text"]);
    for (model, media_type, end) in [
        (CLAUDE, "image/png", &["toolResult text image"][..]),
        (CLAUDE, "application/pdf", &["toolResult", "text", "text document text"]),
        (LLAMA, "image/png", &["toolResult", "text", "text image"]),
    ] {
        let history = [after(turn_of("openai")), vec![Message::user(file(media_type))]].concat();
        assert_eq!(shape(&sent(model, continuing(history)).await.unwrap())[2..], *end);
    }
}

#[tokio::test]
async fn each_document_has_a_name_of_its_own() {
    let prompt = Message::user(file("application/pdf"));
    let history = (0..5).flat_map(|_| [Message::assistant("More"), prompt.clone()]);
    let body = sent(NOVA, continuing(history.collect())).await.unwrap();
    let name = |turn: usize| &body["messages"][turn]["content"][1]["document"]["name"];
    assert_eq!([name(2), name(10)], ["Document 1", "Document 5"]);
}

#[tokio::test]
async fn cache_points_go_where_each_model_takes_them() {
    let settings = ModelSettings::new().prompt_cache(Duration::from_secs(3600));
    let request = continuing(after(turn_of("openai"))).with_instructions("Be brief").with_settings(settings);
    let (claude, nova) = (sent(CLAUDE, request.clone()).await.unwrap(), sent(NOVA, request).await.unwrap());
    assert_eq!(shape(&claude), ["text", "toolUse", "toolResult cachePoint"]);
    assert_eq!(shape(&nova), ["text cachePoint", "toolUse", "toolResult"]);
    assert_eq!(claude["system"][1], json!({ "cachePoint": { "type": "default", "ttl": "1h" } }));
    assert_eq!(nova["system"][1], json!({ "cachePoint": { "type": "default" } }));
}

#[tokio::test]
async fn one_effort_becomes_each_makers_own_fields() {
    for (model, fields) in [
        (CLAUDE, json!({ "thinking": { "type": "enabled", "budget_tokens": 16_384 } })),
        (
            "bedrock:anthropic.claude-opus-4-6-v1",
            json!({ "thinking": { "type": "adaptive" }, "output_config": { "effort": "high" } }),
        ),
        (NOVA, json!({ "reasoningConfig": { "type": "enabled", "maxReasoningEffort": "high" } })),
        ("bedrock:openai.gpt-oss-120b-1:0", json!({ "reasoning_effort": "high" })),
        ("bedrock:qwen.qwen3-32b-v1:0", json!({ "reasoning_config": "high" })),
    ] {
        let body = sent(model, with(ModelSettings::new().thinking(Thinking::High))).await.unwrap();
        assert_eq!(body["additionalModelRequestFields"], fields);
    }
}

#[tokio::test]
async fn a_native_schema_is_a_string_with_no_bounds() {
    let body =
        sent(CLAUDE, ModelRequest::new("Hi").with_output(output(OutputMode::JsonSchema))).await.unwrap();
    let schema = body["outputConfig"]["textFormat"]["structure"]["jsonSchema"]["schema"].as_str().unwrap();
    let count = json!({ "type": "integer", "description": "(minimum: 0)" });
    assert_eq!(schema.parse::<Value>().unwrap()["properties"]["n"], count);
}

#[tokio::test]
async fn what_the_model_cannot_do_is_refused_before_sending() {
    let new = ModelSettings::new;
    for (model, settings, words) in [
        (NOVA, new().seed(1), "`seed`"),
        (NOVA, new().parallel_tool_calls(false), "one tool call at a time"),
        (NOVA, new().provider_tool(ProviderTool::web_search().allow(["a.example"])), "some names"),
        (CLAUDE, new().provider_tool(ProviderTool::web_search()), "WebSearch"),
        (CLAUDE, new().compact_at(60_000), "compact"),
        (CLAUDE, new().thinking(Thinking::Low).tool_choice(ToolChoice::Required), "while it thinks"),
        (LLAMA, new().tool_choice(ToolChoice::Required), "be made to call"),
        (LLAMA, new().thinking(Thinking::Low), "think"),
    ] {
        assert_refused(model, with(settings).with_tool(tool("count")), words).await;
    }
    assert_refused(CLAUDE, ModelRequest::new(file("video/mp4")), "video").await;
    assert_refused(NOVA, ModelRequest::new(file("application/zip")), "application/zip").await;
}

#[tokio::test]
async fn nova_takes_no_limit_or_sampling_at_its_highest_effort() {
    let new = ModelSettings::new;
    for settings in [new().max_tokens(9), new().temperature(0.5), new().top_p(0.5)] {
        sent(NOVA, with(settings.clone().thinking(Thinking::Medium))).await.unwrap();
        assert_refused(NOVA, with(settings.thinking(Thinking::High)), "above `Medium`").await;
    }
}
