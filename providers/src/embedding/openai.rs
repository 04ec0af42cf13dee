//! OpenAI's `/embeddings`, and the services that copy it.

use serde::Deserialize;
use serde_json::{Value, json};
use typed_agent_core::{
    embedding::{BatchLimits, EmbeddingRequest, Embeddings, InputKind},
    model::ModelError,
};

use super::{Format, cannot_truncate, vector::Vector};
use crate::{error::invalid_response, wire::parse};

pub(super) enum Service {
    OpenAi,
    Mistral,
    Voyage,
    Compatible,
}

#[derive(Deserialize)]
struct Answer {
    data: Vec<Item>,
    usage: Option<Usage>,
}

#[derive(Deserialize)]
struct Item {
    index: Option<usize>,
    embedding: Vector,
}

#[derive(Deserialize)]
struct Usage {
    prompt_tokens: Option<u64>,
    total_tokens: Option<u64>,
}

impl Format for Service {
    fn limits(&self) -> BatchLimits {
        match self {
            Self::OpenAi => BatchLimits::new(2048).tokens(300_000),
            Self::Mistral => BatchLimits::new(128).tokens(16_384),
            Self::Voyage => BatchLimits::new(128).tokens(120_000),
            Self::Compatible => BatchLimits::new(32).tokens(300_000),
        }
    }

    fn encode(&self, model: &str, request: &EmbeddingRequest<'_>) -> Result<(String, Value), ModelError> {
        let EmbeddingRequest { texts, kind, dimensions, truncate, .. } = *request;
        let body = match self {
            Self::Voyage => json!({
                "model": model,
                "input": texts,
                "input_type": if kind == InputKind::Query { "query" } else { "document" },
                "truncation": truncate,
                "output_dimension": dimensions,
                "encoding_format": "base64",
            }),
            _ if truncate => return Err(cannot_truncate(model)),
            // As numbers, a full batch of the largest vectors would pass the limit on a body's size.
            Self::OpenAi => {
                json!({ "model": model, "input": texts, "dimensions": dimensions, "encoding_format": "base64" })
            }
            Self::Mistral => json!({ "model": model, "input": texts, "output_dimension": dimensions }),
            Self::Compatible => json!({ "model": model, "input": texts, "dimensions": dimensions }),
        };
        Ok(("/embeddings".to_owned(), body))
    }

    fn decode(&self, body: &str) -> Result<Embeddings, ModelError> {
        let Answer { mut data, usage } = parse(body)?;
        // Some servers leave the index out, or write 0 for all, and then the order is all there is.
        if data.iter().any(|item| item.index.is_some_and(|index| index > 0)) {
            data.sort_by_key(|item| item.index.unwrap_or(0));
            if data.iter().enumerate().any(|(place, item)| item.index.unwrap_or(0) != place) {
                return Err(invalid_response("an `index` in `data` is missing or repeated"));
            }
        }
        let tokens = usage.and_then(|usage| usage.prompt_tokens.or(usage.total_tokens));
        Ok(Embeddings::new(data.into_iter().map(|item| item.embedding.0).collect(), tokens.unwrap_or(0)))
    }
}
