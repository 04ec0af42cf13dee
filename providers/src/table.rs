//! The providers that [`model`](crate::model()) knows by name.

use std::sync::{LazyLock, PoisonError, RwLock};

use typed_agent_core::model::ModelError;

use crate::{Provider, error::config};

/// The rows of each wire API.
#[rustfmt::skip]
const BUILT_IN: &[fn() -> Vec<Provider>] = &[
    crate::anthropic::providers,
    #[cfg(feature = "bedrock")]
    crate::bedrock::providers,
    crate::embedding::providers,
    crate::openai_chat::providers,
    crate::openai_responses::providers,
    crate::gemini::providers,
    crate::cohere::providers,
];

static TABLE: LazyLock<RwLock<Vec<Provider>>> =
    LazyLock::new(|| RwLock::new(BUILT_IN.iter().flat_map(|rows| rows()).collect()));

impl Provider {
    /// Every provider that [`model`](crate::model()) knows.
    pub fn all() -> Vec<Self> {
        TABLE.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The provider that has this prefix in a model's name, in any letter case.
    ///
    /// # Errors
    /// When there is none. The error lists those that there are.
    pub fn named(prefix: &str) -> Result<Self, ModelError> {
        let table = TABLE.read().unwrap_or_else(PoisonError::into_inner);
        let is_named =
            |provider: &&Self| provider.prefixes.iter().any(|known| known.eq_ignore_ascii_case(prefix));
        table.iter().rfind(is_named).cloned().ok_or_else(|| {
            if prefix.eq_ignore_ascii_case("bedrock") {
                return config(
                    "`bedrock:` models need the feature `bedrock` of typed-agent. Turn it on in Cargo.toml",
                );
            }
            let mut known: Vec<_> = table.iter().map(Self::prefix).collect();
            known.sort_unstable();
            config(format!(
                "there is no provider `{prefix}`. Write `provider:model`, with one of: {}",
                known.join(", ")
            ))
        })
    }

    /// Makes [`model`](crate::model()) know this provider, in the whole process. It takes the place
    /// of one with the same prefix.
    pub fn register(self) {
        let mut table = TABLE.write().unwrap_or_else(PoisonError::into_inner);
        table.retain(|other| other.prefixes != self.prefixes);
        table.push(self);
    }
}
