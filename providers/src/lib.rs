//! Models of real providers, by name.
//!
//! ```
//! # use typed_agent_providers::{ProviderModel, model};
//! let hosted = model("groq:openai/gpt-oss-120b")?;
//! let local = ProviderModel::builder("openai-chat:qwen3").base_url("http://127.0.0.1:8000/v1").build()?;
//! # Ok::<(), typed_agent_core::model::ModelError>(())
//! ```

// What every wire API shares.
#[cfg(feature = "bedrock")]
mod aws;
mod builder;
mod claude;
mod embedding;
mod error;
mod http;
mod media;
mod model;
mod provider;
mod schema;
mod table;
mod wire;

// One folder for each wire API.
mod anthropic;
#[cfg(feature = "bedrock")]
mod bedrock;
mod cohere;
mod gemini;
mod openai_chat;
mod openai_responses;

pub use anthropic::AnthropicSettings;
#[cfg(feature = "bedrock")]
pub use aws::AwsCredentials;
#[cfg(feature = "bedrock")]
pub use bedrock::BedrockSettings;
pub use builder::ModelBuilder;
pub use cohere::CohereSettings;
pub use gemini::GoogleSettings;
pub use model::ProviderModel;
pub use openai_chat::OpenAiSettings;
pub use provider::Provider;
/// The HTTP client, for [`ModelBuilder::client`].
pub use reqwest;
use typed_agent_core::{embedding::Embedder, model::ModelError};
pub use typed_agent_http::{RetryPolicy, SizeLimits, Timeouts};

/// The model named `provider:name`, such as `openai-chat:gpt-5` or `ollama:qwen3:8b`.
///
/// It reads the provider's usual variables for the key and the base URL. A missing key is reported
/// by the first request, so tests that replace the model need none. Any model name is taken.
///
/// # Errors
/// When the provider is not known, the name is empty, or the base URL is not a URL.
pub fn model(name: &str) -> Result<ProviderModel, ModelError> {
    ProviderModel::builder(name).build()
}

/// The embedding model named `provider:name`, such as `openai:text-embedding-3-small`.
///
/// It reads the same variables as [`model()`]. To set it up in code, end a [`ModelBuilder`] with
/// [`build_embedder`](ModelBuilder::build_embedder).
///
/// # Errors
/// As [`model()`], and when the provider has no embeddings.
pub fn embedder(name: &str) -> Result<Embedder, ModelError> {
    ProviderModel::builder(name).build_embedder()
}
