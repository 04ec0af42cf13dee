//! Settings that only Google's models have.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use typed_agent_core::model::ProviderSettings;

/// Settings that only the Gemini API and Vertex AI read.
///
/// ```
/// # use {typed_agent_core::prelude::*, typed_agent_providers::GoogleSettings};
/// let google = GoogleSettings::default().safety("HARM_CATEGORY_HARASSMENT", "BLOCK_ONLY_HIGH");
/// let settings = ModelSettings::new().provider(google);
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct GoogleSettings {
    pub(super) safety: Option<BTreeMap<String, String>>,
    pub(super) labels: Option<BTreeMap<String, String>>,
    pub(super) cached_content: Option<String>,
    pub(super) cached_preamble: Option<bool>,
    pub(super) media_resolution: Option<String>,
    pub(super) service_tier: Option<String>,
    pub(super) top_k: Option<u32>,
}

impl GoogleSettings {
    /// Sets the threshold at which a category of harm is blocked.
    pub fn safety(mut self, category: impl Into<String>, threshold: impl Into<String>) -> Self {
        self.safety.get_or_insert_default().insert(category.into(), threshold.into());
        self
    }

    /// Adds a label, by which Google breaks down the bill.
    pub fn label(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.labels.get_or_insert_default().insert(key.into(), value.into());
        self
    }

    /// Starts the prompt with a cache that you made, by its name, such as `cachedContents/abc`.
    pub fn cached_content(self, name: impl Into<String>) -> Self {
        Self { cached_content: Some(name.into()), ..self }
    }

    /// Whether that cache holds the agent's instructions and tools, which are then not sent. Google
    /// takes neither beside a cache, so without this a request that has them is an error.
    pub fn cached_preamble(self, is_cached: bool) -> Self {
        Self { cached_preamble: Some(is_cached), ..self }
    }

    /// How finely pictures and films are read, such as `MEDIA_RESOLUTION_LOW`.
    pub fn media_resolution(self, resolution: impl Into<String>) -> Self {
        Self { media_resolution: Some(resolution.into()), ..self }
    }

    /// The tier that serves the request, such as `flex` or `priority`.
    pub fn service_tier(self, tier: impl Into<String>) -> Self {
        Self { service_tier: Some(tier.into()), ..self }
    }

    /// How many of the likeliest tokens to choose from.
    pub fn top_k(self, top_k: u32) -> Self {
        Self { top_k: Some(top_k), ..self }
    }
}

impl ProviderSettings for GoogleSettings {
    const KEY: &'static str = "google";
}
