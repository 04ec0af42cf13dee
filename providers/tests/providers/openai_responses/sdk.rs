//! Requests of both of OpenAI's APIs fit the request types of its Python SDK.

use std::time::Duration;

use serde_json::json;
use typed_agent_core::{
    messages::{BinaryContent, FileUrl, Message, ModelResponse, Prompt},
    model::{
        Model, ModelRequest, ModelSettings, OutputFormat, OutputMode, ProviderTool, Thinking,
        ThinkingSummary, ToolChoice,
    },
};
use typed_agent_providers::OpenAiSettings;

use super::{
    MODEL, after, ask, compaction, function_call, hosted_calls, message, reasoning, response, set, tool,
};
use crate::{
    sdk::{Sdk, misspell},
    server::Server,
};

/// Sends each request, streamed and not. The SDK must take every body, and none with a misspelt key.
async fn check(sdk: Sdk, api: &str, requests: Vec<(&str, ModelRequest)>) {
    let server = Server::answering([]).await;
    for (name, request) in &requests {
        let model = server.model(&format!("openai-{api}:{name}"));
        for error in [model.request(request).await.err(), model.request_stream(request).await.err()] {
            assert_eq!(error.as_ref().unwrap().status(), Some(410), "{error:?}");
        }
    }
    let good: Vec<_> = server.received().into_iter().map(|received| received.body).collect();
    let wrong = ["stream", "role", "strict", "image_url", "arguments"].map(|key| (key, "misspelt"));
    sdk.check(&good, &misspell(&good, &wrong));
}

/// The features that both APIs have.
async fn features_of_both() -> Vec<(&'static str, ModelRequest)> {
    let own = OpenAiSettings::default().service_tier("flex").verbosity("low").store(false);
    let own = own.prompt_cache_key("k").safety_identifier("u");
    let mut strict = tool("g");
    strict.strict = true;
    let files = Prompt::from("Look")
        .with(FileUrl::image("https://a.example/a.png"))
        .with(BinaryContent::new(*b"png", "image/png"))
        .with(BinaryContent::new(*b"pdf", "application/pdf"))
        .with(BinaryContent::new(*b"text", "text/plain"));
    let mut aside = message("m", "Wait");
    aside["phase"] = "commentary".into();
    let output =
        [&[reasoning("r")], &hosted_calls()[..], &[aside, function_call("a"), compaction()]].concat();
    let mut requests = vec![
        ask(set().max_tokens(99).temperature(0.5).top_p(0.9).provider(own)).with_instructions("Be brief."),
        ask(set().provider_tool(ProviderTool::web_search().option("search_context_size", "low"))),
        ModelRequest::from_messages([Message::system("Rule"), Message::user(files)]),
        after(response(MODEL, output).await),
        after(ModelResponse::from_text("Wait").with(ModelResponse::from_tool_call("f", "{").parts.remove(0))),
    ];
    for choice in [ToolChoice::Auto, ToolChoice::None, ToolChoice::Required, ToolChoice::tool("f")] {
        requests.push(
            ask(set().tool_choice(choice).parallel_tool_calls(false))
                .with_tool(tool("f"))
                .with_tool(strict.clone()),
        );
    }
    for mode in [OutputMode::Tool, OutputMode::JsonSchema, OutputMode::Json, OutputMode::Prompted] {
        requests
            .push(ask(set()).with_instructions("JSON.").with_output(OutputFormat::new(mode, tool("out"))));
    }
    let mut requests: Vec<_> = requests.into_iter().map(|request| ("any-search-model", request)).collect();
    let day = || set().prompt_cache(Duration::from_secs(86_400));
    requests.push(("gpt-5", ask(day().thinking(Thinking::Minimal).max_tokens(99))));
    requests.extend(
        [Thinking::Off, Thinking::XHigh, Thinking::Max]
            .map(|effort| ("gpt-5.6", ask(day().thinking(effort)))),
    );
    requests
}

#[tokio::test]
async fn responses_requests_fit_the_sdks_types() {
    let tools = [
        ProviderTool::web_search().allow(["a.example"]),
        ProviderTool::code_execution().option("container", json!({ "file_ids": ["file_1"] })),
        ProviderTool::image_generation().option("quality", "low"),
        ProviderTool::file_search(["vs_1"]),
        ProviderTool::mcp("wiki", "https://a.example").token("t").allow(["read"]),
    ];
    let own = [
        ask(tools.into_iter().fold(set(), ModelSettings::provider_tool)),
        ask(set().provider_tool(ProviderTool::web_search().max_uses(2))),
        ask(set().compact_at(9000).thinking_summary(ThinkingSummary::Detailed)),
        ask(set().provider(OpenAiSettings::default().background(true))),
        ModelRequest::new(Prompt::from("Read").with(FileUrl::document("https://a.example/a.pdf"))),
    ];
    check(
        Sdk::RESPONSES,
        "responses",
        [features_of_both().await, own.map(|request| ("gpt-5", request)).into()].concat(),
    )
    .await;
}

#[tokio::test]
async fn chat_completions_requests_fit_the_sdks_types() {
    let sounds = ["audio/wav", "audio/mpeg"].map(|media_type| BinaryContent::new(*b"sound", media_type));
    let own = [
        ask(set().seed(1).presence_penalty(0.1).frequency_penalty(0.1).stop_sequences(["x"])),
        ModelRequest::new(sounds.into_iter().fold(Prompt::from("Listen"), Prompt::with)),
    ];
    check(
        Sdk::CHAT,
        "chat",
        [features_of_both().await, own.map(|request| ("gpt-4o", request)).into()].concat(),
    )
    .await;
}
