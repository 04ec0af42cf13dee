//! Request bodies against the request types of Anthropic's Python SDK.

use std::time::Duration;

use typed_agent_core::{
    messages::{FileUrl, Prompt},
    model::{
        Model, ModelRequest, ModelSettings, OutputMode, ProviderTool, Thinking, ThinkingSummary, ToolChoice,
    },
};
use typed_agent_providers::AnthropicSettings;

use super::{
    MODEL, every_block,
    fixtures::{after, file, output, strict, tool, turn_of, with},
    read,
};
use crate::{
    sdk::{Sdk, misspell},
    server::Server,
};

#[tokio::test]
async fn bodies_of_every_feature_pass_the_sdks_types_which_refuse_a_misspelt_key() {
    let new = ModelSettings::new;
    let own = AnthropicSettings::default().citations(true).service_tier("auto").user_id("u");
    let tools = [
        ProviderTool::web_search().allow(["a.example"]).max_uses(2),
        ProviderTool::web_fetch().block(["b.example"]).option("max_content_tokens", 9),
        ProviderTool::code_execution(),
        ProviderTool::memory(),
        ProviderTool::mcp("wiki", "https://wiki.example").token("t").allow(["ask"]).block(["edit"]),
    ];
    let urls = Prompt::from(FileUrl::image("https://a.example/a.png"))
        .with(FileUrl::document("https://a.example/a.pdf"));
    let mut requests = vec![
        with(new().temperature(0.2).max_tokens(9).stop_sequences(["x"])),
        with(new().top_p(0.9).prompt_cache(Duration::ZERO).compact_at(60_000)).with_instructions("Be brief"),
        with(new().thinking_budget(2000).thinking_summary(ThinkingSummary::Auto)),
        with(new().thinking(Thinking::Off))
            .with_tool(strict(tool("count")))
            .with_output(output(OutputMode::Tool)),
        with(new().thinking(Thinking::Max)).with_output(output(OutputMode::JsonSchema)),
        ModelRequest::new(file("image/png")),
        ModelRequest::new(file("application/pdf")).with_settings(new().provider(own)),
        ModelRequest::new(file("text/csv"))
            .with_settings(new().provider(AnthropicSettings::default().citations(true))),
        ModelRequest::new(urls),
        ModelRequest::from_messages(after(turn_of("openai"))),
        ModelRequest::from_messages(after(read(every_block()).await))
            .with_tool(tool("memory"))
            .with_settings(tools.into_iter().fold(new(), ModelSettings::provider_tool)),
    ];
    for choice in [ToolChoice::Auto, ToolChoice::None, ToolChoice::Required, ToolChoice::tool("a")] {
        requests.push(
            with(new().tool_choice(choice).parallel_tool_calls(false))
                .with_tool(tool("a"))
                .with_tool(tool("b")),
        );
    }
    let server = Server::answering([]).await;
    for request in &requests {
        assert_eq!(server.model(MODEL).request(request).await.unwrap_err().status(), Some(410));
    }
    assert!(server.model("anthropic:claude-opus-5-5").request_stream(&with(new())).await.is_err());
    let bodies: Vec<_> = server.received().into_iter().map(|sent| sent.body).collect();
    let wrong = ["stop_sequences", "display", "is_error", "max_uses"].map(|key| (key, "misspelt"));
    Sdk::ANTHROPIC.check(&bodies, &misspell(&bodies, &wrong));
}
