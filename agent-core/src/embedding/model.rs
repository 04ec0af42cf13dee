//! The [`EmbeddingModel`] trait, and what passes through it.

use async_trait::async_trait;

use crate::{Usage, model::ModelError};

/// Something that embeds one batch of texts. An [`Embedder`](super::Embedder) makes the batches and
/// checks the answers.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::embedding::{Embedder, EmbeddingModel, EmbeddingRequest, Embeddings};
/// use typed_agent::{async_trait, model::ModelError};
///
/// struct Length;
///
/// #[async_trait]
/// impl EmbeddingModel for Length {
///     fn name(&self) -> &str {
///         "length"
///     }
///
///     async fn embed(&self, request: &EmbeddingRequest<'_>) -> Result<Embeddings, ModelError> {
///         Ok(Embeddings::new(request.texts.iter().map(|text| vec![text.len() as f32]).collect(), 0))
///     }
/// }
///
/// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// assert_eq!(Embedder::new(Length).embed_query("tea").await?, [3.0]);
/// # Ok(()) }
/// ```
#[async_trait]
pub trait EmbeddingModel: Send + Sync + 'static {
    /// The model's name, such as `text-embedding-3-small`.
    fn name(&self) -> &str;

    /// How much one request may hold.
    fn limits(&self) -> BatchLimits {
        BatchLimits::new(usize::MAX)
    }

    /// Gives one vector for each text, in order.
    async fn embed(&self, request: &EmbeddingRequest<'_>) -> Result<Embeddings, ModelError>;
}

/// How much one request may hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BatchLimits {
    pub(super) texts: usize,
    pub(super) tokens: usize,
}

impl BatchLimits {
    /// This many texts, of any length.
    pub fn new(texts: usize) -> Self {
        Self { texts, tokens: usize::MAX }
    }

    /// Sets how many tokens the texts may have together. With no tokenizer at hand, each byte is
    /// taken for a token.
    #[must_use]
    pub fn tokens(self, tokens: usize) -> Self {
        Self { tokens, ..self }
    }
}

/// Which side of a search a text is on. Many models embed the two differently.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InputKind {
    /// What is searched with.
    Query,
    /// What is searched in.
    Document,
}

/// One batch.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct EmbeddingRequest<'a> {
    /// The texts. There is at least one, and none is empty.
    pub texts: &'a [&'a str],
    /// What they are for.
    pub kind: InputKind,
    /// The length of each vector, if it is not the model's own.
    pub dimensions: Option<usize>,
    /// Whether a text that is too long is cut, or else refused.
    pub truncate: bool,
}

/// The vectors of some texts.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Embeddings {
    /// One for each text, in order.
    pub vectors: Vec<Vec<f32>>,
    /// The requests, and the input tokens that the provider reported.
    pub usage: Usage,
}

impl Embeddings {
    /// The answer to one request.
    pub fn new(vectors: Vec<Vec<f32>>, input_tokens: u64) -> Self {
        Self { vectors, usage: Usage { input_tokens, ..Usage::of_request() } }
    }
}
