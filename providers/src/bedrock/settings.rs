//! Settings that only Bedrock has.

use serde::{Deserialize, Serialize};
use typed_agent_core::model::ProviderSettings;

/// Settings that only `bedrock:` models read. For any other field, such as
/// `additionalModelRequestFields`, use `ModelSettings::extra_body`.
///
/// ```
/// # use {typed_agent_core::prelude::*, typed_agent_providers::BedrockSettings};
/// let settings = ModelSettings::new().provider(BedrockSettings::default().guardrail("gr7x2k", "1"));
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BedrockSettings {
    pub(super) guardrail: Option<(String, String)>,
    pub(super) latency: Option<String>,
    pub(super) service_tier: Option<String>,
    pub(super) citations: Option<bool>,
}

impl BedrockSettings {
    /// Applies a guardrail, by its id or ARN and its version.
    #[must_use]
    pub fn guardrail(self, id: impl Into<String>, version: impl Into<String>) -> Self {
        Self { guardrail: Some((id.into(), version.into())), ..self }
    }

    /// The latency to serve the request with: `standard` or `optimized`.
    #[must_use]
    pub fn latency(self, latency: impl Into<String>) -> Self {
        Self { latency: Some(latency.into()), ..self }
    }

    /// The tier that serves the request, such as `flex` or `priority`.
    #[must_use]
    pub fn service_tier(self, tier: impl Into<String>) -> Self {
        Self { service_tier: Some(tier.into()), ..self }
    }

    /// Whether the model cites the documents in the prompt.
    #[must_use]
    pub fn citations(self, citations: bool) -> Self {
        Self { citations: Some(citations), ..self }
    }
}

impl ProviderSettings for BedrockSettings {
    const KEY: &'static str = "bedrock";
}
