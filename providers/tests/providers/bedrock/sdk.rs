//! Request bodies and signatures against botocore.

use std::time::Duration;

use serde_json::json;
use typed_agent_core::{
    messages::{FileUrl, JsonMap, Prompt},
    model::{Model, ModelRequest, ModelSettings, OutputMode, ProviderTool, Thinking, ToolChoice},
};
use typed_agent_providers::{AwsCredentials, BedrockSettings};

use super::{CLAUDE, NOVA, every_block, read};
use crate::{
    anthropic::fixtures::{after, file, output, strict, tool, turn_of, with},
    sdk::{Sdk, misspell},
    server::Server,
};

#[tokio::test]
async fn bodies_of_every_feature_pass_botocores_types_which_refuse_a_misspelt_key() {
    let new = ModelSettings::new;
    let own = BedrockSettings::default()
        .guardrail("g1", "1")
        .latency("optimized")
        .service_tier("flex")
        .citations(true);
    let provided =
        new().provider_tool(ProviderTool::code_execution()).provider_tool(ProviderTool::web_search());
    let files = ["image/jpeg", "audio/mpeg", "video/3gpp", "video/x-matroska", "application/msword"];
    let mut requests = Vec::from(files.map(|media_type| (NOVA, ModelRequest::new(file(media_type)))));
    requests.extend([
        (NOVA, ModelRequest::from_messages(after(read(NOVA, every_block()).await)).with_settings(provided)),
        (NOVA, with(new().temperature(0.2).top_p(0.9).max_tokens(9).stop_sequences(["x"]))),
        (NOVA, ModelRequest::new(Prompt::from(FileUrl::video("s3://bucket/a.mp4")))),
        (NOVA, ModelRequest::from_messages(after(turn_of("openai")))),
        (CLAUDE, ModelRequest::from_messages(after(turn_of("bedrock")))),
        (CLAUDE, ModelRequest::new(file("application/pdf")).with_settings(new().provider(own))),
        (
            CLAUDE,
            with(new().prompt_cache(Duration::MAX).thinking(Thinking::Low)).with_instructions("Be brief"),
        ),
        (CLAUDE, with(new()).with_tool(strict(tool("count"))).with_output(output(OutputMode::JsonSchema))),
        (CLAUDE, with(new()).with_tool(tool("count")).with_output(output(OutputMode::Tool))),
        (CLAUDE, with(new().tool_choice(ToolChoice::tool("count"))).with_tool(tool("count"))),
        (CLAUDE, with(new().parallel_tool_calls(false)).with_tool(tool("count"))),
        (
            "bedrock:mistral.mistral-large-2407-v1:0",
            ModelRequest::from_messages(after(turn_of("openai"))).with_tool(tool("count")),
        ),
    ]);
    let server = Server::answering([]).await;
    for (model, request) in &requests {
        assert_eq!(server.model(model).request(request).await.unwrap_err().status(), Some(410));
    }
    let bodies: Vec<_> = server.received().into_iter().map(|sent| sent.body).collect();
    let wrong = ["jpeg", "signature", "topP"].map(|word| (word, "misspelt"));
    Sdk::BEDROCK.check(&bodies, &misspell(&bodies, &wrong));
}

#[tokio::test]
async fn paths_and_signatures_equal_botocores() {
    let server = Server::answering([]).await;
    let arn = "arn:aws:bedrock:eu-west-1:123456789012:application-inference-profile/a1";
    let (mut cases, mut ours) = (Vec::new(), Vec::new());
    for (id, token) in [("us.amazon.nova-lite-v1:0", ""), (arn, "to/ken+=")] {
        let credentials = AwsCredentials::new("ID", "se/cret").session_token(token);
        let model =
            server.builder(&format!("bedrock:{id}")).aws_region("eu-west-1").aws_credentials(credentials);
        model
            .header("x-amzn-tag", "a  b")
            .build()
            .unwrap()
            .request(&ModelRequest::new("Héllo"))
            .await
            .unwrap_err();
        let sent = server.received().pop().unwrap();
        let headers =
            sent.headers.iter().map(|(name, value)| (name.to_string(), json!(value.to_str().unwrap())));
        let headers = JsonMap::from_iter(headers);
        ours.push(json!([sent.target, headers["authorization"]]));
        // Keys keep their order, so this is the text that was sent.
        cases.push(json!({ "model": id, "url": server.url, "token": token, "headers": headers, "body": sent.body.to_string() }));
    }
    let Some(theirs) = Sdk::SIGNER.ask(&cases) else { return };
    assert_eq!(ours, theirs);
}
