//! Settings, tools and output modes, as each service takes them.

use std::time::Duration;

use serde_json::{Value, json};
use typed_agent_core::{
    messages::{Message, ModelResponse, RequestMessage, ToolCallPart, ToolOutcome, ToolReturnPart},
    model::{
        ModelErrorKind as Kind, ModelRequest, ModelSettings, OutputFormat, OutputMode, ProviderTool,
        Thinking, ThinkingSummary, ToolChoice,
    },
    tool::ToolDefinition,
};
use typed_agent_providers::OpenAiSettings;

use super::MODEL;
use crate::server::{Server, sent, streamed};

fn set() -> ModelSettings {
    ModelSettings::new()
}

fn tool(name: &str) -> ToolDefinition {
    ToolDefinition::new(name, "", json!({ "type": "object", "properties": {} }))
}

fn typed(mode: OutputMode) -> ModelRequest {
    ModelRequest::new("Hi").with_output(OutputFormat::new(mode, tool("out")))
}

/// The fields that these settings add to a request.
async fn fields(model: &str, settings: ModelSettings) -> Value {
    let mut body = sent(model, ModelRequest::new("Hi").with_settings(settings)).await.unwrap();
    body.as_object_mut().unwrap().retain(|key, _| key != "model" && key != "messages");
    body
}

/// The names of the tools that are offered, and the `tool_choice`.
async fn tools(model: &str, request: ModelRequest) -> Value {
    let body = sent(model, request).await.unwrap();
    let names: Vec<_> =
        body["tools"].as_array().unwrap().iter().map(|tool| &tool["function"]["name"]).collect();
    json!([names, body["tool_choice"].pointer("/function/name").unwrap_or(&body["tool_choice"])])
}

#[tokio::test]
async fn settings_have_each_services_names() {
    let sampling =
        set().max_tokens(9).temperature(0.5).top_p(0.9).seed(1).presence_penalty(0.1).frequency_penalty(0.2);
    let own = set()
        .provider(OpenAiSettings::default().service_tier("flex"))
        .merge(&set().provider(OpenAiSettings::default().store(false)));
    let search = || ProviderTool::web_search().allow(["a.example"]);
    let cases = [
        (
            MODEL,
            sampling,
            json!({ "max_tokens": 9, "temperature": 0.5, "top_p": 0.9, "seed": 1, "presence_penalty": 0.1, "frequency_penalty": 0.2 }),
        ),
        (
            "openai-chat:gpt-5",
            set().max_tokens(9).stop_sequences(["x"]),
            json!({ "max_completion_tokens": 9, "stop": ["x"] }),
        ),
        ("azure:m", set().max_tokens(9), json!({ "max_completion_tokens": 9 })),
        ("mistral:m", set().seed(1).parallel_tool_calls(false), json!({ "random_seed": 1 })),
        (MODEL, own.clone(), json!({ "service_tier": "flex", "store": false })),
        ("groq:m", own, json!({})),
        (MODEL, set().prompt_cache(Duration::from_secs(3600)), json!({ "prompt_cache_retention": "24h" })),
        (
            "openai-chat:gpt-4o-search-preview",
            set().provider_tool(ProviderTool::web_search()),
            json!({ "web_search_options": {} }),
        ),
        (
            "groq:groq/compound",
            set().provider_tool(search()),
            json!({ "search_settings": { "include_domains": ["a.example"] } }),
        ),
        (
            "perplexity:m",
            set().provider_tool(search().block(["b"])),
            json!({ "web_search_options": {}, "search_domain_filter": ["a.example", "-b"] }),
        ),
        (
            "openrouter:m",
            set().provider_tool(ProviderTool::web_search().max_uses(1)),
            json!({ "tools": [{ "type": "openrouter:web_search", "parameters": { "max_uses": 1 } }] }),
        ),
    ];
    for (model, settings, expected) in cases {
        assert_eq!(fields(model, settings).await, expected, "{model}");
    }
}

#[tokio::test]
async fn one_effort_serves_every_service() {
    for (model, effort, expected) in [
        ("openai-chat:gpt-5.5", Thinking::Max, json!({ "reasoning_effort": "xhigh" })),
        ("openai-chat:o3", Thinking::Minimal, json!({ "reasoning_effort": "low" })),
        ("openai-chat:gpt-4o", Thinking::Off, json!({})),
        ("cerebras:m", Thinking::Off, json!({ "reasoning_effort": "none" })),
        ("groq:qwen/qwen3-32b", Thinking::High, json!({ "reasoning_effort": "default" })),
        ("mistral:m", Thinking::Low, json!({ "reasoning_effort": "high" })),
        ("deepseek:m", Thinking::Off, json!({ "thinking": { "type": "disabled" } })),
        ("openrouter:m", Thinking::Medium, json!({ "reasoning": { "effort": "medium" } })),
        ("llamacpp:m", Thinking::Off, json!({ "chat_template_kwargs": { "enable_thinking": false } })),
    ] {
        assert_eq!(
            fields(model, set().thinking_budget(1).merge(&set().thinking(effort))).await,
            expected,
            "{model}"
        );
    }
    assert_eq!(
        fields("openrouter:m", set().thinking_budget(2000)).await,
        json!({ "reasoning": { "max_tokens": 2000 } })
    );
}

#[tokio::test]
async fn what_a_model_cannot_do_is_refused_before_sending() {
    let with = |settings| ModelRequest::new("Hi").with_tool(tool("f")).with_settings(settings);
    let restricted = ProviderTool::web_search().block(["a.example"]);
    for (model, request, says) in [
        ("perplexity:m", with(set()), "call tools"),
        ("deepseek:m", typed(OutputMode::JsonSchema), "JSON Schema"),
        ("deepseek:m", with(set().tool_choice(ToolChoice::Required)), "while it thinks"),
        ("openai-chat:gpt-5", with(set().temperature(0.0)), "while it reasons"),
        ("openai-chat:o3", with(set().thinking(Thinking::Off)), "stop thinking"),
        ("openai-chat:gpt-4o", with(set().thinking(Thinking::Low)), "to think"),
        (MODEL, with(set().thinking_budget(100)), "budget"),
        (MODEL, with(set().thinking_summary(ThinkingSummary::Auto)), "summarize"),
        (MODEL, with(set().compact_at(100)), "compact"),
        (MODEL, with(set().provider_tool(ProviderTool::code_execution())), "CodeExecution"),
        ("openai-chat:gpt-4o-search-preview", with(set().provider_tool(restricted)), "domains"),
    ] {
        let error = sent(model, request).await.unwrap_err();
        assert!(error.kind() == Kind::Unsupported && error.message().contains(says), "{error}");
    }
    for settings in [set().temperature(f64::NAN), set().tool_choice(ToolChoice::tool("g"))] {
        assert_eq!(sent(MODEL, with(settings)).await.unwrap_err().kind(), Kind::Config);
    }
}

#[tokio::test]
async fn typed_output_is_a_forced_tool_by_default_and_never_a_response_format_beside_tools() {
    let server = Server::answering([]).await;
    let agent = typed_agent_core::Agent::<(), u8>::builder(server.model("vllm:m")).build().unwrap();
    agent.run("Hi").await.unwrap_err();
    assert!(server.received()[0].body["response_format"].is_null());

    let with_tool = || typed(OutputMode::Tool).with_tool(tool("f"));
    assert_eq!(tools(MODEL, typed(OutputMode::Tool)).await, json!([["out"], "out"]));
    assert_eq!(tools("vllm:m", with_tool()).await, json!([["f", "out"], "required"]));
    assert_eq!(tools("mistral:m", with_tool()).await, json!([["f", "out"], "any"]));
    assert_eq!(tools("together:deepseek-ai/DeepSeek-V4", with_tool()).await, json!([["f", "out"], null]));
    assert_eq!(tools("deepseek:m", with_tool()).await, json!([["f", "out"], null]));
    assert_eq!(
        tools(MODEL, with_tool().with_settings(set().tool_choice(ToolChoice::None))).await,
        json!([["out"], "out"])
    );
}

#[tokio::test]
async fn a_server_that_takes_no_named_choice_is_offered_that_tool_alone() {
    let request = |choice| {
        ModelRequest::new("Hi")
            .with_tool(tool("f"))
            .with_tool(tool("g"))
            .with_settings(set().tool_choice(choice))
    };
    assert_eq!(tools("llamacpp:m", request(ToolChoice::tool("g"))).await, json!([["g"], "required"]));
    assert_eq!(tools(MODEL, request(ToolChoice::tool("g"))).await, json!([["f", "g"], "g"]));
    assert_eq!(tools(MODEL, request(ToolChoice::None)).await, json!([["f", "g"], "none"]));
}

#[tokio::test]
async fn a_forced_choice_lapses_after_a_call_until_the_user_speaks_again() {
    let call = ToolCallPart::new("f", "").with_call_id("a");
    let result = RequestMessage::new([ToolReturnPart::new(&call, ToolOutcome::Success, 1).into()]);
    let mut request =
        ModelRequest::from_messages([Message::user("Hi"), ModelResponse::new([call]).into(), result.into()]);
    request = request.with_tool(tool("f")).with_settings(set().tool_choice(ToolChoice::Required));
    assert_eq!(tools(MODEL, request.clone()).await, json!([["f"], null]));
    request.messages.to_mut().extend([Message::assistant("1"), Message::user("Again")]);
    assert_eq!(tools(MODEL, request).await, json!([["f"], "f"]));
}

#[tokio::test]
async fn the_other_output_modes_offer_no_tool() {
    let schema = json!({ "type": "object", "properties": {}, "additionalProperties": false, "required": [] });
    for (mode, format) in [
        (
            OutputMode::JsonSchema,
            json!({ "type": "json_schema", "json_schema": { "name": "out", "schema": schema, "strict": true } }),
        ),
        (OutputMode::Json, json!({ "type": "json_object" })),
        (OutputMode::Prompted, json!(null)),
    ] {
        let body = sent(MODEL, typed(mode)).await.unwrap();
        assert_eq!((&body["response_format"], &body["tools"]), (&format, &json!(null)));
    }
}

#[tokio::test]
async fn instructions_are_marked_for_a_cache_or_given_as_the_users_where_needed() {
    let request = ModelRequest::new("Hi").with_instructions("Be brief.");
    assert_eq!(sent("openai-chat:o1-mini", request.clone()).await.unwrap()["messages"][0]["role"], "user");
    let body = sent("openrouter:m", request.with_settings(set().prompt_cache(Duration::from_secs(600))))
        .await
        .unwrap();
    let marked = |text| json!([{ "type": "text", "text": text, "cache_control": { "type": "ephemeral", "ttl": "1h" } }]);
    assert_eq!(
        body["messages"],
        json!([{ "role": "system", "content": marked("Be brief.") }, { "role": "user", "content": marked("Hi") }])
    );
}

#[tokio::test]
async fn a_stream_asks_for_usage_where_it_must() {
    let server = Server::answering([]).await;
    for (model, options) in [(MODEL, json!({ "include_usage": true })), ("mistral:m", json!(null))] {
        streamed(&server.model(model)).await.1.unwrap_err();
        let body = server.received().pop().unwrap().body;
        assert_eq!((&body["stream"], &body["stream_options"]), (&json!(true), &options));
    }
}
