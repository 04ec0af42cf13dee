//! The [`Model`] trait, and what passes through it.

mod cache;
mod citation;
mod configured;
mod error;
mod event;
mod fallback;
pub(crate) mod fit;
pub(crate) mod gate;
mod limited;
mod profile;
mod provider_tool;
mod request;
mod settings;
#[cfg(test)]
mod settings_tests;
mod thinking;
mod tool_choice;

use std::{fmt, sync::Arc};

use async_trait::async_trait;

#[cfg(feature = "redis")]
pub use cache::RedisCache;
pub use cache::{CacheKey, CacheMode, CacheStore, CachedModel, FolderCache, MemoryCache};
pub use citation::Citation;
pub use configured::{ConfiguredModel, ModelExt};
pub use error::{ModelError, ModelErrorKind};
pub use event::{ModelEvent, ModelStream, replay};
pub use fallback::{FallbackError, FallbackModel};
pub use gate::check_requests_allowed;
pub use limited::{ConcurrencyLimit, LimitedModel};
pub use profile::ModelProfile;
pub use provider_tool::{ProviderTool, ProviderToolKind};
pub(crate) use request::WRAPPER_KEY;
pub use request::{ModelRequest, OUTPUT_TOOL, OutputFormat, OutputMode};
pub use settings::{ModelSettings, ProviderSettings};
pub use thinking::{Thinking, ThinkingSummary};
pub use tool_choice::ToolChoice;

use crate::messages::ModelResponse;

/// Something that answers a conversation: a provider's model, a test model, or a wrapper over one.
///
/// A model can be called with no agent:
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{model::ModelRequest, prelude::*, testing::ScriptedModel};
///
/// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let model = ScriptedModel::new().text("Paris");
/// let response = model.request(&ModelRequest::new("The capital of France?")).await?;
/// assert_eq!(response.text(), "Paris");
/// # Ok(()) }
/// ```
#[async_trait]
pub trait Model: Send + Sync + 'static {
    /// The model's name, such as `gpt-5`.
    fn name(&self) -> &str;

    /// Its provider's name, such as `openai`.
    fn provider(&self) -> &str {
        "custom"
    }

    /// What it can do.
    fn profile(&self) -> ModelProfile {
        ModelProfile::default()
    }

    /// The settings that it adds to requests by itself, layer by layer. A cache tells two setups of
    /// one model apart by them, so a wrapper passes them on.
    fn own_settings(&self) -> Vec<ModelSettings> {
        Vec::new()
    }

    /// Gives the whole response. Dropping the future stops the request.
    async fn request(&self, request: &ModelRequest) -> Result<ModelResponse, ModelError>;

    /// Gives the response as it is made. By default it is made whole, then replayed.
    async fn request_stream(&self, request: &ModelRequest) -> Result<ModelStream, ModelError> {
        self.request(request).await.map(replay)
    }
}

impl fmt::Debug for dyn Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Model({}:{})", self.provider(), self.name())
    }
}

macro_rules! forward_model {
    ($($pointer:ident),*) => {$(
        #[async_trait]
        impl<M: Model + ?Sized> Model for $pointer<M> {
            fn name(&self) -> &str {
                (**self).name()
            }

            fn provider(&self) -> &str {
                (**self).provider()
            }

            fn profile(&self) -> ModelProfile {
                (**self).profile()
            }

            fn own_settings(&self) -> Vec<ModelSettings> {
                (**self).own_settings()
            }

            async fn request(&self, request: &ModelRequest) -> Result<ModelResponse, ModelError> {
                (**self).request(request).await
            }

            async fn request_stream(&self, request: &ModelRequest) -> Result<ModelStream, ModelError> {
                (**self).request_stream(request).await
            }
        }
    )*};
}

forward_model!(Arc, Box);

/// For a wrapper that changes nothing about what its `model` is, the methods that tell of it.
macro_rules! described_by_inner {
    () => {
        fn name(&self) -> &str {
            self.model.name()
        }

        fn provider(&self) -> &str {
            self.model.provider()
        }

        fn profile(&self) -> $crate::model::ModelProfile {
            self.model.profile()
        }

        fn own_settings(&self) -> Vec<$crate::model::ModelSettings> {
            self.model.own_settings()
        }
    };
}
use described_by_inner;
