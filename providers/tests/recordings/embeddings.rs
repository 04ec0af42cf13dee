//! Embeddings, of every service.

use async_trait::async_trait;
use serde_json::{Value, json};
use typed_agent_core::embedding::BatchLimits;
use typed_agent_providers::{ModelBuilder, Provider};

use crate::{
    api::Api,
    recording::{Recording, Request},
};

pub(crate) struct Embeddings;

#[async_trait]
impl Api for Embeddings {
    fn folders(&self) -> &[&str] {
        &["embeddings"]
    }

    fn model(&self, service: &str, request: &Request) -> ModelBuilder {
        let in_path = request.path.rsplit_once("/model/").or(request.path.rsplit_once("/models/"));
        let in_path = in_path.and_then(|(_, rest)| rest.split([':', '/']).next());
        let name =
            in_path.or(request.body["model"].as_str()).filter(|name| !name.is_empty()).unwrap_or("unnamed");
        let name = percent_encoding::percent_decode_str(name).decode_utf8_lossy();
        let row = match service {
            // Their endpoints that copy OpenAI's.
            "gemini" | "vertex" | "bedrock" | "cohere" if request.path.ends_with("/embeddings") => None,
            "gemini" => Provider::named("google").ok(),
            "vertex" => Provider::named("google-vertex").ok(),
            service => Provider::named(service).ok(),
        };
        row.unwrap_or_else(|| Provider::openai_compatible("compatible", "")).model(name)
    }

    fn model_turns(&self, _: &Value) -> Vec<Value> {
        Vec::new()
    }

    fn is_built(&self, recording: &Recording) -> bool {
        cfg!(feature = "bedrock") || recording.service != "bedrock"
    }

    /// As many texts are sent as the recorded request had inputs, be those texts or pictures.
    async fn observe(&self, recording: &Recording, request: &Request, url: &str) -> Value {
        let lists = ["input", "texts", "images", "inputs", "requests", "instances"];
        let inputs = lists.iter().filter_map(|list| request.body[list].as_array()).flatten();
        let count = inputs.filter(|input| !input.is_number()).count().max(1);
        let builder = self.model(&recording.service, request).base_url(url).api_key("key-for-recordings");
        let embedder = builder.retries(0).build_embedder().unwrap().batch_limits(BatchLimits::new(count));
        match embedder.embed_documents(&vec!["Hello"; count]).await.map(|embeddings| embeddings.vectors) {
            Ok(vectors) => {
                let first = &vectors[0];
                json!({ "count": vectors.len(), "dimensions": first.len(), "first_values": first[..first.len().min(3)] })
            }
            Err(error) => json!({ "error": { "status": error.status(), "message": error.message() } }),
        }
    }
}
