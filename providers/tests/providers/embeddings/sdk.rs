//! Checks our requests against the vendors' own SDKs.

use std::{
    io::Write,
    process::{Command, Stdio},
};

use serde_json::{Value, json};
use typed_agent_core::embedding::InputKind;

use super::{is_built, sent};

/// The SDK that checks it, the model, and whether it can be told to truncate.
const MODELS: [(&str, &str, bool); 9] = [
    ("openai", "azure:text-embedding-3-small", false),
    ("openai", "ollama:nomic-embed-text", false),
    ("voyage", "voyage:voyage-3.5", true),
    ("cohere", "cohere:embed-v4.0", true),
    ("gemini", "google:gemini-embedding-001", true),
    ("gemini", "google:gemini-embedding-2", true),
    ("vertex", "google-vertex:gemini-embedding-001", true),
    ("vertex", "google-vertex:text-embedding-005", true),
    ("bedrock-cohere", "bedrock:cohere.embed-v4:0", true),
];

/// What the SDK has against each request, or null.
fn objections(python: &str, requests: &[Value]) -> Vec<Value> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/providers/embeddings/sdk.py");
    let mut child =
        Command::new(python).arg(script).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(json!(requests).to_string().as_bytes()).unwrap();
    serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap()
}

#[tokio::test]
async fn the_vendors_sdks_take_every_request_and_refuse_a_misspelt_key() {
    let Ok(python) = std::env::var("TYPED_AGENT_EMBEDDINGS_PYTHON") else {
        let provided = std::env::var("TYPED_AGENT_NO_SKIP").unwrap_or_default();
        assert!(
            !provided.split(',').any(|name| name == "python"),
            "TYPED_AGENT_EMBEDDINGS_PYTHON is not set"
        );
        return std::io::stderr().write_all(b"SKIPPED: TYPED_AGENT_EMBEDDINGS_PYTHON is not set\n").unwrap();
    };
    let (mut right, mut misspelt) = (Vec::new(), Vec::new());
    for (sdk, name, truncates) in MODELS.into_iter().filter(|(_, name, _)| is_built(name)) {
        let plain = sent(name, InputKind::Query, &["tea"], |same| same).await;
        let full = sent(name, InputKind::Document, &["tea", "milk"], |embedder| {
            embedder.dimensions(256).truncate(truncates)
        });
        let model = name.split_once(':').unwrap().1;
        let [plain, full] = [plain.unwrap(), full.await.unwrap()].map(
            |request| json!({ "sdk": sdk, "model": model, "path": request.target, "body": request.body }),
        );
        misspelt.push(serde_json::from_str(&full.to_string().replace("imension", "imention")).unwrap());
        right.extend([plain, full]);
    }
    let mut found = objections(&python, &[right.as_slice(), &misspelt].concat());
    let refused = found.split_off(right.len());
    assert_eq!(found, vec![Value::Null; right.len()]);
    assert!(
        refused.len() == misspelt.len() && refused.iter().all(|why| why.to_string().contains("imention")),
        "{refused:?}"
    );
}
