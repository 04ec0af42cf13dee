//! What settings, tools and files become.

use std::time::Duration;

use serde_json::{Value, json};
use typed_agent_core::{
    messages::{BinaryContent, FileUrl, Prompt, UserContent},
    model::{ModelRequest, ModelSettings, OutputMode, ProviderTool, Thinking, ThinkingSummary, ToolChoice},
};
use typed_agent_providers::GoogleSettings;

use super::{MODEL, OLDER, VERTEX};
use crate::{
    samples::{assert_refused, strict, tool, typed, with},
    server::sent,
};

const THINKING: &str = "/generationConfig/thinkingConfig";
const MODE: &str = "/toolConfig/functionCallingConfig";

fn set() -> ModelSettings {
    ModelSettings::new()
}

fn using(tool: ProviderTool) -> ModelRequest {
    with(set().provider_tool(tool))
}

fn file(file: impl Into<UserContent>) -> ModelRequest {
    ModelRequest::new(Prompt::from(vec![file.into()]))
}

fn cached() -> GoogleSettings {
    GoogleSettings::default().cached_content("cachedContents/a")
}

/// A model, a request, and what is at one place in its body.
#[rustfmt::skip]
pub(super) fn features() -> Vec<(&'static str, ModelRequest, &'static str, Value)> {
    let sampling = set().max_tokens(9).temperature(0.5).top_p(0.5).seed(1).stop_sequences(["x"]);
    let own = GoogleSettings::default().top_k(3).media_resolution("MEDIA_RESOLUTION_LOW").service_tier("flex").label("team", "a");
    let safety = GoogleSettings::default().safety("HARM_CATEGORY_HARASSMENT", "OFF");
    let choose = |choice| with(set().tool_choice(choice)).with_tool(tool("a")).with_tool(tool("b"));
    let think = |effort| with(set().thinking(effort));
    let bytes = |media_type| file(BinaryContent::new([1, 2, 3], media_type));
    let inline = |media_type| (MODEL, bytes(media_type), "/contents/0/parts/0/inlineData", json!({ "mimeType": media_type, "data": "AQID" }));
    let (uploaded, part) = ("https://generativelanguage.googleapis.com/v1beta/files/a", "/contents/0/parts/0/fileData");
    vec![
        (MODEL, with(sampling), "/generationConfig", json!({ "maxOutputTokens": 9, "temperature": 0.5, "topP": 0.5, "seed": 1, "stopSequences": ["x"] })),
        (VERTEX, with(set().presence_penalty(0.5).frequency_penalty(0.25)), "/generationConfig", json!({ "presencePenalty": 0.5, "frequencyPenalty": 0.25 })),
        (MODEL, with(set().provider(own)), "/generationConfig", json!({ "topK": 3, "mediaResolution": "MEDIA_RESOLUTION_LOW" })),
        (MODEL, with(set().provider(safety)), "/safetySettings", json!([{ "category": "HARM_CATEGORY_HARASSMENT", "threshold": "OFF" }])),
        (MODEL, with(set().temperature(0.5).extra_body("generationConfig", json!({ "topK": 2 }))), "/generationConfig", json!({ "temperature": 0.5, "topK": 2 })),
        (MODEL, with(set().prompt_cache(Duration::from_secs(60))).with_instructions("Be brief"), "/systemInstruction/parts/0/text", json!("Be brief")),
        (MODEL, with(set().provider(cached())), "/cachedContent", json!("cachedContents/a")),
        (MODEL, with(set().provider(cached().cached_preamble(true))).with_tool(tool("a")), "/tools", Value::Null),
        (MODEL, with(set().thinking(Thinking::Max).thinking_summary(ThinkingSummary::Auto)), THINKING, json!({ "thinkingLevel": "HIGH", "includeThoughts": true })),
        (MODEL, think(Thinking::Off), THINKING, json!({ "thinkingLevel": "MINIMAL" })),
        ("google:gemini-3-pro-preview", think(Thinking::Minimal), THINKING, json!({ "thinkingLevel": "LOW" })),
        ("google:gemini-4-neon", think(Thinking::Max), THINKING, json!({ "thinkingLevel": "XHIGH" })),
        (OLDER, think(Thinking::Low), THINKING, json!({ "thinkingBudget": 2048 })),
        (OLDER, think(Thinking::Off), THINKING, json!({ "thinkingBudget": 0 })),
        (MODEL, with(set().thinking(Thinking::Low).thinking_budget(600)), THINKING, json!({ "thinkingBudget": 600 })),
        ("google:gemini-2.0-flash", think(Thinking::Off), THINKING, Value::Null),
        (MODEL, choose(ToolChoice::Auto), MODE, Value::Null),
        (MODEL, choose(ToolChoice::None), MODE, json!({ "mode": "NONE" })),
        (MODEL, choose(ToolChoice::Required), MODE, json!({ "mode": "ANY" })),
        (MODEL, choose(ToolChoice::tool("b")), MODE, json!({ "mode": "ANY", "allowedFunctionNames": ["b"] })),
        (MODEL, with(set()).with_tool(strict(tool("a"))), MODE, json!({ "mode": "VALIDATED" })),
        (MODEL, typed(OutputMode::Tool), MODE, json!({ "mode": "ANY", "allowedFunctionNames": ["final_result"] })),
        (OLDER, typed(OutputMode::Json), "/generationConfig", json!({ "responseMimeType": "application/json" })),
        (MODEL, typed(OutputMode::JsonSchema).with_tool(tool("a")), "/generationConfig/responseJsonSchema/required", json!(["by", "grams"])),
        (MODEL, typed(OutputMode::Prompted), "/generationConfig", json!({})),
        (MODEL, using(ProviderTool::web_search()).with_tool(tool("a")), "/toolConfig", json!({ "includeServerSideToolInvocations": true })),
        (VERTEX, using(ProviderTool::web_search().block(["a.example"])), "/tools", json!([{ "googleSearch": { "excludeDomains": ["a.example"] } }])),
        (OLDER, using(ProviderTool::web_fetch()), "/tools", json!([{ "urlContext": {} }])),
        (OLDER, using(ProviderTool::code_execution()), "/tools", json!([{ "codeExecution": {} }])),
        (MODEL, using(ProviderTool::file_search(["s"]).option("topK", 2)), "/tools", json!([{ "fileSearch": { "topK": 2, "fileSearchStoreNames": ["s"] } }])),
        ("google:gemini-3-pro-image", using(ProviderTool::image_generation().option("aspectRatio", "1:1")), "/generationConfig", json!({ "responseModalities": ["TEXT", "IMAGE"], "imageConfig": { "aspectRatio": "1:1" } })),
        (MODEL, with_mcp(), "/tools/0/mcpServers/0/streamableHttpTransport", json!({ "url": "https://mcp.example", "headers": { "Authorization": "Bearer t" } })),
        inline("image/png"), inline("audio/mpeg"), inline("video/mp4"), inline("application/pdf"),
        (MODEL, file(FileUrl::document(uploaded)), part, json!({ "fileUri": uploaded })),
        (MODEL, file(FileUrl::video("https://youtu.be/a")), part, json!({ "fileUri": "https://youtu.be/a", "mimeType": "video/mp4" })),
        (VERTEX, file(FileUrl::document("gs://b/a.pdf")), part, json!({ "fileUri": "gs://b/a.pdf", "mimeType": "application/pdf" })),
    ]
}

fn with_mcp() -> ModelRequest {
    use typed_agent_core::model::{ModelProfile, ProviderToolKind::Mcp};
    let mut request = using(ProviderTool::mcp("m", "https://mcp.example").token("t"));
    request.profile = Some(ModelProfile::default().provider_tools(&[Mcp]));
    request
}

#[tokio::test]
async fn each_feature_becomes_its_field() {
    for (model, request, place, expected) in features() {
        let body = sent(model, request).await.unwrap();
        assert_eq!(body.pointer(place).unwrap_or(&Value::Null), &expected, "{model} {place} {body}");
    }
}

#[tokio::test]
async fn what_gemini_cannot_do_is_refused_before_sending() {
    let search = ProviderTool::web_search;
    for (model, request, words) in [
        (MODEL, using(search().allow(["a.example"])), "`allow`"),
        (MODEL, using(search().block(["a.example"])), "`block`"),
        (MODEL, using(search().max_uses(1)), "`max_uses`"),
        (MODEL, using(ProviderTool::image_generation()), "ImageGeneration"),
        (VERTEX, using(ProviderTool::file_search(["s"])), "FileSearch"),
        (MODEL, with(set().provider_tool(search()).tool_choice(ToolChoice::Required)), "be made to"),
        (OLDER, using(search()).with_tool(tool("a")), "beside functions"),
        (OLDER, typed(OutputMode::JsonSchema).with_tool(tool("a")), "held to JSON"),
        (MODEL, with(set().parallel_tool_calls(false)).with_tool(tool("a")), "one tool call"),
        ("google:gemini-2.5-pro", with(set().thinking(Thinking::Off)), "stop thinking"),
        (MODEL, with(set().presence_penalty(0.5)), "penalty"),
        (MODEL, with(set().seed(1 << 40)), "32 bits"),
        (MODEL, with(set().compact_at(9)), "compact"),
        (MODEL, with(set().provider(cached())).with_instructions("Be brief"), "cached_preamble"),
        (VERTEX, file(FileUrl::video("gs://b/a")), "media_type"),
    ] {
        assert_refused(model, request, words).await;
    }
}
