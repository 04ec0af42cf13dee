//! Settings that only Cohere has.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use typed_agent_core::model::ProviderSettings;

/// Settings that only Cohere reads.
///
/// ```
/// # use {typed_agent_core::prelude::*, typed_agent_providers::CohereSettings};
/// let cohere = CohereSettings::default().document("returns", "Returns are free for 30 days.");
/// let settings = ModelSettings::new().provider(cohere);
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct CohereSettings {
    pub(super) documents: Option<Vec<Value>>,
    pub(super) citation_mode: Option<String>,
    pub(super) safety_mode: Option<String>,
    pub(super) top_k: Option<u32>,
}

impl CohereSettings {
    /// Adds a document that the answer can cite by `id`: text, or an object such as
    /// `{"title": .., "text": ..}`.
    pub fn document(mut self, id: impl Into<String>, data: impl Into<Value>) -> Self {
        let data = match data.into() {
            Value::Object(fields) => fields.into(),
            Value::String(text) => json!({ "text": text }),
            other => json!({ "text": other.to_string() }),
        };
        self.documents.get_or_insert_default().push(json!({ "id": id.into(), "data": data }));
        self
    }

    /// How citations are made, such as `FAST`, `ACCURATE` or `OFF`.
    pub fn citation_mode(self, mode: impl Into<String>) -> Self {
        Self { citation_mode: Some(mode.into()), ..self }
    }

    /// The safety instruction that is put in the prompt, such as `CONTEXTUAL` or `STRICT`.
    pub fn safety_mode(self, mode: impl Into<String>) -> Self {
        Self { safety_mode: Some(mode.into()), ..self }
    }

    /// How many of the likeliest tokens to choose from.
    pub fn top_k(self, k: u32) -> Self {
        Self { top_k: Some(k), ..self }
    }
}

impl ProviderSettings for CohereSettings {
    const KEY: &'static str = "cohere";
}
