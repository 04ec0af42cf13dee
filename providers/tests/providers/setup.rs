//! Names, keys, URLs and the builder.

use std::process::Command;

use serde_json::json;
use typed_agent_core::model::{Model, ModelErrorKind as Kind, ModelRequest, ModelSettings};
use typed_agent_providers::{Provider, ProviderModel, model, reqwest};

use crate::{
    openai_chat::{MODEL, says},
    server::{Server, answer},
};

#[test]
fn a_name_is_a_provider_and_any_model() {
    for (name, provider, rest) in
        [("ollama:qwen3:8b", "ollama", "qwen3:8b"), (" Grok: a/b\n", "xai", "a/b"), (MODEL, "openai", "m")]
    {
        let model = model(name).unwrap();
        assert_eq!((model.provider(), model.name()), (provider, rest));
    }
    for (name, says) in
        [("gpt-5", "openai-chat, "), ("nobody:m", "no provider `nobody`"), ("groq:", "`groq:NAME`")]
    {
        assert!(model(name).unwrap_err().message().contains(says), "{name}");
    }
}

#[test]
fn a_bad_url_or_header_fails_the_build_without_being_quoted() {
    let builder = || ProviderModel::builder(MODEL);
    let urls = ["localhost:1/hush", "ftp://localhost/hush", "http://me:hush@localhost"]
        .map(|url| builder().base_url(url));
    for builder in urls.into_iter().chain([builder().api_key("hush\nhush"), builder().header("a b", "hush")])
    {
        let error = builder.build().unwrap_err();
        assert!(error.kind() == Kind::Config && !format!("{error:?}").contains("hush"), "{error}");
    }
}

#[tokio::test]
async fn a_missing_key_is_named_by_the_first_request() {
    let server = Server::answering([answer(401, "Who are you?")]).await;
    Provider::openai_compatible("keyless", &server.url).key_variable("A_KEY_THAT_IS_NOT_SET").register();
    let error = model("keyless:m").unwrap().request(&ModelRequest::new("Hi")).await.unwrap_err();
    assert!(error.kind() == Kind::Config && error.message().contains("set A_KEY_THAT_IS_NOT_SET"), "{error}");
    assert!(server.received().is_empty());

    // A server of one's own may need none, so it is asked first.
    let model = server.builder(MODEL).api_key("").build().unwrap();
    assert!(
        model.request(&ModelRequest::new("Hi")).await.unwrap_err().message().contains("set OPENAI_API_KEY")
    );
    assert!(!server.received()[0].headers.contains_key("authorization"));
}

#[tokio::test]
async fn headers_and_body_fields_come_from_the_client_the_builder_and_the_settings() {
    let server = Server::answering([says("Yes")]).await;
    let client = reqwest::Client::builder()
        .no_proxy()
        .default_headers([("x-client".parse().unwrap(), 1.into())].into_iter().collect());
    let builder =
        server.builder(MODEL).client(client.build().unwrap()).header("X-A", "model").header("x-b", "model");
    let model = builder
        .extra_body("route", json!({ "a": 1, "b": 1 }))
        .extra_body("seed", json!(null))
        .build()
        .unwrap();
    let settings =
        ModelSettings::new().seed(1).extra_header("X-B", "run").extra_body("route", json!({ "b": 2 }));
    model.request(&ModelRequest::new("Hi").with_settings(settings)).await.unwrap();
    let received = &server.received()[0];
    assert_eq!(["x-client", "x-a", "x-b"].map(|name| &received.headers[name]), ["1", "model", "run"]);
    let messages = json!([{ "role": "user", "content": "Hi" }]);
    assert_eq!(received.body, json!({ "model": "m", "route": { "a": 1, "b": 2 }, "messages": messages }));
}

#[tokio::test]
async fn azure_takes_an_endpoint_or_a_deployment_and_a_key_or_a_token() {
    let server = Server::answering([says("Yes"), says("Yes")]).await;
    let deployment =
        server.builder("azure:m").base_url(format!("{}/openai/deployments/m/?api-version=1", server.url));
    for builder in
        [server.builder("azure:m").api_key("k"), deployment.token_source(async || Ok("t".to_owned()))]
    {
        builder.build().unwrap().request(&ModelRequest::new("Hi")).await.unwrap();
    }
    let [first, second] = &server.received()[..] else { panic!() };
    assert_eq!(
        (&*first.target, first.headers["api-key"].as_bytes()),
        ("/openai/v1/chat/completions", &b"k"[..])
    );
    assert_eq!(second.target, "/openai/deployments/m/chat/completions?api-version=1");
    assert_eq!(second.headers["authorization"], "Bearer t");
}

/// A process cannot safely change its own environment, so this test runs itself again in another.
#[tokio::test(flavor = "multi_thread")]
async fn the_environment_gives_the_url_and_key_and_can_forbid_requests() {
    if std::env::var_os("IS_THE_CHILD").is_some() {
        let (model, request) = (model(MODEL).unwrap(), ModelRequest::new("Hi"));
        assert!(Provider::named("openai-chat").unwrap().has_key());
        assert_eq!(model.request(&request).await.unwrap_err().kind(), Kind::Forbidden);
        assert_eq!(model.request_stream(&request).await.err().unwrap().kind(), Kind::Forbidden);
        typed_agent_core::testing::allow_model_requests(model.request(&request)).await.unwrap();
        return;
    }
    let server = Server::answering([says("Yes")]).await;
    let mut child = Command::new(std::env::current_exe().unwrap());
    child.arg("the_environment_gives").env("IS_THE_CHILD", "1").env("TYPED_AGENT_FORBID_MODEL_REQUESTS", "1");
    child.env("OPENAI_BASE_URL", format!("{}/v1/\r\n", server.url)).env("OPENAI_API_KEY", "\u{feff}k\r\n");
    let output = child.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    let [received] = &server.received()[..] else { panic!() };
    assert_eq!(
        (&*received.target, received.headers["authorization"].as_bytes()),
        ("/v1/chat/completions", &b"Bearer k"[..])
    );
}

#[tokio::test]
async fn a_server_with_no_responses_api_is_answered_with_the_way_out() {
    let server = Server::answering([answer(404, json!({ "detail": "Not Found" }))]).await;
    let error = server.model("openai:m").request(&ModelRequest::new("Hi")).await.unwrap_err();
    assert!(error.message().contains("`openai-chat:NAME`"), "{error}");
}

#[tokio::test]
async fn one_model_under_two_profiles_writes_one_history_for_each() {
    use typed_agent_core::{messages::Message, model::ModelExt};

    let server = Server::answering([says("a"), says("b")]).await;
    let model = server.model(MODEL);
    let request = ModelRequest::from_messages((0..20).map(|n| Message::system(n.to_string())));
    model.request(&request).await.unwrap();
    model.clone().with_profile(model.profile().system_messages(false)).request(&request).await.unwrap();
    let roles: Vec<_> =
        server.received().iter().map(|sent| sent.body["messages"][0]["role"].clone()).collect();
    assert_eq!(roles, ["system", "user"]);
}
