//! Embeddings, against a scripted server.

mod sdk;

use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::{Value, json};
use typed_agent_core::{
    embedding::{Embedder, Embeddings, InputKind},
    model::{Model, ModelError, ModelErrorKind, ModelRequest},
};
use typed_agent_providers::{SizeLimits, embedder};

use crate::server::{KEY, Received, Server, answer, breaking};

fn at(server: &Server, name: &str) -> Embedder {
    server.builder(name).build_embedder().unwrap()
}

/// The first request that the embedder sends, or why it sends none.
async fn sent(
    name: &str,
    kind: InputKind,
    texts: &[&str],
    options: impl FnOnce(Embedder) -> Embedder,
) -> Result<Received, ModelError> {
    let server = Server::answering([]).await;
    let error = options(at(&server, name).concurrency(1)).embed(kind, texts).await.unwrap_err();
    server.received().pop().ok_or(error)
}

async fn read(name: &str, count: usize, body: impl ToString) -> Result<Embeddings, ModelError> {
    at(&Server::answering([answer(200, body)]).await, name).embed_documents(&vec!["text"; count]).await
}

fn is_built(name: &str) -> bool {
    cfg!(feature = "bedrock") || !name.starts_with("bedrock:")
}

#[tokio::test]
async fn a_batch_is_as_large_as_its_provider_allows() {
    let cases = [
        ("azure:m", 1, 2048),
        ("azure:m", 2998, 100),
        ("mistral:m", 1, 128),
        ("mistral:m", 2046, 8),
        ("voyage:m", 1, 128),
        ("voyage:m", 2998, 40),
        ("ollama:m", 1, 32),
        ("ollama:m", 29_998, 10),
        ("openai:a-model-on-another-server", 1, 32),
        ("cohere:m", 1, 96),
        ("google:m", 1, 100),
        ("google-vertex:m", 1, 250),
        ("google-vertex:m", 1998, 10),
        ("google-vertex:gemini-embedding-001", 1, 1),
        ("bedrock:cohere.embed-v4:0", 1, 96),
        ("bedrock:amazon.titan-embed-text-v2:0", 1, 1),
        ("bedrock:amazon.nova-2-multimodal-embeddings-v1:0", 1, 1),
    ];
    for (name, length, expected) in cases.into_iter().filter(|(name, ..)| is_built(name)) {
        let text = "@".repeat(length);
        let request = sent(name, InputKind::Document, &[text.as_str(); 2049], |same| same).await.unwrap();
        assert_eq!(request.body.to_string().matches('@').count() / length, expected, "{name}");
    }
}

#[tokio::test]
async fn a_provider_is_told_whether_a_text_is_a_query_or_a_document() {
    let nova = "/singleEmbeddingParams/embeddingPurpose";
    let cases = [
        ("voyage:m", "/input_type", ["query", "document"]),
        ("cohere:m", "/input_type", ["search_query", "search_document"]),
        ("google:gemini-embedding-001", "/requests/0/taskType", ["RETRIEVAL_QUERY", "RETRIEVAL_DOCUMENT"]),
        (
            "google:gemini-embedding-2",
            "/requests/0/content/parts/0/text",
            ["task: search result | query: tea", "title: none | text: tea"],
        ),
        ("bedrock:us.cohere.embed-v4:0", "/input_type", ["search_query", "search_document"]),
        ("bedrock:amazon.nova-2-multimodal-embeddings-v1:0", nova, ["GENERIC_RETRIEVAL", "GENERIC_INDEX"]),
    ];
    for (name, place, words) in cases.into_iter().filter(|(name, ..)| is_built(name)) {
        for (kind, word) in [InputKind::Query, InputKind::Document].into_iter().zip(words) {
            let request = sent(name, kind, &["tea"], |same| same).await.unwrap();
            assert_eq!(request.body.pointer(place).unwrap(), word, "{name}");
        }
    }
}

#[tokio::test]
async fn a_request_has_the_path_the_key_and_the_dimensions_that_its_provider_expects() {
    let cases = [
        ("openai:m", "/embeddings", "authorization", "/dimensions"),
        ("azure:m", "/openai/v1/embeddings", "api-key", "/dimensions"),
        ("mistral:m", "/v1/embeddings", "authorization", "/output_dimension"),
        ("voyage:m", "/v1/embeddings", "authorization", "/output_dimension"),
        ("cohere:m", "/v2/embed", "authorization", "/output_dimension"),
        (
            "google:models/a/../b?c",
            "/v1beta/models/a%2F..%2Fb%3Fc:batchEmbedContents",
            "x-goog-api-key",
            "/requests/0/outputDimensionality",
        ),
        (
            "bedrock:amazon.titan-embed-text-v2:0",
            "/model/amazon.titan-embed-text-v2%3A0/invoke",
            "authorization",
            "/dimensions",
        ),
    ];
    for (name, path, header, place) in cases.into_iter().filter(|(name, ..)| is_built(name)) {
        let request =
            sent(name, InputKind::Query, &["tea"], |embedder| embedder.dimensions(256)).await.unwrap();
        assert_eq!((request.target.as_str(), request.body.pointer(place)), (path, Some(&json!(256))));
        assert!(request.headers[header].to_str().unwrap().ends_with(KEY), "{name}");
    }
}

#[tokio::test]
async fn vectors_and_tokens_are_read_from_each_layout() {
    let packed = |value: f32| STANDARD.encode(value.to_le_bytes());
    let predicted = |value, tokens| json!({ "embeddings": { "values": [value], "statistics": { "token_count": tokens } } });
    let cases = [
        (
            "openai:m",
            json!({ "data": [{ "index": 1, "embedding": [2] }, { "index": 0, "embedding": [1] }], "usage": { "prompt_tokens": 7 } }),
        ),
        (
            "voyage:m",
            json!({ "data": [{ "embedding": packed(1.0) }, { "embedding": packed(2.0) }], "usage": { "total_tokens": 7 } }),
        ),
        (
            "cohere:m",
            json!({ "embeddings": { "float": [[1], [2]] }, "meta": { "billed_units": { "input_tokens": 7.0 } } }),
        ),
        (
            "google:m",
            json!({ "embeddings": [{ "values": [1] }, { "values": [2] }], "usageMetadata": { "promptTokenCount": 7 } }),
        ),
        ("google-vertex:m", json!({ "predictions": [predicted(1, 3), predicted(2, 4)] })),
    ];
    for (name, body) in cases {
        assert_eq!(
            read(name, 2, body).await.unwrap(),
            Embeddings::new(vec![vec![1.0], vec![2.0]], 7),
            "{name}"
        );
    }
}

#[cfg(feature = "bedrock")]
#[tokio::test]
async fn bedrocks_tokens_are_read_from_its_header() {
    let body = answer(200, json!({ "embeddings": [[1]] }));
    let server =
        Server::answering([crate::server::with_header(body, "x-amzn-bedrock-input-token-count", "7")]).await;
    let embeddings = at(&server, "bedrock:cohere.embed-english-v3").embed_documents(&["tea"]).await.unwrap();
    assert_eq!(embeddings.usage.input_tokens, 7);
}

#[tokio::test]
async fn a_bad_answer_is_an_error_that_names_the_cause() {
    let item = |index: u8, embedding: Value| json!({ "index": index, "embedding": embedding });
    let cases = [
        (json!({ "error": { "message": format!("no credit for {KEY}") } }), "no credit for [hidden]"),
        (json!({ "data": [item(1, json!([1])), item(1, json!([2]))] }), "missing or repeated"),
        (json!({ "data": [item(0, json!([[1]]))] }), "data[0].embedding"),
        (json!({ "data": [item(0, json!("AAAA"))] }), "whole number of floats"),
        (json!({ "data": [] }), "0 vectors for 2 texts"),
    ];
    for (body, cause) in cases {
        let error = read("openai:m", 2, body).await.unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
}

#[tokio::test]
async fn the_builders_retries_fields_and_limits_hold() {
    let good = || answer(200, json!({ "data": [{ "embedding": [1] }] }));
    let server = Server::answering([answer(429, ""), breaking("{".into()), good(), good()]).await;
    let embedder = server.builder("openai:m").extra_body("user", "ann").build_embedder().unwrap();
    assert_eq!(embedder.embed_query("tea").await.unwrap(), [1.0]);
    assert_eq!(server.received()[2].body, json!({ "model": "m", "input": ["tea"], "user": "ann" }));
    let small =
        server.builder("openai:m").size_limits(SizeLimits::default().body(8)).build_embedder().unwrap();
    assert_eq!(small.embed_query("tea").await.unwrap_err().kind(), ModelErrorKind::InvalidResponse);
}

#[tokio::test]
async fn what_a_provider_cannot_do_is_refused_before_sending() {
    let server = Server::answering([]).await;
    let errors = [
        embedder("anthropic:m").unwrap_err(),
        at(&server, "openai:m").truncate(true).embed_query("tea").await.unwrap_err(),
        server.model("voyage:m").request(&ModelRequest::new("Hi")).await.unwrap_err(),
    ];
    assert_eq!(errors.map(|error| error.kind()), [ModelErrorKind::Unsupported; 3]);
    assert!(server.received().is_empty());
}

#[cfg(feature = "bedrock")]
#[tokio::test]
async fn amazons_models_each_get_the_body_of_their_family() {
    let nova = json!({
        "embeddingPurpose": "GENERIC_INDEX",
        "text": { "value": "tea", "truncationMode": "NONE" },
        "embeddingDimension": 256,
    });
    let cases = [
        ("titan-embed-text-v2:0", json!({ "inputText": "tea", "dimensions": 256 })),
        (
            "titan-embed-image-v1",
            json!({ "inputText": "tea", "embeddingConfig": { "outputEmbeddingLength": 256 } }),
        ),
        (
            "nova-2-multimodal-embeddings-v1:0",
            json!({ "taskType": "SINGLE_EMBEDDING", "singleEmbeddingParams": nova }),
        ),
    ];
    for (model, body) in cases {
        let name = format!("bedrock:amazon.{model}");
        let request = sent(&name, InputKind::Document, &["tea"], |embedder| embedder.dimensions(256)).await;
        assert_eq!(request.unwrap().body, body);
    }
    assert_eq!(embedder("bedrock:other.model").unwrap_err().kind(), ModelErrorKind::Unsupported);
}

#[cfg(feature = "bedrock")]
#[tokio::test]
async fn bedrocks_embeddings_are_signed_as_its_other_requests_are() {
    use typed_agent_providers::{AwsCredentials, ProviderModel};

    let server = Server::answering([answer(200, json!({ "embedding": [1] }))]).await;
    let builder = ProviderModel::builder("bedrock:amazon.titan-embed-text-v2:0").base_url(&server.url);
    let builder = builder.aws_region("eu-west-3").aws_credentials(AwsCredentials::new("ID", "secret"));
    assert_eq!(builder.build_embedder().unwrap().embed_query("tea").await.unwrap(), [1.0]);
    let signature = server.received()[0].headers["authorization"].to_str().unwrap().to_owned();
    assert!(signature.contains("Credential=ID/") && signature.contains("/eu-west-3/bedrock/"), "{signature}");
}
