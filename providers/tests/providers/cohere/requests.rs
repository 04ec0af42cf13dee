//! What settings, tools, files and earlier turns become.

use std::collections::HashMap;

use serde_json::{Value, json};
use typed_agent_core::{
    Schema,
    messages::{BinaryContent, FileUrl, ModelResponse, Prompt, ThinkingPart, ToolCallPart, UserContent},
    model::{Model, ModelRequest, ModelSettings as Set, OutputMode, ProviderTool, Thinking, ToolChoice},
    tool::ToolDefinition,
};
use typed_agent_providers::CohereSettings;

use super::{MODEL, THINKER};
use crate::{
    samples::{Field, after, assert_refused, foreign_turn, strict, tool, typed, with},
    sdk::{Sdk, misspell},
    server::{KEY, Server, sent},
};

fn picture() -> ModelRequest {
    let items: Vec<UserContent> = vec![
        BinaryContent::new([1, 2, 3], "image/png").into(),
        FileUrl::image("https://a.example/a.png").into(),
    ];
    ModelRequest::new(Prompt::from(items))
}

fn own_turn() -> ModelResponse {
    let mut plan = ThinkingPart::new("Plan.");
    plan.provider_details = json!({ "tool_plan": true }).as_object().cloned();
    let mut turn = ModelResponse::new([plan, ThinkingPart::new("Hm.")])
        .with(ToolCallPart::new("send", "").with_call_id("a"));
    turn.provider_name = Some("cohere".into());
    turn
}

/// A model, a request, and what is at one place in its body.
#[rustfmt::skip]
fn features() -> Vec<(&'static str, ModelRequest, &'static str, Value)> {
    let sampling = Set::new().max_tokens(9).temperature(0.5).top_p(0.5).seed(1).stop_sequences(["x"]).presence_penalty(0.5).frequency_penalty(0.5);
    let own = CohereSettings::default().document("d", "Text.").citation_mode("FAST").safety_mode("STRICT").top_k(3);
    let choose = |choice| with(Set::new().tool_choice(choice)).with_tool(tool("a")).with_tool(tool("b"));
    let call = |id, arguments| json!({ "id": id, "type": "function", "function": { "name": "send", "arguments": arguments } });
    let image = |url| json!({ "type": "image_url", "image_url": { "url": url } });
    let optional = ToolDefinition::new("f", "", Schema::of::<Field<Option<bool>>>());
    let parcel = json!({
        "by": { "description": "How it travels.", "anyOf": [{ "type": "object", "properties": { "kind": { "type": "string", "enum": ["Air"] } }, "required": ["kind"] }] },
        "grams": { "type": "integer", "description": "(minimum: 0)" },
        "title": { "anyOf": [{ "type": "string", "description": "(maxLength: 9)" }, { "type": "null" }] },
    });
    let no_arguments = ToolDefinition::new("f", "", json!({ "type": "object" }));
    vec![
        (MODEL, with(sampling), "/p", json!(0.5)),
        (MODEL, with(Set::new().provider(own)), "/documents", json!([{ "id": "d", "data": { "text": "Text." } }])),
        (MODEL, with(Set::new()).with_instructions("Be brief"), "/messages/0", json!({ "role": "system", "content": "Be brief" })),
        (THINKER, with(Set::new().thinking(Thinking::Off)), "/thinking", json!({ "type": "disabled" })),
        (MODEL, with(Set::new().thinking(Thinking::Off)), "/thinking", Value::Null),
        (THINKER, with(Set::new().thinking(Thinking::High).max_tokens(4000)), "/thinking", json!({ "type": "enabled", "token_budget": 3000 })),
        (THINKER, with(Set::new().thinking_budget(50)), "/thinking/token_budget", json!(50)),
        (MODEL, choose(ToolChoice::None), "/tool_choice", json!("NONE")),
        (THINKER, choose(ToolChoice::None), "/tools", Value::Null),
        (MODEL, choose(ToolChoice::Required), "/tool_choice", json!("REQUIRED")),
        (MODEL, choose(ToolChoice::tool("b")), "/tools/0/function/name", json!("b")),
        (MODEL, with(Set::new()).with_tool(no_arguments), "/tools/0/function/parameters/properties", json!({})),
        (MODEL, with(Set::new()).with_tool(strict(tool("a"))), "/strict_tools", json!(true)),
        (MODEL, with(Set::new()).with_tool(optional).with_tool(strict(tool("a"))), "/tools/0/function/parameters/required", json!(["value"])),
        (MODEL, typed(OutputMode::Tool), "/tool_choice", json!("REQUIRED")),
        (THINKER, typed(OutputMode::Tool), "/tool_choice", Value::Null),
        (MODEL, typed(OutputMode::Json), "/response_format", json!({ "type": "json_object" })),
        (MODEL, typed(OutputMode::JsonSchema), "/response_format/json_schema/properties", parcel),
        ("cohere:command-a-vision-07-2025", picture(), "/messages/0/content", json!([image("data:image/png;base64,AQID"), image("https://a.example/a.png")])),
        (MODEL, after(own_turn(), &json!(1)), "/messages/1", json!({ "role": "assistant", "tool_plan": "Plan.", "tool_calls": [call("a", "{}")] })),
        (THINKER, after(own_turn(), &json!(1)), "/messages/1", json!({ "role": "assistant", "content": [{ "type": "thinking", "thinking": "Hm." }], "tool_calls": [call("a", "{}")] })),
        (MODEL, after(own_turn(), &json!("")), "/messages/2", json!({ "role": "tool", "tool_call_id": "a", "content": "\"\"" })),
        (MODEL, after(own_turn(), &json!(1)), "/tool_choice", json!("NONE")),
        (THINKER, after(foreign_turn(), &json!(1)), "/messages/1", json!({ "role": "assistant", "content": "Sending." })),
        (THINKER, after(foreign_turn(), &json!(1)), "/messages/2", json!({ "role": "assistant", "tool_calls": [call("a", "{\"grams\":1}"), call("b", "{}")] })),
        (MODEL, after(ModelResponse::from_text("Yes."), &json!(1)), "/messages/1/content", json!([{ "type": "text", "text": "Yes." }])),
    ]
}

#[tokio::test]
async fn each_feature_becomes_its_field_and_passes_the_sdks_types_as_a_misspelt_key_does_not() {
    let mut bodies = Vec::new();
    for (model, request, place, expected) in features() {
        let body = sent(model, request).await.unwrap();
        assert_eq!(body.pointer(place).unwrap_or(&Value::Null), &expected, "{model} {place} {body}");
        bodies.push(body);
    }
    let wrong =
        [("p", "top_p"), ("tool_plan", "toolplan"), ("token_budget", "budget_tokens"), ("arguments", "args")];
    Sdk::COHERE.check(&bodies, &misspell(&bodies, &wrong));
}

#[tokio::test]
async fn what_cohere_cannot_do_is_refused_before_sending() {
    let map = strict(ToolDefinition::new("f", "", Schema::of::<Field<HashMap<String, bool>>>()));
    for (request, words) in [
        (picture(), "images"),
        (with(Set::new().thinking(Thinking::Low)), "think"),
        (with(Set::new().provider_tool(ProviderTool::web_search())), "WebSearch"),
        (with(Set::new().parallel_tool_calls(false)).with_tool(tool("a")), "one tool call"),
        (typed(OutputMode::JsonSchema).with_tool(tool("a")), "held to JSON"),
        (with(Set::new()).with_tool(map), "a map"),
    ] {
        assert_refused(MODEL, request, words).await;
    }
}

#[tokio::test]
async fn a_base_url_gets_the_version_unless_it_has_it() {
    for base in ["/gateway", "/gateway/v2/"] {
        let server = Server::answering([]).await;
        let model = server.builder(MODEL).base_url(format!("{}{base}", server.url)).build().unwrap();
        model.request(&ModelRequest::new("Hi")).await.unwrap_err();
        assert_eq!(server.received()[0].target, "/gateway/v2/chat");
        assert_eq!(server.received()[0].headers["authorization"], format!("Bearer {KEY}"));
    }
}
