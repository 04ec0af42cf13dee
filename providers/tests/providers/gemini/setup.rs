//! Where requests go, and with which credential.

use typed_agent_core::model::{Model, ModelErrorKind, ModelRequest};
use typed_agent_providers::{Provider, ProviderModel};

use super::MODEL;
use crate::{
    samples::assert_refused,
    server::{KEY, Server, streamed},
};

#[tokio::test]
async fn the_key_is_a_header_and_the_name_stays_inside_the_path() {
    for (name, base, target) in [
        ("google:m", "", "/v1beta/models/m"),
        ("google-gla:models/m", "/gateway/", "/gateway/v1beta/models/m"),
        ("google:tunedModels/m", "/v1", "/v1/tunedModels/m"),
        ("google:m?a#b", "", "/v1beta/models/m%3Fa%23b"),
    ] {
        let server = Server::answering([]).await;
        let model = server.builder(name).base_url(format!("{}{base}", server.url)).build().unwrap();
        streamed(&model).await.1.unwrap_err();
        let received = &server.received()[0];
        assert_eq!(received.target, format!("{target}:streamGenerateContent?alt=sse"));
        assert_eq!(received.headers["x-goog-api-key"], KEY);
    }
    assert_refused(&format!("{MODEL}/../../files"), ModelRequest::new("Hi"), "not a model's name").await;
}

#[tokio::test]
async fn vertex_is_reached_under_its_project_with_the_token_of_the_source() {
    let server = Server::answering([]).await;
    let model = Provider::google_vertex("shop", "europe-west4").model("m").base_url(&server.url);
    let model = model.token_source(async || Ok("fresh".to_owned())).build().unwrap();
    model.request(&ModelRequest::new("Hi")).await.unwrap_err();
    let received = &server.received()[0];
    let path = "/v1beta1/projects/shop/locations/europe-west4/publishers/google/models/m:generateContent";
    assert_eq!(received.target, path);
    assert_eq!(received.headers["authorization"], "Bearer fresh");
    assert!(!received.headers.contains_key("x-goog-api-key"));
}

#[test]
fn the_location_picks_the_host_and_cannot_name_another() {
    let build = |project, location| Provider::google_vertex(project, location).model("m").build();
    let shown = |model: ProviderModel| format!("{model:?}");
    for (location, host) in [
        ("global", "//aiplatform.googleapis.com"),
        ("eu", "//aiplatform.eu.rep.googleapis.com"),
        ("US-East5\n", "//us-east5-aiplatform.googleapis.com"),
    ] {
        assert!(shown(build("shop", location).unwrap()).contains(host), "{location}");
    }
    for (project, location) in [("shop", "other.example/"), ("..", "eu"), ("a/b", "eu")] {
        assert_eq!(build(project, location).unwrap_err().kind(), ModelErrorKind::Config);
    }
}
