//! Google's three ways to ask for embeddings.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Deserialize;
use serde_json::{Value, json};
use typed_agent_core::{
    embedding::{BatchLimits, EmbeddingRequest, Embeddings, InputKind},
    model::ModelError,
};

use super::{Format, without_nulls};
use crate::{
    error::{config, invalid_response},
    wire::parse,
};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');

pub(super) enum Gemini {
    /// `batchEmbedContents`, on the Gemini API.
    Batch,
    /// `embedContent`, for Gemini's models on Vertex.
    Single,
    /// `predict`, for the other models there.
    Predict,
}

impl Gemini {
    pub(super) fn on_vertex(model: &str) -> Self {
        if model.contains("gemini") { Self::Single } else { Self::Predict }
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Answer {
    embeddings: Option<Vec<Embedding>>,
    embedding: Option<Embedding>,
    predictions: Option<Vec<Prediction>>,
    #[serde(default)]
    usage_metadata: Value,
}

#[derive(Deserialize)]
struct Prediction {
    embeddings: Embedding,
}

#[derive(Deserialize)]
struct Embedding {
    values: Vec<f32>,
    #[serde(default)]
    statistics: Value,
}

impl Format for Gemini {
    fn limits(&self) -> BatchLimits {
        match self {
            Self::Batch => BatchLimits::new(100),
            Self::Single => BatchLimits::new(1),
            Self::Predict => BatchLimits::new(250).tokens(20_000),
        }
    }

    fn encode(&self, model: &str, request: &EmbeddingRequest<'_>) -> Result<(String, Value), ModelError> {
        let model = model.strip_prefix("models/").unwrap_or(model);
        let EmbeddingRequest { texts, dimensions, truncate, .. } = *request;
        // This generation takes no task type, and is told the task in the text.
        let (task, prefix) = match (model.starts_with("gemini-embedding-2"), request.kind) {
            (true, InputKind::Query) => (None, "task: search result | query: "),
            (true, _) => (None, "title: none | text: "),
            (false, InputKind::Query) => (Some("RETRIEVAL_QUERY"), ""),
            (false, _) => (Some("RETRIEVAL_DOCUMENT"), ""),
        };
        let content = |text: &str| json!({ "parts": [{ "text": format!("{prefix}{text}") }] });
        let (method, body) = match (self, texts) {
            (Self::Batch, _) => {
                let requests = texts.iter().map(|text| {
                    without_nulls(json!({
                        "model": format!("models/{model}"),
                        "content": content(text),
                        "taskType": task,
                        "outputDimensionality": dimensions,
                    }))
                });
                ("batchEmbedContents", json!({ "requests": Value::from_iter(requests) }))
            }
            (Self::Single, [text]) => {
                let config =
                    json!({ "taskType": task, "outputDimensionality": dimensions, "autoTruncate": truncate });
                (
                    "embedContent",
                    json!({ "content": content(text), "embedContentConfig": without_nulls(config) }),
                )
            }
            (Self::Single, _) => {
                return Err(config(format!("`{model}` is sent one text at a time. Lower `batch_limits`")));
            }
            (Self::Predict, _) => {
                let instances =
                    Value::from_iter(texts.iter().map(|text| json!({ "content": text, "task_type": task })));
                let parameters = json!({ "outputDimensionality": dimensions, "autoTruncate": truncate });
                ("predict", json!({ "instances": instances, "parameters": without_nulls(parameters) }))
            }
        };
        let publisher = if matches!(self, Self::Batch) { "" } else { "/publishers/google" };
        Ok((format!("{publisher}/models/{}:{method}", utf8_percent_encode(model, ESCAPED)), body))
    }

    fn decode(&self, body: &str) -> Result<Embeddings, ModelError> {
        let Answer { embeddings, embedding, predictions, usage_metadata } = parse(body)?;
        let predicted = predictions.map(|all| all.into_iter().map(|one| one.embeddings).collect());
        let embeddings = embeddings.or(embedding.map(|one| vec![one])).or(predicted);
        let embeddings = embeddings.ok_or_else(|| invalid_response("missing field `embeddings`"))?;
        let each = embeddings.iter().filter_map(|one| one.statistics["token_count"].as_f64());
        let tokens = usage_metadata["promptTokenCount"].as_u64().unwrap_or_else(|| each.sum::<f64>() as u64);
        Ok(Embeddings::new(embeddings.into_iter().map(|one| one.values).collect(), tokens))
    }
}
