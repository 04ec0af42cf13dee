//! Cohere's `/embed`, which Bedrock serves too.

use serde::Deserialize;
use serde_json::{Value, json, value::RawValue};
use typed_agent_core::{
    embedding::{BatchLimits, EmbeddingRequest, Embeddings, InputKind},
    model::ModelError,
};

use super::Format;
use crate::wire::parse;

pub(super) struct Cohere;

#[derive(Deserialize)]
struct Answer<'a> {
    #[serde(borrow)]
    embeddings: &'a RawValue,
    #[serde(default)]
    meta: Value,
}

#[derive(Deserialize)]
struct ByType {
    float: Vec<Vec<f32>>,
}

/// The body, less the model's name.
pub(super) fn body(request: &EmbeddingRequest<'_>) -> Value {
    json!({
        "texts": request.texts,
        "input_type": if request.kind == InputKind::Query { "search_query" } else { "search_document" },
        "truncate": if request.truncate { "END" } else { "NONE" },
        "output_dimension": request.dimensions,
    })
}

impl Format for Cohere {
    fn limits(&self) -> BatchLimits {
        BatchLimits::new(96)
    }

    fn encode(&self, model: &str, request: &EmbeddingRequest<'_>) -> Result<(String, Value), ModelError> {
        let mut body = body(request);
        (body["model"], body["embedding_types"]) = (json!(model), json!(["float"]));
        Ok(("/embed".to_owned(), body))
    }

    fn decode(&self, body: &str) -> Result<Embeddings, ModelError> {
        let Answer { embeddings, meta } = parse(body)?;
        let vectors = match embeddings.get() {
            by_type if by_type.starts_with('{') => parse::<ByType>(by_type)?.float,
            list => parse(list)?,
        };
        // Cohere's counts may be written as floats.
        Ok(Embeddings::new(vectors, meta["billed_units"]["input_tokens"].as_f64().unwrap_or(0.0) as u64))
    }
}
