//! Bedrock's `InvokeModel`, where each family of models has its own body.

use serde::Deserialize;
use serde_json::{Value, json};
use typed_agent_core::{
    embedding::{BatchLimits, EmbeddingRequest, Embeddings, InputKind},
    model::ModelError,
};

use super::{
    Format, cannot_truncate,
    cohere::{self, Cohere},
    without_nulls,
};
use crate::{
    aws::model_path,
    error::{config, unsupported},
    wire::parse,
};

pub(super) enum Family {
    Titan,
    Nova,
    Cohere,
}

impl Family {
    /// The name may have a region before it, or be an ARN.
    pub(super) fn of(model: &str) -> Result<Self, ModelError> {
        let families =
            [("amazon.titan", Self::Titan), ("amazon.nova", Self::Nova), ("cohere.", Self::Cohere)];
        families.into_iter().find_map(|(mark, family)| model.contains(mark).then_some(family)).ok_or_else(|| {
            unsupported(format!(
                "the name `{model}` does not tell which body Bedrock expects. Use one with `amazon.titan`, \
                 `amazon.nova` or `cohere.` in it"
            ))
        })
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct One {
    embedding: Vec<f32>,
    input_text_token_count: Option<u64>,
}

#[derive(Deserialize)]
struct Many {
    embeddings: Vec<One>,
}

impl Format for Family {
    fn limits(&self) -> BatchLimits {
        match self {
            Self::Cohere => Cohere.limits(),
            Self::Titan | Self::Nova => BatchLimits::new(1),
        }
    }

    fn encode(&self, model: &str, request: &EmbeddingRequest<'_>) -> Result<(String, Value), ModelError> {
        let EmbeddingRequest { texts, kind, dimensions, truncate, .. } = *request;
        let body = match (self, texts) {
            (Self::Cohere, _) => cohere::body(request),
            (Self::Titan, _) if truncate => return Err(cannot_truncate(model)),
            (Self::Titan, [text]) if model.contains("embed-image") => {
                let config = dimensions.map(|length| json!({ "outputEmbeddingLength": length }));
                json!({ "inputText": text, "embeddingConfig": config })
            }
            (Self::Titan, [text]) => json!({ "inputText": text, "dimensions": dimensions }),
            (Self::Nova, [text]) => {
                let parameters = without_nulls(json!({
                    "embeddingPurpose": if kind == InputKind::Query { "GENERIC_RETRIEVAL" } else { "GENERIC_INDEX" },
                    "text": { "value": text, "truncationMode": if truncate { "END" } else { "NONE" } },
                    "embeddingDimension": dimensions,
                }));
                json!({ "taskType": "SINGLE_EMBEDDING", "singleEmbeddingParams": parameters })
            }
            _ => return Err(config(format!("`{model}` takes one text at a time. Lower `batch_limits`"))),
        };
        Ok((model_path(model, "invoke"), body))
    }

    fn decode(&self, body: &str) -> Result<Embeddings, ModelError> {
        let all = match self {
            Self::Cohere => return Cohere.decode(body),
            Self::Titan => vec![parse(body)?],
            Self::Nova => parse::<Many>(body)?.embeddings,
        };
        let tokens = all.iter().find_map(|one| one.input_text_token_count).unwrap_or(0);
        Ok(Embeddings::new(all.into_iter().map(|one| one.embedding).collect(), tokens))
    }

    fn tokens_header(&self) -> Option<&str> {
        Some("x-amzn-bedrock-input-token-count")
    }
}
