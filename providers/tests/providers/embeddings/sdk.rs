//! Checks our requests against the vendors' own SDKs.

use serde_json::json;
use typed_agent_core::embedding::InputKind;

use super::{is_built, sent};
use crate::sdk::Sdk;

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

#[tokio::test]
async fn the_vendors_sdks_take_every_request_and_refuse_a_misspelt_key() {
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
        let wrong = full.to_string().replace("imension", "imention");
        misspelt.push(("imention", serde_json::from_str(&wrong).unwrap()));
        right.extend([plain, full]);
    }
    Sdk("TYPED_AGENT_EMBEDDINGS_PYTHON", include_str!("sdk.py"), "").check(&right, &misspelt);
}
