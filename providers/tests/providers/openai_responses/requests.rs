//! Settings, tools and output modes, as each service takes them.

use std::time::Duration;

use serde_json::{Value, json};
use typed_agent_core::{
    Agent, Tool,
    model::{
        ModelErrorKind as Kind, OutputFormat, OutputMode, ProviderTool, Thinking, ThinkingSummary, ToolChoice,
    },
    tool::ToolDefinition,
};
use typed_agent_providers::OpenAiSettings;

use super::{MODEL, ask, function_call, message, reasoning, set, tool, whole};
use crate::server::{Server, sent};

#[tokio::test]
async fn settings_have_each_services_names() {
    let include = ["reasoning.encrypted_content"];
    let hour = || set().prompt_cache(Duration::from_secs(3600));
    let own = || set().provider(OpenAiSettings::default().store(false).verbosity("low"));
    let cases = [
        (
            "openai:gpt-4.1",
            set().max_tokens(99).temperature(0.5),
            json!({ "max_output_tokens": 99, "temperature": 0.5 }),
        ),
        ("openai:gpt-4.1", hour().thinking(Thinking::Off), json!({ "prompt_cache_retention": "24h" })),
        ("openai:gpt-5.6", hour(), json!({ "include": include, "prompt_cache_options": { "ttl": "12h" } })),
        (
            MODEL,
            set().thinking(Thinking::Low).thinking_summary(ThinkingSummary::Auto),
            json!({ "include": include, "reasoning": { "effort": "low", "summary": "auto" } }),
        ),
        (
            "azure-responses:mine",
            set().compact_at(9),
            json!({ "context_management": [{ "type": "compaction", "compact_threshold": 9 }] }),
        ),
        (
            "azure-responses:mine",
            own(),
            json!({ "include": include, "store": false, "text": { "verbosity": "low" } }),
        ),
        ("xai:m", own().thinking(Thinking::Max), json!({ "reasoning": { "effort": "high" } })),
        (
            "chatgpt:gpt-5.4",
            set(),
            json!({ "include": include, "store": false, "stream": true, "instructions": "" }),
        ),
    ];
    for (model, settings, expected) in cases {
        let mut body = sent(model, ask(settings)).await.unwrap();
        body.as_object_mut().unwrap().retain(|key, _| key != "model" && key != "input");
        assert_eq!(body, expected, "{model}");
    }
}

#[tokio::test]
async fn both_apis_ask_for_the_nearest_effort_that_the_model_has() {
    for (model, asked, effort) in [
        ("o3", Thinking::Minimal, "low"),
        ("gpt-5-mini", Thinking::Minimal, "minimal"),
        ("gpt-5-pro", Thinking::Low, "high"),
        ("gpt-5.1", Thinking::Max, "high"),
        ("gpt-5.2-chat-latest", Thinking::Low, "medium"),
        ("gpt-5.4", Thinking::Max, "xhigh"),
        ("gpt-5.6-sol", Thinking::Off, "none"),
        ("gpt-6-astra", Thinking::Max, "max"),
    ] {
        for (prefix, place) in [("openai", "/reasoning/effort"), ("openai-chat", "/reasoning_effort")] {
            let body = sent(&format!("{prefix}:{model}"), ask(set().thinking(asked))).await.unwrap();
            let effort = if (prefix, effort) == ("openai-chat", "max") { "xhigh" } else { effort };
            assert_eq!(body.pointer(place).unwrap(), effort, "{prefix}:{model}");
        }
    }
}

#[tokio::test]
async fn what_the_api_or_the_model_lacks_is_refused_before_sending() {
    let background = || OpenAiSettings::default().background(true);
    for (model, settings, says) in [
        (MODEL, set().seed(1), "`seed`"),
        (MODEL, set().stop_sequences(["x"]), "`stop_sequences`"),
        (MODEL, set().presence_penalty(0.1), "`presence_penalty`"),
        (MODEL, set().frequency_penalty(0.1), "`frequency_penalty`"),
        (MODEL, set().thinking_budget(9), "budget"),
        (MODEL, set().thinking(Thinking::Off), "stop thinking"),
        (MODEL, set().provider(background().store(false)), "`store`"),
        ("openai:gpt-5.5", set().temperature(0.1), "`temperature`"),
        ("openai:gpt-4o", set().thinking(Thinking::Low), "think"),
        ("openai-chat:m", set().provider(background()), "background"),
        ("chatgpt:m", set().max_tokens(9), "`max_tokens`"),
        ("xai:m", set().compact_at(9), "compact"),
    ] {
        let error = sent(model, ask(settings)).await.unwrap_err();
        assert!(
            matches!(error.kind(), Kind::Unsupported | Kind::Config) && error.message().contains(says),
            "{error}"
        );
    }
}

#[tokio::test]
async fn tools_are_flat_and_strict_only_when_they_say_so() {
    let schema =
        json!({ "type": "object", "properties": { "n": { "type": "integer", "format": "uint32" } } });
    let mut strict = ToolDefinition::new("g", "Gets.", schema);
    strict.strict = true;
    let request = ask(set().tool_choice(ToolChoice::tool("g"))).with_tool(tool("f")).with_tool(strict);
    let body = sent(MODEL, request).await.unwrap();
    let open = json!({ "type": "object", "properties": {} });
    let closed = json!({ "type": "object", "properties": { "n": { "type": "integer" } }, "required": ["n"], "additionalProperties": false });
    let tools = json!([
        { "type": "function", "name": "f", "description": "", "parameters": open, "strict": false },
        { "type": "function", "name": "g", "description": "Gets.", "parameters": closed, "strict": true },
    ]);
    assert_eq!((&body["tools"], &body["tool_choice"]), (&tools, &json!({ "type": "function", "name": "g" })));
}

#[tokio::test]
async fn forbidding_tools_leaves_only_the_output_tool() {
    let request = ask(set().tool_choice(ToolChoice::None).provider_tool(ProviderTool::web_search()));
    let body =
        sent(MODEL, request.with_output(OutputFormat::new(OutputMode::Tool, tool("out")))).await.unwrap();
    assert_eq!((&body["tools"][0]["name"], &body["tools"][1]), (&json!("out"), &Value::Null));
}

#[tokio::test]
async fn output_modes_go_in_the_text_format_and_json_mode_has_its_instructions_in_the_input() {
    let typed = |mode, schema| {
        let output = OutputFormat::new(mode, ToolDefinition::new("out", "", schema));
        sent(MODEL, ask(set()).with_instructions("Give JSON.").with_output(output))
    };
    let map = json!({ "type": "object", "additionalProperties": { "type": "string" } });
    for (schema, strict) in [(json!({ "type": "object", "properties": {} }), true), (map.clone(), false)] {
        let body = typed(OutputMode::JsonSchema, schema).await.unwrap();
        let format = &body["text"]["format"];
        assert_eq!(
            json!([format["type"], format["strict"], body["instructions"]]),
            json!(["json_schema", strict, "Give JSON."])
        );
    }
    let body = typed(OutputMode::Json, map).await.unwrap();
    assert_eq!(
        json!([body["text"]["format"]["type"], body["input"][0]["content"]]),
        json!(["json_object", "Give JSON."])
    );
}

#[tokio::test]
async fn only_llama_cpp_gets_the_schema_as_a_response_format_too() {
    for (model, name) in [("llamacpp-responses:m", json!("out")), (MODEL, json!(null))] {
        let definition = ToolDefinition::new("out", "", json!({ "type": "object", "properties": {} }));
        let request = ask(set()).with_output(OutputFormat::new(OutputMode::JsonSchema, definition));
        assert_eq!(sent(model, request).await.unwrap()["response_format"]["json_schema"]["name"], name);
    }
}

#[tokio::test]
async fn an_agent_runs_a_tool_and_answers() {
    let turn = [reasoning("rs_1"), function_call("a")];
    let server = Server::answering([whole(turn.clone()), whole([message("m", "Done")])]).await;
    let f = Tool::new("f", "", async |_, (): ()| Ok(7));
    let agent: Agent = Agent::builder(server.model(MODEL)).tool(f).build().unwrap();
    assert_eq!(agent.run("Hi").await.unwrap().output, "Done");
    let second = server.received().remove(1);
    let result = json!({ "type": "function_call_output", "call_id": "a", "output": "7" });
    assert_eq!(second.target, "/responses");
    assert_eq!(second.body["input"].as_array().unwrap()[1..], [turn[0].clone(), turn[1].clone(), result]);
}
