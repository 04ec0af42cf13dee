//! Settings that only Anthropic's API has.

use serde::{Deserialize, Serialize};
use typed_agent_core::model::ProviderSettings;

/// Settings that only `anthropic:` models read. For any other field, use `ModelSettings::extra_body`.
///
/// ```
/// # use {typed_agent_core::prelude::*, typed_agent_providers::AnthropicSettings};
/// let settings = ModelSettings::new().provider(AnthropicSettings::default().citations(true));
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct AnthropicSettings {
    pub(super) citations: Option<bool>,
    pub(super) service_tier: Option<String>,
    pub(super) user_id: Option<String>,
    pub(super) betas: Option<Vec<String>>,
}

impl AnthropicSettings {
    /// Whether the model cites the PDFs and text files in the prompt and the pages that it fetches.
    #[must_use]
    pub fn citations(self, citations: bool) -> Self {
        Self { citations: Some(citations), ..self }
    }

    /// The tier that serves the request: `auto` or `standard_only`.
    #[must_use]
    pub fn service_tier(self, tier: impl Into<String>) -> Self {
        Self { service_tier: Some(tier.into()), ..self }
    }

    /// A stable, anonymous id of your user, for Anthropic's abuse checks.
    #[must_use]
    pub fn user_id(self, id: impl Into<String>) -> Self {
        Self { user_id: Some(id.into()), ..self }
    }

    /// Turns on a beta feature, beside those that the request needs anyway.
    #[must_use]
    pub fn beta(mut self, name: impl Into<String>) -> Self {
        self.betas.get_or_insert_default().push(name.into());
        self
    }
}

impl ProviderSettings for AnthropicSettings {
    const KEY: &'static str = super::NAME;
}
