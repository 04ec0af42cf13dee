//! Settings that only OpenAI's APIs have.

use serde::{Deserialize, Serialize};
use typed_agent_core::model::ProviderSettings;

use crate::wire::Body;

macro_rules! openai_settings {
    ($($(#[$doc:meta])* $field:ident: $type:ty as $given:ty,)*) => {
        /// Settings that only OpenAI and Azure OpenAI read. For the fields of other compatible services,
        /// use `ModelSettings::extra_body`.
        ///
        /// ```
        /// # use {typed_agent_core::prelude::*, typed_agent_providers::OpenAiSettings};
        /// let settings = ModelSettings::new().provider(OpenAiSettings::default().service_tier("flex"));
        /// ```
        #[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct OpenAiSettings {
            $(pub(crate) $field: Option<$type>,)*
        }

        impl OpenAiSettings {
            $(
                $(#[$doc])*
                #[must_use]
                pub fn $field(mut self, $field: $given) -> Self {
                    self.$field = Some($field.into());
                    self
                }
            )*
        }
    };
}

openai_settings! {
    /// The tier that serves the request, such as `flex` or `priority`.
    service_tier: String as impl Into<String>,
    /// How long answers are: `low`, `medium` or `high`.
    verbosity: String as impl Into<String>,
    /// Sends requests with the same key to the same prompt cache.
    prompt_cache_key: String as impl Into<String>,
    /// A stable, anonymous id of your user, for OpenAI's abuse checks.
    safety_identifier: String as impl Into<String>,
    /// Whether OpenAI keeps the response.
    store: bool as bool,
    /// Whether a response is made in the background and polled, so that no connection has to last
    /// as long as the model thinks. Only the Responses API can.
    background: bool as bool,
}

impl OpenAiSettings {
    /// Writes those that both APIs take in the same place.
    pub(crate) fn write(&self, body: &mut Body) {
        body.set("service_tier", self.service_tier.as_deref());
        body.set("prompt_cache_key", self.prompt_cache_key.as_deref());
        body.set("safety_identifier", self.safety_identifier.as_deref());
        body.set("store", self.store);
    }
}

impl ProviderSettings for OpenAiSettings {
    const KEY: &'static str = "openai";
}
